"""Merging tidy tables into a dataset, and telling the user what was done."""
