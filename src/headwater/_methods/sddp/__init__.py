"""Stochastic dual dynamic programming. Begin with `algorithm.py`."""
