"""The periodic autoregressive model, PAR(p): by season, and along the stages of a study."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.inflow_data import InflowHistory
from headwater._inflows.moments import correlation_root, ratio

# Above this, the variance of a lognormal comes from floods too rare to appear in a sample.
_MOST_VARIATION = 4.0
# In standard deviations. It is needed because the linear model may expect less than the bound.
_LEAST_LOGNORMAL_MEAN = 0.02


@dataclass(frozen=True, eq=False)
class Par:
    """A PAR(p) model with three-parameter lognormal residuals (Hipel and McLeod, 1994).

        z[t] = sum over k of coefficients[m, k] * z[t - 1 - k] + residual[t]

    Here m is the season of stage t, and z = (inflow - mean[m]) / std[m]. Each site has its own
    equation. Sites are linked only by the correlation of their residuals.
    """

    mean: Floats  # [season, site]
    std: Floats  # [season, site]
    orders: Ints  # [season, site]
    coefficients: Floats  # [season, site, lag]
    residual_std: Floats  # [season, site], of z
    correlation: Floats  # [season, site, site], of the residuals
    lowest: Floats  # [season, site]: the least inflow on record if that is negative, else 0
    annual: Floats | None = None  # [season, site]: PAR(p)-A's psi, which `coefficients` include
    normal_roots: Floats = field(init=False)  # [season, site, site]: correlates the normals

    def __post_init__(self) -> None:
        roots = [self._normal_root(season) for season in range(len(self.mean))]
        object.__setattr__(self, "normal_roots", np.array(roots))

    @property
    def lags(self) -> int:
        """How far the model looks back: its highest order, or a year with the annual term."""
        return int(self.coefficients.shape[-1])

    @cached_property
    def noise_std(self) -> Floats:
        """The standard deviation [season, site] of the residuals, in the unit of the inflow."""
        return self.std * self.residual_std

    @cached_property
    def bound(self) -> Floats:
        """The lognormal's lower bound [season, site]: 0, or twice the lowest negative inflow."""
        return 2 * self.lowest

    def lognormal_mean(self, season: int, expected: Floats) -> Floats:
        """Return the lognormal's mean [..., site], which is the expected inflow less the bound."""
        least = _LEAST_LOGNORMAL_MEAN * self.noise_std[season]
        return np.asarray(np.maximum(expected - self.bound[season], least))

    def variation(self, season: int, expected: Floats) -> Floats:
        """Return the lognormal's coefficient of variation, std / mean, at this expected inflow."""
        return ratio(self.noise_std[season], self.lognormal_mean(season, expected)).clip(
            0, _MOST_VARIATION
        )

    def drawn_correlation(self) -> Floats:
        """Return the correlation [season, site, site] that the lognormals have at the mean inflow.

        It falls short of `correlation` where no normals could give that.
        """
        drawn = np.empty_like(self.correlation)
        for season, root in enumerate(self.normal_roots):
            variation = self.variation(season, self.mean[season]).clip(1e-4)
            scaled = root * np.sqrt(np.log1p(variation**2))[:, None]
            drawn[season] = np.expm1(scaled @ scaled.T) / np.outer(variation, variation)
        return drawn

    def _normal_root(self, season: int) -> Floats:
        """Return the root of the normals' correlation that gives the residuals theirs.

            cov(normal[i], normal[j]) = log(1 + correlation[i, j] * v[i] * v[j])

        Here v is the coefficient of variation at the mean inflow. The exponential weakens a
        correlation, so the normals need a stronger one (Matalas, 1967).
        """
        variation = self.variation(season, self.mean[season]).clip(1e-4)
        wanted = self.correlation[season] * np.outer(variation, variation)
        covariance = np.log1p(wanted.clip(-0.99))
        spread = np.sqrt(covariance.diagonal())
        return correlation_root((covariance / np.outer(spread, spread)).clip(-1, 1))


@dataclass(frozen=True, eq=False)
class ParByStage:
    """A PAR model along the stages of a study, in the unit of the inflow.

    expected inflow[t] = intercepts[t] + sum over k of coefficients[t, k] * inflow[t - 1 - k]
    """

    par: Par
    seasons: Ints  # [stage]
    intercepts: Floats  # [stage, site]
    coefficients: Floats  # [stage, site, lag]
    mean_lags: Floats  # [site, lag]: the seasonal means before the first stage

    def expected(self, stage: int, lags: Floats) -> Floats:
        """Return the conditional mean [..., site] given lags [..., site, lag]."""
        return np.asarray(self.intercepts[stage] + lag_term(lags, self.coefficients[stage]))

    def observed(self, history: InflowHistory, years: Ints) -> tuple[Floats, Floats]:
        """Return inflows [year, stage, site] and lags [year, site, lag] for starts in these years.

        Where the history has no value an inflow is `nan` and a lag is its seasonal mean.
        """
        _, per_year, sites = history.values.shape
        record = np.concatenate([history.values.reshape(-1, sites), np.full((1, sites), np.nan)])
        starts = (years - history.first_year) * per_year + self.seasons[0]

        def at(offsets: Ints) -> Floats:
            rows = starts[:, None] + offsets
            return record[np.where((rows >= 0) & (rows < len(record)), rows, -1)]

        # A 53rd week repeats the season before it, and so repeats the history's last week.
        steps = np.diff(self.seasons, prepend=self.seasons[0]) % per_year
        lags = at(-1 - np.arange(self.par.lags)).swapaxes(1, 2)
        return at(steps.cumsum()), np.where(np.isnan(lags), self.mean_lags, lags)


def par_by_stage(par: Par, seasons: Ints) -> ParByStage:
    """Undo the standardisation of the model, for stages in these seasons.

        coefficients[t, k] = par.coefficients[m, k] * std[m] / std[n]
        intercepts[t] = mean[m] - sum over k of coefficients[t, k] * mean[n]

    Here m is the season of stage t, and n is that of stage t - 1 - k.
    """
    before = (seasons[0] + np.arange(-par.lags, 0)) % len(par.mean)
    earlier = np.arange(len(seasons))[:, None] + par.lags - 1 - np.arange(par.lags)
    lag_seasons = np.concatenate([before, seasons])[earlier]
    lag_mean, lag_std = (moment[lag_seasons].swapaxes(1, 2) for moment in (par.mean, par.std))
    coefficients = ratio(par.coefficients[seasons] * par.std[seasons, :, None], lag_std)
    intercepts = par.mean[seasons] - (coefficients * lag_mean).sum(axis=-1)
    return ParByStage(par, seasons, intercepts, coefficients, lag_mean[0])


def lag_term(lags: Floats, coefficients: Floats) -> Floats:
    """Return the part of the inflow [..., site] that comes from the lags [..., site, lag]."""
    return np.asarray(np.einsum("...sk,sk->...s", lags, coefficients))


def advance_lags(lags: Floats, inflow: Floats) -> None:
    """Move lags [..., site, lag] on by one stage, in place."""
    lags[..., 1:] = lags[..., :-1]
    lags[..., :1] = inflow[..., None]
