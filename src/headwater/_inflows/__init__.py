"""The inflow model of a case: its fit, its openings, its synthetic series and its tests.

Start at `model.py`, which is what the rest of Headwater uses. `par.py` holds the periodic
autoregressive model, PAR(p). `fitting` estimates it, `sampling` draws from it, and `diagnostics`
tests it.
"""
