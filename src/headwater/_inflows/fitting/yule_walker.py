"""The periodic Yule-Walker equations, solved at every order (Hipel and McLeod, 1994).

The coefficients phi of order p in season m, and the variance of the residual, satisfy

    sum over j of phi[j] * corr(z[t - i], z[t - j]) = corr(z[t], z[t - i]),  for i = 1, ..., p
    variance = 1 - sum over j of phi[j] * corr(z[t], z[t - j])
"""

from collections.abc import Iterator

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._inflows.moments import ratio

YEARS_PER_LAG = 4  # no lag is trusted past a quarter of the sample (Box and Jenkins, 1970)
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

    One Gauss-Jordan elimination passes through every order. A lag that is a linear combination of
    the earlier lags gets the coefficient 0. The next order overwrites the arrays.
    """
    system = np.roll(matrices, (-1, -1), axis=(0, 1))  # the lags, then the value itself
    for lag in range(len(system) - 1):
        pivot = system[lag, lag]
        row = system[lag, lag + 1 :] * ratio(np.ones(1), np.where(pivot > _SINGULAR, pivot, 0.0))
        system[:, lag + 1 :] -= system[:, lag, None] * row
        system[lag, lag + 1 :] = row
        yield system[: lag + 1, -1], system[-1, -1]


def partial_correlation(last: Floats, variance: Floats, before: Floats) -> Floats:
    """Return the correlation of a value with its last regressor, given the other regressors.

    Its square is the share of the residual variance `before` that the regressor takes away, and
    its sign is that of the regressor's coefficient, `last`.
    """
    return np.asarray(np.sign(last) * np.sqrt(ratio(before - variance, before).clip(0, 1)))


def solve_all_orders(matrices: Floats) -> tuple[Floats, Floats]:
    """Return coefficients [season, site, order, lag] and variances [season, site, order]."""
    size = len(matrices)
    coefficients = np.zeros((*matrices.shape[2:], size, size - 1))
    variances = np.ones(coefficients.shape[:-1])
    for order, (solution, variance) in enumerate(solve_each_order(matrices), start=1):
        coefficients[:, :, order, :order] = np.moveaxis(solution, 0, -1)
        variances[:, :, order] = variance
    return coefficients, variances
