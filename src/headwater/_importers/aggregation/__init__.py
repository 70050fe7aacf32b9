"""Equivalent energy reservoirs in place of hydro plants."""
