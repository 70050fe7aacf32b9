"""Synthetic series with three-parameter lognormal residuals."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.streams import stream
from headwater._inflows.par import ParByStage, advance_lags


def unit_lognormal(normals: Floats, variation: Floats) -> Floats:
    """Turn standard normals into lognormals with mean 1 and standard deviation `variation`.

    lognormal = exp(s * normal - s^2 / 2), where s^2 = log(1 + variation^2)
    """
    variance = np.log1p(variation**2)
    return np.asarray(np.exp(np.sqrt(variance) * normals - variance / 2))


def synthetic_series(
    by_stage: ParByStage,
    initial_lags: Floats,
    known: Floats | None,
    seed: int,
    scenarios: range,
    purpose: str = "synthetic inflows",
) -> Floats:
    """Return inflows [scenario, stage, site].

    `known` is the first stage's inflow [site], or the first stages' [scenario, stage, site].

        inflow = bound + (expected inflow - bound) * unit lognormal

    This three-parameter lognormal has the model's conditional mean and variance, and never falls
    under the bound (Charbeneau, 1978). Each scenario has its own random stream and is computed
    without BLAS, so it is the same in any batch.
    """
    par = by_stage.par
    series = np.empty((len(scenarios), *by_stage.intercepts.shape))
    for row, scenario in enumerate(scenarios):
        stream(seed, purpose, scenario).standard_normal(out=series[row])
    lags = np.tile(initial_lags, (len(scenarios), 1, 1))
    given = np.zeros((1, 0, 0)) if known is None else np.array(known, ndmin=3)
    for stage, season in enumerate(by_stage.seasons):
        if stage < given.shape[1]:
            series[:, stage] = given[:, stage]
        else:
            normals = np.einsum("nj,ij->ni", series[:, stage], par.normal_roots[season])
            expected = by_stage.expected(stage, lags)
            factor = unit_lognormal(normals, par.variation(season, expected))
            series[:, stage] = par.bound[season] + par.lognormal_mean(season, expected) * factor
        advance_lags(lags, series[:, stage])
    return series
