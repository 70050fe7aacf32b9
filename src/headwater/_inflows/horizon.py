"""A PAR model laid along the stages of a study, in the unit of the inflow."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.inflow_data import InflowHistory
from headwater._inflows.par import Par
from headwater._inflows.yule_walker import ratio


@dataclass(frozen=True, eq=False)
class Horizon:
    """The expected inflow of a stage is its intercept plus its coefficients times the lags."""

    par: Par
    seasons: Ints  # [stage]
    intercepts: Floats  # [stage, site]
    coefficients: Floats  # [stage, site, lag]
    mean_lags: Floats  # [site, lag]: the seasonal means before the first stage

    def expected(self, stage: int, lags: Floats) -> Floats:
        """Return the conditional mean [..., site] given lags [..., site, lag]."""
        return np.asarray(self.intercepts[stage] + carried(lags, self.coefficients[stage]))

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


def lay_out(par: Par, seasons: Ints) -> Horizon:
    """Undo the standardisation for stages in these seasons."""
    before = (seasons[0] + np.arange(-par.lags, 0)) % len(par.mean)
    earlier = np.arange(len(seasons))[:, None] + par.lags - 1 - np.arange(par.lags)
    lag_seasons = np.concatenate([before, seasons])[earlier]
    lag_mean, lag_std = (moment[lag_seasons].swapaxes(1, 2) for moment in (par.mean, par.std))
    coefficients = ratio(par.coefficients[seasons] * par.std[seasons, :, None], lag_std)
    intercepts = par.mean[seasons] - (coefficients * lag_mean).sum(axis=-1)
    return Horizon(par, seasons, intercepts, coefficients, lag_mean[0])


def carried(lags: Floats, coefficients: Floats) -> Floats:
    """Return the part of the inflow [..., site] that comes from the lags [..., site, lag]."""
    return np.asarray(np.einsum("...sk,sk->...s", lags, coefficients))


def advance(lags: Floats, inflow: Floats) -> None:
    """Move lags [..., site, lag] on by one stage, in place."""
    lags[..., 1:] = lags[..., :-1]
    lags[..., :1] = inflow[..., None]
