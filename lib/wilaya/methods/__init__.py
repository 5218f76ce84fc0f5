"""Demography as pure functions: a row per population, a column per age. One module per family."""
