"""The result tables of a batch of solved scenarios."""
