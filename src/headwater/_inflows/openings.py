"""Training openings: noise that is independent of the lags, yet seldom gives a negative inflow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.streams import stream
from headwater._inflows.horizon import Horizon, advance
from headwater._inflows.process import InflowStage
from headwater._inflows.sampling import SeasonSampler, historical_residuals, skewed_above
from headwater._inflows.yule_walker import ratio

_PILOT_PATHS = 1000


@dataclass(frozen=True, eq=False)
class OpeningPlan:
    """How many openings a stage gets, and how they are drawn."""

    count: int
    sampling: str
    seed: int
    residuals: Floats | None = None  # [year, season, site], to sample the history's own


def opening_stages(
    horizon: Horizon, initial_lags: Floats, known: Floats | None, plan: OpeningPlan
) -> Iterator[InflowStage]:
    """Yield each stage's openings; `known` fixes the first stage's inflow.

    A cut is valid only if the noise is the same in every state, so it cannot shrink in a drought
    as the synthetic series' does. Instead, pilot paths through the openings drawn so far find the
    driest state that a stage is likely to meet, and its noise is skewed to be safe there.
    """
    par = horizon.par
    samplers = {season: SeasonSampler(par, season) for season in set(horizon.seasons.tolist())}
    lags = np.tile(initial_lags, (_PILOT_PATHS, 1, 1))
    for stage, season in enumerate(horizon.seasons.tolist()):
        if stage == 0 and known is not None:
            yield InflowStage(np.ones(1), known[None], np.zeros_like(initial_lags))
            advance(lags, known)
            continue
        rng = stream(plan.seed, "inflow openings", stage)
        std = par.noise_std[season]
        expected = horizon.expected(stage, lags)
        room = ratio(expected.min(axis=0) - par.lowest[season], std)
        if plan.count == 1 or not std.any():
            residuals = np.zeros((1, len(std)))
        elif plan.residuals is not None:
            years = historical_residuals(plan.residuals[:, season], std, plan.count, rng)
            residuals = skewed_above(years, room)
        else:
            residuals = samplers[season].draw(plan.sampling, plan.count, room, rng)
        count, noise = len(residuals), residuals * std
        yield InflowStage(
            np.full(count, 1 / count),
            horizon.intercepts[stage] + noise,
            horizon.coefficients[stage],
        )
        advance(lags, expected + noise[rng.integers(count, size=_PILOT_PATHS)])
