"""Fitting a PAR model to a history or to given statistics."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._case.inflow_data import InflowHistory, InflowStatistics
from headwater._case.settings import InflowSettings
from headwater._inflows import checks
from headwater._inflows.fitting.orders import Identification, stationary_orders
from headwater._inflows.fitting.yearly_spread import with_yearly_spread
from headwater._inflows.moments import correlation_root, cross_correlation, ratio
from headwater._inflows.par import Par

# How far off the system's yearly spread may be, without and with the annual term.
_SPREAD_TOLERANCE, _ANNUAL_SPREAD_TOLERANCE = 0.05, 0.02


@dataclass(frozen=True, eq=False)
class Fit:
    """A PAR model and the data that it was fitted to, with the sites sorted by name.

    Sites receive their random draws in that order, so reordering a table changes no result.
    """

    sites: tuple[str, ...]
    columns: Ints  # where each of the case's sites is in `sites`
    par: Par
    history: InflowHistory | None = None
    identification: Identification | None = None
    warnings: tuple[str, ...] = ()
    # Without the annual term, openings come from the model before its yearly spread is corrected.
    # Stored policies hold only for the openings that they were trained on.
    opening_par: Par | None = None

    def terms(self) -> Floats:
        """Return coefficients [season, site, term]: the annual term's, if any, then each lag's."""
        par, found = self.par, self.identification
        if par.annual is None or found is None:
            return par.coefficients
        seasons, sites = np.indices(par.orders.shape)
        terms = found.coefficients[seasons, sites, par.orders + 1, : par.orders.max() + 1]
        terms[..., 0] = par.annual  # 0 where it was dropped to make the model stationary
        return terms

    def residuals(self) -> Floats:
        """Return the history's standardised residuals [year, season, site].

        (z[t] - sum over k of coefficients[m, k] * z[t - 1 - k]) / residual_std[m]
        """
        if self.identification is None:
            raise InputError(checks.NO_HISTORY_TO_SAMPLE)
        par, lagged, terms = self.par, self.identification.lagged, self.terms()
        regressors = np.where(terms != 0, lagged[..., 1 : terms.shape[-1] + 1], 0.0)
        residuals = lagged[..., 0] - (terms * regressors).sum(axis=-1)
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
            par = _given_par(InflowStatistics(sites, *moments), settings.correlation)
            doubts = checks.doubtful_statistics(data, settings)
            return Fit(sites, columns, par, warnings=tuple(doubts))
        if faults := checks.short_records(data, file):
            raise InputError(faults)
        history = replace(data, sites=sites, values=data.values.take(order, 2))
        identification = Identification(
            history.values,
            settings.max_order,
            settings.resamples,
            settings.annual_term,
            as_newave=settings.order_selection == "newave",
        )
        seasonal, lowered = _fit_par(history, identification, settings.order_selection)
        tolerance = _ANNUAL_SPREAD_TOLERANCE if settings.annual_term else _SPREAD_TOLERANCE
        par = with_yearly_spread(seasonal, history.values, tolerance)
    warnings = checks.weak_records(data, settings.annual_term)
    if lowered.size:
        warnings.append(
            f"The inflow model of {checks.name_sites([sites[site] for site in lowered])} was not "
            "stationary, so its orders were lowered. Look in the history for a trend, a step or "
            "a repeated pattern."
        )
    opening_par = None if settings.annual_term else seasonal
    return Fit(sites, columns, par, history, identification, tuple(warnings), opening_par)


def _fit_par(
    history: InflowHistory, identification: Identification, criterion: str
) -> tuple[Par, Ints]:
    """Return the Yule-Walker fit, and the sites whose orders were lowered to make it stationary."""
    chosen = identification.orders(criterion) + identification.first_lag
    terms = stationary_orders(identification.on_lags, chosen)
    orders = (terms - identification.first_lag).clip(0)
    seasons, sites = np.indices(orders.shape)
    annual, depth = None, orders.max()
    if identification.annual is not None:
        annual = identification.coefficients[seasons, sites, terms, 0]
        depth = len(orders) if annual.any() else depth
    coefficients = identification.on_lags[seasons, sites, terms, :depth]
    variances = identification.variances[seasons, sites, terms].clip(0)
    target = np.array([cross_correlation(z) for z in identification.scores.swapaxes(0, 1)])
    par = Par(
        identification.mean,
        identification.std,
        orders,
        coefficients,
        *_matching_residuals(coefficients, variances, target, 2 if annual is None else 4),
        lowest=np.minimum(np.nanmin(history.values, axis=0), 0.0),
        annual=annual,
    )
    return par, np.flatnonzero((terms != chosen).any(axis=0))


def _given_par(statistics: InflowStatistics, correlation: float) -> Par:
    """Return the PAR(1) with these moments, and the same correlation between all sites' inflows.

        z[t] = r * z[t - 1] + residual, with var(residual) = 1 - r^2

    Here r is the lag-1 correlation of the season (Thomas and Fiering, 1962).
    """
    mean, std = statistics.mean, statistics.std
    varies = (std > 0) & (np.roll(std, 1, axis=0) > 0)
    lag1 = np.where(varies, statistics.lag1_correlation, 0.0)
    orders = (lag1 != 0).astype(np.int64)
    coefficients = lag1[..., None][..., : orders.max()]
    between = np.where(np.eye(mean.shape[1], dtype=bool), 1.0, correlation)
    target = np.tile(between, (len(mean), 1, 1))
    residuals = _matching_residuals(coefficients, 1 - lag1**2, target)
    lowest = np.where(mean > 0, 0.0, mean - 3 * std)
    return Par(mean, std, orders, coefficients, *residuals, lowest=lowest)


def _matching_residuals(
    coefficients: Floats, variances: Floats, target: Floats, years: int = 2
) -> tuple[Floats, Floats]:
    """Return the residuals' standard deviation [season, site] and correlation [season, site, site].

        cov(residual[i], residual[j]) = target[i, j] - cov(lag term of i, lag term of j)

    This gives the standardised inflows a variance of 1 and the `target` correlations, as far as any
    residuals can. The sample correlation of the fitted residuals would be too weak, because a
    site's equation has no term for the past of other sites. `variances` are those of Yule-Walker.
    They only limit the result, as they are exact only if every season has the same order.
    """
    seasons, sites, lags = coefficients.shape
    std, correlation = np.empty((seasons, sites)), np.empty_like(target)
    past = np.zeros((lags + 1, lags + 1, sites, sites))  # covariance of lags k and l
    for lag in range(lags):
        past[lag, lag] = target[(-1 - lag) % seasons]
    for season in [*range(seasons)] * years:  # all years but the last only remove the rough start
        with_past = np.einsum("ik,klij->lij", coefficients[season], past[:lags, :lags])
        explained = np.einsum("lij,jl->ij", with_past, coefficients[season])
        rest = target[season] - explained
        std[season] = np.sqrt(rest.diagonal().clip(variances[season] / 2, variances[season] * 2))
        scale = np.outer(std[season], std[season])
        wanted = ratio(rest, scale).clip(-1, 1)
        np.fill_diagonal(wanted, 1.0)
        root = correlation_root(wanted)
        correlation[season] = root @ root.T
        for lag in range(lags, 0, -1):  # in place, as a year of weekly lags is large
            past[lag, 1:] = past[lag - 1, :-1]
        past[0, 1:], past[1:, 0] = with_past, with_past.transpose(0, 2, 1)
        past[0, 0] = explained + correlation[season] * scale
    return std, correlation
