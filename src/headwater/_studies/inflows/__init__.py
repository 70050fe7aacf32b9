"""Studies of the inflow model: its fit, and its effect on the policy."""
