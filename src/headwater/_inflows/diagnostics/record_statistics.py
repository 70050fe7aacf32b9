"""The statistics of a record of inflows [year, season, site], which may have gaps."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.moments import (
    autocorrelations,
    cross_correlation,
    ratio,
    standardise,
    with_lags,
)

AUTOCORRELATION_LAGS = 12
BY_SEASON = ("mean", "std", "skewness", "lag1_correlation")
BY_PAIR = ("cross_correlation", "yearly_cross_correlation")
OF_SYSTEM = ("system_yearly_std", "system_year_to_year_correlation")
DRY_RUNS = tuple(
    f"{kind}_dry_run_{measure}"
    for kind in ("mean", "max")
    for measure in ("length", "sum", "intensity")
)


def record_statistics(values: Floats, threshold: Floats) -> dict[str, Floats]:
    """Return statistics by name. A dry run lies below `threshold` [season, site].

    Those in `BY_SEASON` are [season, site], those in `BY_PAIR` are [site, site], "autocorrelation"
    is [lag, site], those in `OF_SYSTEM` are [1, 1], and the rest are [1, site].
    The system is the sum of the sites. With z the standardised inflow,

        skewness = mean of z^3
        autocorrelation[k] = sum(z[t] * z[t - k]) / sum(z[t]^2), over all seasons
    """
    mean, std, scores = standardise(values)
    flat = scores.reshape(-1, scores.shape[-1])
    filled = np.nan_to_num(flat)
    lags = range(1, AUTOCORRELATION_LAGS + 1)
    products = np.array([np.einsum("ts,ts->s", filled[lag:], filled[:-lag]) for lag in lags])
    yearly = (values - mean).mean(axis=1)  # `nan` for a year with a gap
    system = yearly.sum(axis=1, keepdims=True)
    return {
        "mean": mean,
        "std": std,
        "skewness": np.nanmean(scores * scores * scores, axis=0),
        "lag1_correlation": autocorrelations(with_lags(scores, 1))[..., 1],
        "autocorrelation": ratio(products, (filled**2).sum(axis=0)),
        "yearly_std": _spread(yearly),
        "year_to_year_correlation": _year_to_year(yearly),
        "system_yearly_std": _spread(system),
        "system_year_to_year_correlation": _year_to_year(system),
        **dry_runs((threshold - values).reshape(flat.shape)),
        "cross_correlation": cross_correlation(flat),
        "yearly_cross_correlation": cross_correlation(ratio(yearly, std.mean(axis=0))),
    }


def _spread(anomalies: Floats) -> Floats:
    years = (~np.isnan(anomalies)).sum(axis=0)
    return np.asarray(np.sqrt(ratio(np.nansum(anomalies**2, axis=0), years))[None])


def _year_to_year(anomalies: Floats) -> Floats:
    return autocorrelations(with_lags(anomalies[:, None], 1))[..., 1]


def dry_runs(shortfall: Floats) -> dict[str, Floats]:
    """Measure the dry runs: unbroken periods of positive shortfall [time, site] (Yevjevich, 1967).

    A run has a length, a sum of shortfalls, and an intensity = sum / length. A gap ends a run.
    """
    times, sites = shortfall.shape
    ends = np.zeros((sites, 1))
    padded = np.hstack([ends, np.fmax(shortfall.T, 0.0), ends]).ravel()
    first, last = np.flatnonzero(np.diff(padded > 0)).reshape(-1, 2).T
    site, length = first // (times + 2), (last - first).astype(float)
    total = np.add.reduceat(padded, first) if first.size else length
    runs = np.bincount(site, minlength=sites)
    measured = {}
    for name, sizes in (("length", length), ("sum", total), ("intensity", total / length)):
        largest = np.zeros(sites)
        np.maximum.at(largest, site, sizes)
        sums = np.bincount(site, sizes, sites).astype(float)
        measured[f"mean_dry_run_{name}"] = ratio(sums, runs)[None]
        measured[f"max_dry_run_{name}"] = largest[None]
    return measured
