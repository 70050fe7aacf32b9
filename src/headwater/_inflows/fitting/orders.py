"""Choosing each season's order from a history, and lowering it if the model is not stationary."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._inflows.fitting.annual import annual_term, newave_matrices
from headwater._inflows.fitting.bootstrap import pacf_intervals
from headwater._inflows.fitting.yule_walker import (
    YEARS_PER_LAG,
    correlation_matrices,
    partial_correlation,
    solve_all_orders,
    supported_orders,
)
from headwater._inflows.moments import autocorrelations, standardise, with_lags

CRITERIA = ("classic-1", "classic-2", "bootstrap-1", "bootstrap-2", "aic", "bic", "fixed")
_MOST_GROWTH = 1 - 1e-6


class Identification:
    """A history's moments, its fits at every order, and the orders that each criterion picks.

    The terms of an equation are the annual term, if there is one, and then the lags. `lagged`,
    `coefficients` and `variances` count terms. Everything else counts lags.
    """

    def __init__(
        self,
        values: Floats,
        max_order: int,
        resamples: int,
        annual: bool = False,
        as_newave: bool = False,
    ) -> None:
        """`as_newave` takes NEWAVE's estimates of the correlations, as the annual term does."""
        lags = min(max_order, len(values) // YEARS_PER_LAG)
        if annual:  # a whole year of lags would add up to the annual term
            lags = min(lags, values.shape[1] - 1)
        self.resamples, self.first_lag = resamples, int(annual)
        self.mean, self.std, self.scores = standardise(values)
        self.years: Ints = (~np.isnan(values)).sum(axis=0)
        self.annual = annual_term(values - self.mean, self.std) if annual else None
        self.lagged = with_lags(self.scores, lags)
        if annual or as_newave:
            matrices = newave_matrices(self.scores, lags, self.annual)
        else:
            matrices = correlation_matrices(autocorrelations(self.lagged))
        supported = supported_orders(self.lagged)
        if self.annual is not None:
            self.lagged = np.insert(self.lagged, 1, self.annual.scores, axis=-1)
            in_use = self.annual.weights.any(axis=-1)
            supported = np.where(in_use, supported_orders(self.lagged) - 1, supported)
        self.coefficients, self.variances = solve_all_orders(matrices)
        # Correlations taken over different years can contradict one another, which shows as a
        # negative variance.
        consistent = np.logical_and.accumulate(self.variances > -1e-9, axis=-1).sum(axis=-1) - 1
        supported = np.minimum(supported, consistent - self.first_lag).clip(0)
        self.highest: Ints = np.where(self.std > 0, supported, 0)

    @cached_property
    def on_lags(self) -> Floats:
        """The fits [season, site, terms, lag], with the annual term spread over a year of lags."""
        if self.annual is None:
            return self.coefficients
        own = self.coefficients[..., 1:]
        spread = self.coefficients[..., :1] * self.annual.weights[:, :, None]
        spread[..., : own.shape[-1]] += own
        return np.asarray(spread)

    @property
    def pacf(self) -> Floats:
        """Partial autocorrelations [season, site, lag]: the last coefficient at each order.

        With the annual term they are the partial correlations proper, given that term.
        """
        last = np.diagonal(self.coefficients[:, :, 1:], axis1=2, axis2=3)
        if self.annual is not None:
            last = partial_correlation(last, self.variances[..., 1:], self.variances[..., :-1])
        return last[..., self.first_lag :]

    @property
    def classic_limit(self) -> Floats:
        """The 95% limit [season, site] on a partial autocorrelation whose true value is 0.

        It is 1.96 / sqrt(years) (Quenouille, 1949).
        """
        return np.asarray(1.96 / np.sqrt(self.years))

    @cached_property
    def bootstrap_interval(self) -> Floats:
        """The 95% interval [2, season, site, lag] of each partial autocorrelation."""
        terms, scaled = self.highest + self.first_lag, self.annual is not None
        return pacf_intervals(self.lagged, terms, self.resamples, scaled)[..., self.first_lag :]

    def orders(self, criterion: str) -> Ints:
        """Return the orders [season, site] under one of `CRITERIA`, or under "newave".

        "classic" and "bootstrap" say how a partial autocorrelation is tested. Rule 1 takes the last
        significant lag. Rule 2 takes the last lag up to which all lags are significant.
        """
        if criterion == "fixed":
            return self.highest.copy()
        if criterion == "newave":
            return self._newave_orders()
        if criterion in ("aic", "bic"):
            return self._best_score(2.0 if criterion == "aic" else np.log(self.years)[..., None])
        test, rule = criterion.split("-")
        significant = self._significant(test)
        if rule == "1":
            return _last(significant)
        return np.asarray(np.logical_and.accumulate(significant, axis=-1).sum(axis=-1))

    def _newave_orders(self) -> Ints:
        """Return the last significant lag, at least 1, under which no total effect is negative.

        A season with a negative effect goes down to its significant lag before. That changes the
        effects in the seasons after it, so the test is repeated.
        """
        significant, least = self._significant("classic"), self.highest.clip(max=1)
        orders = np.maximum(_last(significant), least)
        seasons, sites = np.indices(orders.shape)
        lags = np.arange(significant.shape[-1])
        while True:
            fitted = self.on_lags[seasons, sites, orders + self.first_lag, : len(lags)]
            negative = (total_effects(fitted) < 0) & (lags < orders[..., None])
            lowered = negative.any(axis=-1) & (orders > 1)
            if not lowered.any():
                return np.asarray(orders)
            lower = np.maximum(_last(significant & (lags < orders[..., None] - 1)), least)
            orders = np.where(lowered, lower, orders)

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
        variances = self.variances[..., self.first_lag :]
        orders = np.arange(variances.shape[-1])
        scores = self.years[..., None] * np.log(variances.clip(1e-12)) + penalty * orders
        return np.asarray(np.where(orders <= self.highest[..., None], scores, np.inf).argmin(-1))


def _last(significant: Flags) -> Ints:
    """Return the last significant lag, or 0."""
    return np.asarray((significant * np.arange(1, significant.shape[-1] + 1)).max(-1, initial=0))


def total_effects(coefficients: Floats) -> Floats:
    """Return what a unit of each earlier inflow adds to a season's [season, site, lag].

        effect[m, k] = phi[m, k] + sum over j < k of effect[m, j] * phi[m - j, k - j]

    That is its own coefficient, and what it adds through the seasons between.
    """
    effects = coefficients.copy()
    for lag in range(1, coefficients.shape[-1]):
        between = np.roll(coefficients, lag, axis=0)
        effects[..., lag:] += effects[..., lag - 1, None] * between[..., :-lag]
    return effects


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
