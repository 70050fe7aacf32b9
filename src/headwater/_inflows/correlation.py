"""Correlation between sites: measuring it, and finding residuals that reproduce it."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.yule_walker import ratio

FEWEST_SHARED_YEARS = 4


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


def matching_residuals(
    coefficients: Floats, variances: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """Return residual deviations [season, site] and correlations [season, site, site].

    They give the standardised inflows variance 1 and the `target` correlations, as far as any
    residuals can. The correlation of the fitted residuals would fall short, because a site's
    equation has no term for its neighbours' past. `variances` are the Yule-Walker ones, which are
    exact only if every season has the same order.
    """
    seasons, sites, lags = coefficients.shape
    std, correlation = np.empty((seasons, sites)), np.empty_like(target)
    past = np.zeros((lags + 1, lags + 1, sites, sites))  # covariance of lags k and l
    for lag in range(lags):
        past[lag, lag] = target[(-1 - lag) % seasons]
    for season in [*range(seasons)] * 2:  # the first year forgets the rough start
        with_past = np.einsum("ik,klij->lij", coefficients[season], past[:lags, :lags])
        explained = np.einsum("lij,jl->ij", with_past, coefficients[season])
        rest = target[season] - explained
        std[season] = np.sqrt(rest.diagonal().clip(variances[season] / 2, variances[season] * 2))
        scale = np.outer(std[season], std[season])
        wanted = ratio(rest, scale).clip(-1, 1)
        np.fill_diagonal(wanted, 1.0)
        root = correlation_root(wanted)
        correlation[season] = root @ root.T
        past[1:, 1:] = past[:-1, :-1].copy()
        past[0, 1:], past[1:, 0] = with_past, with_past.transpose(0, 2, 1)
        past[0, 0] = explained + correlation[season] * scale
    return std, correlation
