"""Correlating the residuals so that the whole system's years vary as much as the record's.

In a record, one site's inflow foretells its neighbours'. A site's equation has no term for that, so
a model that has each season's correlations right has too little correlation between the sites'
yearly sums, and its system-wide droughts are too mild. The covariance of those sums is

    C[i, j] = sum over seasons m of G[m, i, j] * R[m, i, j]

R is the residuals' correlation, and G sums the products of their effects on a year. Only R is
changed here, so each site's own model stays as it is.
"""

from dataclasses import replace

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.checks import ADVISED_YEARS
from headwater._inflows.moments import correlation_root, cross_correlation, ratio, yearly_means
from headwater._inflows.par import Par
from headwater._inflows.system import system_weights, yearly_effects

_ROUNDS = 3
_BISECTIONS = 12
_MOST_CHANGE = 0.1  # of the correlations, on average, for the sake of the totals


def with_yearly_spread(par: Par, values: Floats, tolerance: float) -> Par:
    """Return the model with its residuals' correlation corrected, or else the model itself.

    It is left alone unless the spread of the sites' total is off by more than the share
    `tolerance`, and the correlation of their yearly sums accounts for that much.
    """
    sums = yearly_means(values - par.mean) * len(par.mean)
    seen = (~np.isnan(sums)).astype(float)
    known = seen.T @ seen >= ADVISED_YEARS
    if np.count_nonzero(known.diagonal() & par.std.any(axis=0)) < 2:
        return par
    effects = yearly_effects(par)
    gains = effects.transpose(1, 2, 0) @ effects.transpose(1, 0, 2)
    covariance = (gains * par.correlation).sum(axis=0)
    own = np.sqrt(covariance.diagonal())
    modelled = ratio(covariance, np.outer(own, own))
    recorded = np.where(known, cross_correlation(sums), modelled)
    spread = np.sqrt(ratio(np.nansum(sums**2, axis=0), seen.sum(axis=0)))
    spread = np.where(known.diagonal(), spread, own)

    def wanted(weights: Floats) -> float:
        """Return the variance that the record allows a total, nearest to the model's.

        With gaps it gives two: that of its whole years, and that of each pair's own years.
        """
        allowed = [(weights * spread) @ recorded @ (weights * spread)]
        whole = sums[seen.all(axis=1)] @ weights
        allowed += [whole.var()] if len(whole) >= ADVISED_YEARS else []
        return float(np.clip(weights @ covariance @ weights, min(allowed), max(allowed)))

    totals = [(weights, wanted(weights)) for weights in system_weights(par)]
    variances = np.array([totals[-1][1], own @ recorded @ own]).clip(0)
    errors = np.sqrt(ratio(variances, covariance.sum())) - 1
    if not ((errors > tolerance).all() or (errors < -tolerance).all()):
        return par
    roots = [correlation_root((each + recorded - modelled).clip(-1, 1)) for each in par.correlation]
    correlation = shifted = np.array([root @ root.T for root in roots])
    # The shifted matrices were no correlations, and mending them lost a part of the shift.
    lost = np.zeros_like(correlation)  # in drawing lognormals
    for _ in range(_ROUNDS):
        for weights, variance in totals:
            shares = gains * np.outer(weights, weights)
            direction = effects.sum(axis=0) * weights
            needed = variance + (shares * lost).sum()
            correlation = _with_common_factor(correlation, direction, shares, needed, shifted)
        par = replace(par, correlation=correlation)
        lost = correlation - par.drawn_correlation()
    return par


def _with_common_factor(
    correlation: Floats, direction: Floats, shares: Floats, variance: float, start: Floats
) -> Floats:
    """Return the correlations R [season, site, site] for which sum(shares * R) is `variance`.

        R = correlation + k * b b', scaled to a diagonal of 1

    Here b is each residual's correlation with their total along `direction` [season, site]. Any k
    over -1 gives a correlation matrix, in which copies of a site stay copies. It stops short
    where R would be far from `start`.
    """
    loadings = np.einsum("mij,mj->mi", correlation, direction)
    loadings = ratio(loadings, np.sqrt((loadings * direction).sum(axis=1, keepdims=True).clip(0)))
    common, pairs = loadings[:, :, None] * loadings[:, None], 1 - 1 / direction.shape[1]
    is_short = (shares * correlation).sum() < variance
    near, far, best = 0.0, 3.0 if is_short else -0.75, correlation
    for _ in range(_BISECTIONS):
        k = (near + far) / 2
        scale = np.sqrt(1 + k * loadings**2)
        trial = (correlation + k * common) / scale[:, :, None] / scale[:, None]
        is_small = np.abs(trial - start).mean() <= _MOST_CHANGE * pairs
        if is_small and ((shares * trial).sum() < variance) == is_short:
            near, best = k, trial
        else:
            far = k
    return best
