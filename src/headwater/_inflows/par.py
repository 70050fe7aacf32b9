"""The periodic autoregressive model, fitted to a history or given by its statistics."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.inflow_data import InflowHistory, InflowStatistics
from headwater._inflows.correlation import correlation_root, cross_correlation, matching_residuals
from headwater._inflows.orders import Identification
from headwater._inflows.stationarity import stationary_orders
from headwater._inflows.yule_walker import ratio

_MOST_VARIATION = 4.0  # past this, a lognormal's variance lies in floods that no sample holds
_LEAST_ROOM = 0.02  # in deviations; the linear model may expect less than the bound


@dataclass(frozen=True, eq=False)
class Par:
    """z[t] = sum(coefficients[k] * z[t - 1 - k]) + residual, where z = (inflow - mean) / std."""

    mean: Floats  # [season, site]
    std: Floats  # [season, site]
    orders: Ints  # [season, site]
    coefficients: Floats  # [season, site, lag]
    residual_std: Floats  # [season, site], of z
    correlation: Floats  # [season, site, site], of the residuals
    lowest: Floats  # [season, site]: the least inflow on record if that is negative, else 0
    normal_roots: Floats = field(init=False)  # [season, site, site]: mix independent normals

    def __post_init__(self) -> None:
        roots = [self._normal_root(season) for season in range(len(self.mean))]
        object.__setattr__(self, "normal_roots", np.array(roots))

    @property
    def lags(self) -> int:
        """The highest order."""
        return int(self.coefficients.shape[-1])

    @cached_property
    def noise_std(self) -> Floats:
        """The residuals' deviation [season, site] in the unit of the inflow."""
        return self.std * self.residual_std

    @cached_property
    def bound(self) -> Floats:
        """The lognormal's lower bound [season, site]: 0, or well under a negative record."""
        return 2 * self.lowest

    def room(self, season: int, expected: Floats) -> Floats:
        """Return the lognormal's mean: how far the expected inflow lies above the bound."""
        least = _LEAST_ROOM * self.noise_std[season]
        return np.asarray(np.maximum(expected - self.bound[season], least))

    def variation(self, season: int, expected: Floats) -> Floats:
        """Return the lognormal's deviation over its mean, when this inflow is expected."""
        return ratio(self.noise_std[season], self.room(season, expected)).clip(0, _MOST_VARIATION)

    def _normal_root(self, season: int) -> Floats:
        """The exponential weakens correlation, so the normals get more, as at the mean inflow."""
        variation = self.variation(season, self.mean[season]).clip(1e-4)
        wanted = self.correlation[season] * np.outer(variation, variation)
        covariance = np.log1p(wanted.clip(-0.99))
        spread = np.sqrt(covariance.diagonal())
        return correlation_root((covariance / np.outer(spread, spread)).clip(-1, 1))


def fit_par(
    history: InflowHistory, identification: Identification, criterion: str
) -> tuple[Par, Ints]:
    """Fit by periodic Yule-Walker. Also return the sites whose orders had to be lowered."""
    chosen = identification.orders(criterion)
    orders = stationary_orders(identification.coefficients, chosen)
    seasons, sites = np.indices(orders.shape)
    coefficients = identification.coefficients[seasons, sites, orders, : orders.max()]
    variances = identification.variances[seasons, sites, orders].clip(0)
    target = np.array([cross_correlation(z) for z in identification.scores.swapaxes(0, 1)])
    par = Par(
        identification.mean,
        identification.std,
        orders,
        coefficients,
        *matching_residuals(coefficients, variances, target),
        lowest=np.minimum(np.nanmin(history.values, axis=0), 0.0),
    )
    return par, np.flatnonzero((orders != chosen).any(axis=0))


def given_par(statistics: InflowStatistics, correlation: float) -> Par:
    """Return the PAR(1) with these moments and one correlation between all sites' inflows."""
    mean, std = statistics.mean, statistics.std
    varies = (std > 0) & (np.roll(std, 1, axis=0) > 0)
    lag1 = np.where(varies, statistics.lag1_correlation, 0.0)
    orders = (lag1 != 0).astype(np.int64)
    coefficients = lag1[..., None][..., : orders.max()]
    between = np.where(np.eye(mean.shape[1], dtype=bool), 1.0, correlation)
    target = np.tile(between, (len(mean), 1, 1))
    residuals = matching_residuals(coefficients, 1 - lag1**2, target)
    lowest = np.where(mean > 0, 0.0, mean - 3 * std)
    return Par(mean, std, orders, coefficients, *residuals, lowest=lowest)
