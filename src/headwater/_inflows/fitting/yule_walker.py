"""Periodic moments of a history, and the Yule-Walker equations at every order."""

from collections.abc import Iterator

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._inflows.moments import ratio

YEARS_PER_LAG = 4  # the Box-Jenkins limit: trust no lag past a quarter of the sample
_SINGULAR = 1e-8


def supported_orders(lagged: Floats) -> Ints:
    """Return the highest order [season, site] that has enough years with all of its lags."""
    complete = np.logical_and.accumulate(~np.isnan(lagged), axis=-1).sum(axis=0)
    needed = YEARS_PER_LAG * np.arange(lagged.shape[-1])
    return np.asarray((complete >= needed)[..., 1:].sum(axis=-1))


def correlation_matrices(correlations: Floats) -> Floats:
    """Return [i, j, season, site]: the correlation of the values i and j seasons earlier."""
    size = correlations.shape[-1]
    matrices = np.empty((size, size, *correlations.shape[:2]))
    for i in range(size):
        earlier = np.roll(correlations, i, axis=0)
        for j in range(i, size):
            matrices[i, j] = matrices[j, i] = earlier[..., j - i]
    return matrices


def solve_each_order(matrices: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the coefficients [lag, ...] and residual variance [...] of orders 1, 2 and so on.

    One Gauss-Jordan elimination passes through every order. A lag that only repeats the earlier
    ones gets the coefficient 0. The arrays are overwritten by the next order.
    """
    system = np.roll(matrices, (-1, -1), axis=(0, 1))  # the lags, then the value itself
    for lag in range(len(system) - 1):
        pivot = system[lag, lag]
        row = system[lag, lag + 1 :] * ratio(np.ones(1), np.where(pivot > _SINGULAR, pivot, 0.0))
        system[:, lag + 1 :] -= system[:, lag, None] * row
        system[lag, lag + 1 :] = row
        yield system[: lag + 1, -1], system[-1, -1]


def solve_all_orders(correlations: Floats) -> tuple[Floats, Floats]:
    """Return coefficients [season, site, order, lag] and variances [season, site, order]."""
    size = correlations.shape[-1]
    coefficients = np.zeros((*correlations.shape, size - 1))
    variances = np.ones(correlations.shape)
    solutions = solve_each_order(correlation_matrices(correlations))
    for order, (solution, variance) in enumerate(solutions, start=1):
        coefficients[:, :, order, :order] = np.moveaxis(solution, 0, -1)
        variances[:, :, order] = variance
    return coefficients, variances
