"""Applying a reading to a file, which gives tidy tables."""
