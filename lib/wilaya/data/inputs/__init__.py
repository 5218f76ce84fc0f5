"""The choice among alternative inputs (counts, proportions or quoted figures) that notebooks share."""
