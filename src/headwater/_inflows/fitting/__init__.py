"""Fitting a PAR(p) model: the Yule-Walker equations, the choice of orders, and the residuals."""
