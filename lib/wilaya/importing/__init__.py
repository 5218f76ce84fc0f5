"""From files as published to the tables of a dataset: read, map, tidy, merge."""
