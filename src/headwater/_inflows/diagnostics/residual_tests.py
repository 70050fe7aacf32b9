"""Statistical tests of the fitted model and its residuals, season by season."""

import numpy as np
from scipy import stats

from headwater._base.arrays import Flags, Floats
from headwater._inflows.moments import autocorrelations, ratio, standardise, with_lags
from headwater._inflows.par import Par

_FEWEST_RESIDUALS = 4
_LAGS_PAST_ORDER = 6


def normality(samples: Floats) -> Floats:
    """Return Kolmogorov-Smirnov p-values [season, site] that samples [year, ...] are normal.

        D = max over x of |empirical distribution(x) - normal distribution(x)|    (Massey, 1951)

    The mean and standard deviation come from the same samples, which makes the test reject too
    seldom (Lilliefors, 1967).
    """
    testable = _testable(samples)
    scores = standardise(np.where(testable, samples, 0.0))[2]
    levels = np.sort(stats.norm.cdf(scores), axis=0)  # `nan` sorts last
    count = (~np.isnan(levels)).sum(axis=0)
    steps = np.arange(len(levels))[:, None, None] / count
    distance = np.nanmax(np.maximum(levels - steps, steps + 1 / count - levels), axis=0)
    return np.where(testable, stats.kstwo.sf(distance, count), np.nan)


def underlying_normals(par: Par, values: Floats, residuals: Floats) -> Floats:
    """Return the normals [year, season, site] from which the lognormal would make the history.

        normal = (log((inflow - bound) / (expected - bound)) + s^2 / 2) / s

    This inverts `synthetic_series`, with s as in `unit_lognormal`.
    """
    normals = np.empty_like(values)
    for season in range(len(par.mean)):
        expected = values[:, season] - residuals[:, season] * par.noise_std[season]
        variance = np.log1p(par.variation(season, expected) ** 2)
        factor = ratio(values[:, season] - par.bound[season], par.lognormal_mean(season, expected))
        normals[:, season] = ratio(np.log(factor.clip(1e-6)) + variance / 2, np.sqrt(variance))
    return np.where(np.isnan(residuals), np.nan, normals)


def whiteness(par: Par, residuals: Floats) -> Floats:
    """Return p-values [season, site] that residuals are uncorrelated with earlier ones.

        Q = sum over lags k of years[k] * r[k]^2

    Here r[k] correlates a season's residuals with those k stages before. Q is compared with a
    chi-squared distribution whose degrees of freedom are the lags tested less the order. This is
    the test of Ljung and Box (1978), in a periodic form (McLeod, 1994).
    """
    lagged = with_lags(residuals, max(12, par.orders.max() + _LAGS_PAST_ORDER))
    correlations = autocorrelations(lagged)[..., 1:]
    years = (~np.isnan(lagged[..., 1:] * lagged[..., :1])).sum(axis=0)
    freedom = (correlations != 0).sum(axis=-1) - par.orders
    if par.annual is not None:
        freedom -= par.annual != 0
    p_values = stats.chi2.sf((years * correlations**2).sum(axis=-1), freedom.clip(1))
    return np.where(_testable(residuals) & (freedom > 0), p_values, np.nan)


def same_distribution(values: Floats, synthetic: Floats) -> Floats:
    """Return Kolmogorov-Smirnov p-values [season, site] that two records [year, ...] are alike.

        D = max over x of |empirical distribution of one(x) - that of the other(x)|

    For records of n and m years, D is judged as for one sample of n m / (n + m) (Smirnov, 1939).
    """
    testable = _testable(values)
    distance, size = np.zeros(testable.shape), np.ones(testable.shape)
    for season, site in np.argwhere(testable):
        one, other = (record[:, season, site] for record in (values, synthetic))
        one, other = np.sort(one[~np.isnan(one)]), np.sort(other[~np.isnan(other)])
        both = np.concatenate([one, other])
        below = [sample.searchsorted(both, side="right") / len(sample) for sample in (one, other)]
        distance[season, site] = np.abs(below[0] - below[1]).max()
        size[season, site] = round(len(one) * len(other) / len(both))
    return np.where(testable, stats.kstwo.sf(distance, size), np.nan)


def _testable(samples: Floats) -> Flags:
    spread = np.fmax.reduce(samples, axis=0) - np.fmin.reduce(samples, axis=0)
    enough = (~np.isnan(samples)).sum(axis=0) >= _FEWEST_RESIDUALS
    return np.asarray(enough & (spread > 1e-9))
