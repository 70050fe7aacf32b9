"""Dynamic programming on a grid, which gives an upper bound for a few states."""
