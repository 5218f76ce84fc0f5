"""Datasets: reading, checking, correcting and importing."""
