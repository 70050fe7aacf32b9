"""Fitting a case's history or statistics, the same way whatever the order of its sites."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._case.inflow_data import InflowHistory, InflowStatistics
from headwater._case.settings import InflowSettings
from headwater._inflows import checks
from headwater._inflows.orders import Identification
from headwater._inflows.par import Par, fit_par, given_par
from headwater._inflows.yule_walker import ratio


@dataclass(frozen=True, eq=False)
class Fit:
    """A PAR model and its evidence, with the sites sorted by name.

    Random draws are dealt to the sites in that order, so reordering a table changes nothing.
    """

    sites: tuple[str, ...]
    columns: Ints  # where each of the case's sites is in `sites`
    par: Par
    history: InflowHistory | None = None
    identification: Identification | None = None
    warnings: tuple[str, ...] = ()

    def residuals(self) -> Floats:
        """Return the history's residuals [year, season, site], in their own deviations."""
        if self.identification is None:
            raise InputError(checks.NO_HISTORY_TO_SAMPLE)
        par, lagged = self.par, self.identification.lagged
        lags = np.where(par.coefficients != 0, lagged[..., 1 : par.lags + 1], 0.0)
        residuals = lagged[..., 0] - (par.coefficients * lags).sum(axis=-1)
        return np.where(np.isnan(residuals), np.nan, ratio(residuals, par.residual_std))


def fit_inflows(
    data: InflowHistory | InflowStatistics,
    settings: InflowSettings,
    file: str = checks.HISTORY_FILE,
) -> Fit:
    """Return the PAR model; `file` is the name that messages give the history."""
    order = np.array(sorted(range(len(data.sites)), key=data.sites.__getitem__))
    sites, columns = tuple(data.sites[site] for site in order), np.argsort(order)
    with threadpool_limits(1):  # BLAS rounds differently on more threads
        if isinstance(data, InflowStatistics):
            moments = (m.take(order, 1) for m in (data.mean, data.std, data.lag1_correlation))
            par = given_par(InflowStatistics(sites, *moments), settings.correlation)
            doubts = checks.impossible_correlation(len(sites), settings.correlation)
            return Fit(sites, columns, par, warnings=tuple(doubts))
        if faults := checks.short_records(data, file):
            raise InputError(faults)
        history = replace(data, sites=sites, values=data.values.take(order, 2))
        identification = Identification(history.values, settings.max_order, settings.resamples)
        par, lowered = fit_par(history, identification, settings.order_selection)
    warnings = checks.weak_records(data)
    if lowered.size:
        warnings.append(
            f"The inflow model of {checks.name_sites([sites[site] for site in lowered])} was not "
            "stationary, so its orders were lowered. Look in the history for a trend, a step or "
            "a repeated pattern."
        )
    return Fit(sites, columns, par, history, identification, tuple(warnings))
