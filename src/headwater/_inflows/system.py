"""The whole system's inflow: how the sites are added up, and what a residual adds to a year."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.moments import ratio
from headwater._inflows.par import Par

_YEARS_REMEMBERED = 40


def system_weights(par: Par) -> Floats:
    """Return two ways [2, site] to add up the sites: each by its own spread, and as they are.

    The fit knows no productivities. A few great rivers rule the plain total, and the many small
    ones rule the other, so a model that keeps both keeps the total of energy nearly as well.
    """
    plain = np.ones(par.std.shape[1])
    return np.array([ratio(plain, par.std.mean(axis=0)), plain])


def yearly_effects(par: Par) -> Floats:
    """Return [year, season, site]: what one deviation of a residual adds to the last year's sum.

    The effect of an inflow is 1 in the last year, plus the effects of the later inflows times its
    coefficients in their equations.
    """
    per_year, sites, lags = par.coefficients.shape
    effects = np.zeros((lags + _YEARS_REMEMBERED * per_year, sites))
    effects[-per_year:] = par.std
    for time in reversed(range(len(effects) - lags)):
        through = par.coefficients[time % per_year].T * effects[lags + time]
        effects[time : time + lags] += through[::-1]
    return np.asarray(effects[lags:].reshape(-1, per_year, sites) * par.residual_std)
