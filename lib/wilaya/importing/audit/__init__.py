"""Checks that decide whether a reading is right."""
