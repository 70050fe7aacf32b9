"""A dual simplex for the millions of small, nearly equal LPs that SDDP solves.

The LP is `matrix x = rhs` with a convex, piecewise linear cost on each bounded variable, so a
bus's whole merit order is one variable and any basis can be made dual feasible. The basis inverse
is explicit. Cuts stay outside the LP until they are violated.

The method is the dual simplex for piecewise linear costs (Fourer, 1985), with a long-step ratio
test, the tolerances of Harris (1973) and exact steepest edges (Forrest and Goldfarb, 1992).
"""
