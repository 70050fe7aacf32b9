"""Means and percentiles over the scenarios, by stage, month and year."""
