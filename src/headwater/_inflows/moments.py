"""Sample moments and correlations of seasonal records. A missing value is `nan`."""

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints

FEWEST_SHARED_YEARS = 4
FEWEST_ANNUAL_MEANS = 8  # four years for the annual term, and four for a lag beside it
_MOST_MISSING = 0.25  # of a year, for it to have a mean


def ratio(numerator: Floats, denominator: Floats | Ints) -> Floats:
    """Divide, with 0 where the denominator is not positive."""
    positive = denominator > 0
    return np.asarray(np.where(positive, numerator / np.where(positive, denominator, 1), 0.0))


def standardise(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean and standard deviation [season, site], and the scores [year, season, site].

    The score is z = (value - mean) / std, and the variance divides by the number of years. A season
    that never varies has a standard deviation of 0 and scores of 0. Missing values stay `nan`.
    """
    mean, std = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    constant = std <= 1e-12 * np.abs(mean)
    mean = np.where(constant, np.nanmax(values, axis=0), mean)
    std = np.where(constant, 0.0, std)
    return mean, std, np.where(np.isnan(values), np.nan, ratio(values - mean, std))


def with_lags(values: Floats, lags: int) -> Floats:
    """Return [year, season, site, 1 + lags]: each value, followed by the values before it."""
    flat = values.reshape(-1, values.shape[-1])
    padded = np.concatenate([np.full((lags, flat.shape[1]), np.nan), flat])
    windows = np.lib.stride_tricks.sliding_window_view(padded, lags + 1, axis=0)
    return windows[..., ::-1].reshape(*values.shape, lags + 1)


def yearly_means(anomalies: Floats) -> Floats:
    """Return each year's mean [year, site], or `nan` if it lacks over a quarter of its values."""
    seen = ~np.isnan(anomalies)
    means = ratio(np.nansum(anomalies, axis=1), seen.sum(axis=1))
    return np.where(seen.mean(axis=1) >= 1 - _MOST_MISSING, means, np.nan)


def past_year_means(anomalies: Floats) -> Floats:
    """Return the mean [year, season, site] of the year of values before each value.

    A year has no mean if it lacks over a quarter of its values, or if it begins before the site's
    record does.
    """
    past = with_lags(anomalies, anomalies.shape[1])[..., 1:]
    seen = ~np.isnan(past)
    begun = np.logical_or.accumulate(seen[..., -1].reshape(-1, anomalies.shape[-1]))
    usable = begun.reshape(anomalies.shape) & (seen.mean(axis=-1) >= 1 - _MOST_MISSING)
    return np.where(usable, ratio(past.sum(axis=-1, where=seen), seen.sum(axis=-1)), np.nan)


def has_annual_means(values: Floats) -> Flags:
    """Return where [season, site] enough values follow a year with a mean, to fit a term on it."""
    pairs = ~np.isnan(values + past_year_means(values))
    return np.asarray(pairs.sum(axis=0) >= FEWEST_ANNUAL_MEANS)


def autocorrelations(lagged: Floats) -> Floats:
    """Return the periodic autocorrelations [season, site, 1 + lags] of lagged scores.

        rho[m, k] = sum(z[t] * z[t - k]) / sqrt(sum(z[t]^2) * sum(z[t - k]^2))

    The sums run over the times t of season m that have both values (Hipel and McLeod, 1994).
    """
    both = ~np.isnan(lagged) & ~np.isnan(lagged[..., :1])
    now, before = np.where(both, lagged[..., :1], 0.0), np.where(both, lagged, 0.0)
    scale = np.sqrt((now**2).sum(axis=0) * (before**2).sum(axis=0))
    correlations = ratio((now * before).sum(axis=0), scale)
    correlations[..., 0] = 1.0
    return correlations


def cross_correlation(samples: Floats) -> Floats:
    """Return Pearson's correlation [site, site] between the columns of [sample, site].

        r[i, j] = cov(x[i], x[j]) / sqrt(var(x[i]) * var(x[j]))

    Each pair uses the samples that have both values. A pair with too few of them gets 0.
    """
    seen = (~np.isnan(samples)).astype(float)
    values = np.nan_to_num(samples)
    shared, sums = seen.T @ seen, values.T @ seen
    products = values.T @ values - ratio(sums * sums.T, shared)
    squares = (values**2).T @ seen - ratio(sums**2, shared)
    squares = np.where((squares > 1e-9) & (shared >= FEWEST_SHARED_YEARS), squares, 0.0)
    correlation = ratio(products, np.sqrt(squares * squares.T))
    np.fill_diagonal(correlation, 1.0)
    return correlation


def correlation_root(correlation: Floats) -> Floats:
    """Return a square root R of a correlation matrix C, so that R R' = C.

        R = V sqrt(max(L, 0)) V', where C = V L V'

    Negative eigenvalues are dropped, and each row is then scaled to length 1. Unlike a Cholesky
    factor, this root also exists when two sites are copies or there are more sites than years.
    """
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.where(values > 1e-10, values, 0.0))) @ vectors.T
    return ratio(root, np.linalg.norm(root, axis=1, keepdims=True))
