"""The tree of areas, and how a file's names are matched to it."""
