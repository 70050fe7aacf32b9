"""Choosing each season's order from a history, and lowering it if the model is not stationary."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._inflows.fitting.bootstrap import pacf_intervals
from headwater._inflows.fitting.yule_walker import YEARS_PER_LAG, solve_all_orders, supported_orders
from headwater._inflows.moments import autocorrelations, standardise, with_lags

CRITERIA = ("classic-1", "classic-2", "bootstrap-1", "bootstrap-2", "aic", "bic", "fixed")
_MOST_GROWTH = 1 - 1e-6


class Identification:
    """A history's moments, its fits at every order, and the orders that each criterion picks."""

    def __init__(self, values: Floats, max_order: int, resamples: int) -> None:
        lags = min(max_order, len(values) // YEARS_PER_LAG)
        self.resamples = resamples
        self.mean, self.std, self.scores = standardise(values)
        self.years: Ints = (~np.isnan(values)).sum(axis=0)
        self.lagged = with_lags(self.scores, lags)
        correlations = autocorrelations(self.lagged)
        self.coefficients, self.variances = solve_all_orders(correlations)
        # Correlations taken over different years can contradict one another, which shows as a
        # negative variance.
        consistent = np.logical_and.accumulate(self.variances > -1e-9, axis=-1).sum(axis=-1) - 1
        supported = np.minimum(supported_orders(self.lagged), consistent)
        self.highest: Ints = np.where(self.std > 0, supported, 0)

    @property
    def pacf(self) -> Floats:
        """Partial autocorrelations [season, site, lag]: the last coefficient at each order."""
        return np.diagonal(self.coefficients[:, :, 1:], axis1=2, axis2=3)

    @property
    def classic_limit(self) -> Floats:
        """The 95% limit [season, site] on a partial autocorrelation whose true value is 0.

        It is 1.96 / sqrt(years) (Quenouille, 1949).
        """
        return np.asarray(1.96 / np.sqrt(self.years))

    @cached_property
    def bootstrap_interval(self) -> Floats:
        """The 95% interval [2, season, site, lag] of each partial autocorrelation."""
        return pacf_intervals(self.lagged, self.highest, self.resamples)

    def orders(self, criterion: str) -> Ints:
        """Return the orders [season, site] under one of `CRITERIA`.

        "classic" and "bootstrap" say how a partial autocorrelation is tested. Rule 1 takes the last
        significant lag. Rule 2 takes the last lag up to which all lags are significant.
        """
        if criterion == "fixed":
            return self.highest.copy()
        if criterion in ("aic", "bic"):
            return self._best_score(2.0 if criterion == "aic" else np.log(self.years)[..., None])
        test, rule = criterion.split("-")
        significant = self._significant(test)
        if rule == "1":  # the last significant lag
            lags = np.arange(1, significant.shape[-1] + 1)
            return np.asarray((significant * lags).max(axis=-1, initial=0))
        return np.asarray(np.logical_and.accumulate(significant, axis=-1).sum(axis=-1))

    def _significant(self, test: str) -> Flags:
        if test == "classic":
            significant = np.abs(self.pacf) > self.classic_limit[..., None]
        else:
            low, high = self.bootstrap_interval
            significant = (low > 1e-9) | (high < -1e-9)
        return np.asarray(significant & (np.arange(self.pacf.shape[-1]) < self.highest[..., None]))

    def _best_score(self, penalty: float | Floats) -> Ints:
        """Return the orders p that minimise years * log(residual variance) + penalty * p.

        The penalty is 2 for AIC (Akaike, 1974) and log(years) for BIC (Schwarz, 1978).
        """
        orders = np.arange(self.variances.shape[-1])
        scores = self.years[..., None] * np.log(self.variances.clip(1e-12)) + penalty * orders
        return np.asarray(np.where(orders <= self.highest[..., None], scores, np.inf).argmin(-1))


def yearly_growth(coefficients: Floats) -> Floats:
    """Return the factor [site] by which a disturbance grows in a year, in the long run.

        growth = spectral radius of A[last season] ... A[2] A[1]

    A[m] is the companion matrix of season m, from coefficients [season, site, lag]. The model is
    periodically stationary if the growth is under 1 (Troutman, 1979).
    """
    _, sites, lags = coefficients.shape
    if lags == 0:
        return np.zeros(sites)
    year = np.tile(np.eye(lags), (sites, 1, 1))
    for season in coefficients:
        year = np.concatenate([season[:, None] @ year, year[:, :-1]], axis=1)
    return np.asarray(np.abs(np.linalg.eigvals(year)).max(axis=1))


def stationary_orders(fits: Floats, orders: Ints) -> Ints:
    """Lower the orders [season, site] until the fits [season, site, order, lag] are stationary.

    Each step removes one lag from the season with the highest order. If several seasons have that
    order, it takes the one with the largest coefficients.
    """
    orders = orders.copy()
    seasons, sites = np.arange(len(orders))[:, None], np.arange(orders.shape[1])
    while sites.size:
        coefficients = fits[seasons, sites, orders[:, sites]]
        growing = yearly_growth(coefficients) >= _MOST_GROWTH
        sites, size = sites[growing], np.abs(coefficients[:, growing]).sum(axis=-1)
        orders[(orders[:, sites] + size / (1 + size)).argmax(axis=0), sites] -= 1
    return orders
