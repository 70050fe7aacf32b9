"""The annual term of PAR(p)-A, and the correlations as NEWAVE estimates them.

    z[t] = sum over k of phi[m, k] * z[t - k] + psi[m] * (A[t] - mean of A) / std of A + residual

A[t] is the mean of the year of inflows before t. It is one more regressor in the Yule-Walker
equations, and it comes before the lags, so that every order is fitted given it.
"""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.fitting.yule_walker import correlation_matrices
from headwater._inflows.moments import (
    autocorrelations,
    has_annual_means,
    past_year_means,
    ratio,
    standardise,
    with_lags,
)


@dataclass(frozen=True, eq=False)
class AnnualTerm:
    """The mean inflow of the year before each value of a history."""

    scores: Floats  # [year, season, site]: standardised, and 0 where a season has too few
    weights: Floats  # [season, site, lag]: the score is the sum of weights * z over a year of lags


def annual_term(anomalies: Floats, std: Floats) -> AnnualTerm:
    """Return the term for inflows [year, season, site] that have had their means taken off."""
    per_year = len(std)
    means = np.where(has_annual_means(anomalies), past_year_means(anomalies), 0.0)
    _, spread, scores = standardise(means)
    varies = spread > 1e-9 * std.max(axis=0)  # not so where every year has the same total
    before = np.stack([np.roll(std, 1 + lag, axis=0) for lag in range(per_year)], axis=-1)
    weights = ratio(before, per_year * (spread * varies)[..., None])
    return AnnualTerm(np.where(varies, scores, 0.0), weights)


def newave_matrices(scores: Floats, lags: int, annual: AnnualTerm | None) -> Floats:
    """Return correlations [i, j, season, site] of z[t], the annual term if any, and the lags.

    NEWAVE divides each sum of products by the number of years, even where the first year lacks a
    lag. That is the same as putting usual years before and after the record. Gaps inside it are
    left out, pair by pair.
    """
    years, per_year, sites = scores.shape
    usual = np.zeros((lags // per_year + 1, per_year, sites))
    lagged = with_lags(np.concatenate([usual, _usual_outside(scores), usual]), lags)
    matrices = correlation_matrices(autocorrelations(lagged))
    if annual is None:
        return matrices
    own = lagged[len(usual) : len(usual) + years]
    term = np.where(np.isnan(scores), np.nan, annual.scores)[..., None]
    both = ~np.isnan(own + term)
    own, term = np.where(both, own, 0.0), np.where(both, term, 0.0)
    # Without gaps, the scale below is the number of years.
    seen = (~np.isnan(scores)).sum(axis=0)[..., None]
    pairs = both.sum(axis=0)
    scale = np.where(pairs >= seen - 1, seen, 1 + np.sqrt((own**2).sum(0) * (term**2).sum(0)))
    with_term = np.moveaxis(ratio((own * term).sum(axis=0), scale), -1, 0)
    matrices = np.insert(matrices, 1, with_term, axis=0)
    return np.insert(matrices, 1, np.insert(with_term, 1, 1.0, axis=0), axis=1)


def _usual_outside(scores: Floats) -> Floats:
    """Return the scores with 0 before each site's first value and after its last."""
    seen = ~np.isnan(scores.reshape(-1, scores.shape[-1]))
    inside = np.logical_or.accumulate(seen) & np.logical_or.accumulate(seen[::-1])[::-1]
    return np.where(inside.reshape(scores.shape), scores, 0.0)
