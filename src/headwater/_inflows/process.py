"""Inflows as training sees them: linear in the lags, with noise that is independent of them."""

from dataclasses import dataclass

from headwater._base.arrays import Floats


@dataclass(frozen=True, eq=False)
class InflowStage:
    """inflow[site] = noise[opening, site] + sum(coefficients[site] * lags[site]).

    lags[site, k] is the site's inflow k + 1 stages earlier, in the unit of the inflow.
    """

    probabilities: Floats  # [opening]
    noise: Floats  # [opening, site]
    coefficients: Floats  # [site, lag]; exactly 0 past the site's order
    blend: Floats | None = None  # [site, site]: mixes the sites' sums, where one adds up others


@dataclass(frozen=True, eq=False)
class InflowProcess:
    """One `InflowStage` for each trained stage. All have the same number of lags, possibly 0."""

    sites: tuple[str, ...]
    initial_lags: Floats  # [site, lag]
    stages: tuple[InflowStage, ...]
