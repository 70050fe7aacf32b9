"""Stage problems as arrays, and the solvers for them."""
