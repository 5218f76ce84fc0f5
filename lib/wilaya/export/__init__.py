"""Excel, Word, PDF and image files, made from a finished build."""
