"""Periodic stationarity: a disturbance must fade from one year to the next."""

import numpy as np

from headwater._base.arrays import Floats, Ints

_FADES = 1 - 1e-6


def yearly_growth(coefficients: Floats) -> Floats:
    """Return each site's spectral radius over a year, from coefficients [season, site, lag]."""
    _, sites, lags = coefficients.shape
    if lags == 0:
        return np.zeros(sites)
    year = np.tile(np.eye(lags), (sites, 1, 1))
    for season in coefficients:
        year = np.concatenate([season[:, None] @ year, year[:, :-1]], axis=1)
    return np.asarray(np.abs(np.linalg.eigvals(year)).max(axis=1))


def stationary_orders(fits: Floats, orders: Ints) -> Ints:
    """Lower orders [season, site] until the fits [season, site, order, lag] are stationary.

    Each step takes one lag from the season of highest order; among equals, from the one with the
    largest coefficients.
    """
    orders = orders.copy()
    seasons, sites = np.arange(len(orders))[:, None], np.arange(orders.shape[1])
    while sites.size:
        coefficients = fits[seasons, sites, orders[:, sites]]
        growing = yearly_growth(coefficients) >= _FADES
        sites, size = sites[growing], np.abs(coefficients[:, growing]).sum(axis=-1)
        orders[(orders[:, sites] + size / (1 + size)).argmax(axis=0), sites] -= 1
    return orders
