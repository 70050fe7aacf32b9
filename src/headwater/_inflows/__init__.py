"""Inflow models: PAR(p) fitting, openings, synthetic series and diagnostics."""
