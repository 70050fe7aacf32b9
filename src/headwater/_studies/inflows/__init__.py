"""Studies of the inflow model: its fit, and its effect on the policy."""

from headwater._studies.inflows.analysis import analyse_inflows as analyse_inflows  # SHIM
