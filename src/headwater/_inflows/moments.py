"""Correlation between sites: measuring it, and finding residuals that reproduce it."""

import numpy as np

from headwater._base.arrays import Floats, Ints

FEWEST_SHARED_YEARS = 4


def ratio(numerator: Floats, denominator: Floats | Ints) -> Floats:
    """Divide, with 0 where the denominator is not positive."""
    positive = denominator > 0
    return np.asarray(np.where(positive, numerator / np.where(positive, denominator, 1), 0.0))


def standardise(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean and deviation [season, site], and the scores [year, season, site].

    A season that never varies has deviation 0 and scores 0. Missing values stay `nan`.
    """
    mean, std = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    constant = std <= 1e-12 * np.abs(mean)
    mean = np.where(constant, np.nanmax(values, axis=0), mean)
    std = np.where(constant, 0.0, std)
    return mean, std, np.where(np.isnan(values), np.nan, ratio(values - mean, std))


def with_lags(values: Floats, lags: int) -> Floats:
    """Return [year, season, site, 1 + lags]: each value, then those before it."""
    flat = values.reshape(-1, values.shape[-1])
    padded = np.concatenate([np.full((lags, flat.shape[1]), np.nan), flat])
    windows = np.lib.stride_tricks.sliding_window_view(padded, lags + 1, axis=0)
    return windows[..., ::-1].reshape(*values.shape, lags + 1)


def autocorrelations(lagged: Floats) -> Floats:
    """Return [season, site, 1 + lags] from lagged scores, over the years that have both values."""
    both = ~np.isnan(lagged) & ~np.isnan(lagged[..., :1])
    now, before = np.where(both, lagged[..., :1], 0.0), np.where(both, lagged, 0.0)
    scale = np.sqrt((now**2).sum(axis=0) * (before**2).sum(axis=0))
    correlations = ratio((now * before).sum(axis=0), scale)
    correlations[..., 0] = 1.0
    return correlations


def cross_correlation(samples: Floats) -> Floats:
    """Correlate the columns of [sample, site], each pair over the samples that have both."""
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
    """Return R with rows of length 1 and R R' the matrix, once negative eigenvalues are dropped.

    Unlike a Cholesky factor it exists for copied sites and for more sites than years.
    """
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.where(values > 1e-10, values, 0.0))) @ vectors.T
    return ratio(root, np.linalg.norm(root, axis=1, keepdims=True))
