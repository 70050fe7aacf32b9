"""Testing a fitted PAR(p) model against its history, for `headwater inflows`."""
