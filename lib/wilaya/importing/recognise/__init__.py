"""Guesses at what a file's rows and columns mean. They only propose readings."""
