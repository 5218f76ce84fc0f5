"""What a notebook holds: `Chapter`, `Estimate`, `vary`, and the rule for a cell that lacks its data."""
