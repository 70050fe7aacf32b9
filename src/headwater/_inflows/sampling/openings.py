"""The openings of training: noise that is independent of the lags, with few negative inflows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.streams import stream
from headwater._inflows.moments import ratio
from headwater._inflows.par import ParByStage, advance_lags, lag_term
from headwater._inflows.process import InflowStage
from headwater._inflows.sampling.residuals import SeasonSampler, historical_residuals
from headwater._inflows.system import system_weights, yearly_effects

_PILOT_PATHS = 1000
# A share of the distance from the mean to the lowest inflow. It is kept free for states that are
# drier than any pilot path.
_MARGIN = 0.02


@dataclass(frozen=True, eq=False)
class OpeningOptions:
    """How many openings a stage gets, and how they are drawn."""

    count: int
    sampling: str
    seed: int
    precedence: Ints  # the sites, in the order in which they settle ties
    residuals: Floats | None = None  # [year, season, site], to sample the history's own


def opening_stages(
    by_stage: ParByStage, initial_lags: Floats, known: Floats | None, options: OpeningOptions
) -> Iterator[InflowStage]:
    """Yield each stage's openings. If `known` is given, it is the first stage's inflow.

        inflow = (1 - d) * mean + d * (intercept + lag term + std * residual[opening])

    A cut is valid in every state only if the inflow is linear in the lags and the noise does not
    depend on them (Infanger and Morton, 1996). So the noise cannot shrink in a drought, as that of
    the synthetic series does. Instead, pilot paths through the earlier stages find the driest state
    that a stage is likely to meet. The residuals are skewed so that the inflow is not negative in
    that state. The damping d is under 1 only where skewing is not enough.

    With the annual term, the residuals also keep the spread of the system's total.
    """
    par = by_stage.par
    seasons = set(by_stage.seasons.tolist())
    samplers = {season: SeasonSampler(par, season, options.precedence) for season in seasons}
    totals = None
    if par.annual is not None and options.sampling != "random":
        totals = yearly_effects(par).sum(axis=0)[:, None] * system_weights(par)
    mean_lags, pilot_lags = initial_lags.copy(), np.tile(initial_lags, (_PILOT_PATHS, 1, 1))
    for stage, season in enumerate(by_stage.seasons.tolist()):
        rng = stream(options.seed, "inflow openings", stage)
        mean, std = by_stage.expected(stage, mean_lags), par.noise_std[season]
        intercept, coefficients = by_stage.intercepts[stage], by_stage.coefficients[stage]
        if stage == 0 and known is not None:
            mean, noise, coefficients = known, known[None], np.zeros_like(coefficients)
        elif options.count == 1 or not std.any():
            noise = intercept[None]
        else:
            height = (1 - _MARGIN) * (mean - par.lowest[season])
            drought = mean - by_stage.expected(stage, pilot_lags).min(axis=0)
            room = ratio(height - drought, std)
            if options.residuals is None:
                residuals = samplers[season].draw(options.sampling, options.count, room, rng)
            else:
                years = historical_residuals(options.residuals[:, season], std, options.count, rng)
                residuals = samplers[season].skewed(years, room)
            if totals is not None:
                kept = _damping(height, drought - std * residuals.min(axis=0))
                residuals = samplers[season].with_totals(residuals, room, kept, totals[season])
            damping = _damping(height, drought - std * residuals.min(axis=0))
            noise = (1 - damping) * mean + damping * (intercept + std * residuals)
            coefficients = damping[:, None] * coefficients
        yield InflowStage(np.full(len(noise), 1 / len(noise)), noise, coefficients)
        drawn = noise[rng.integers(len(noise), size=_PILOT_PATHS)]
        advance_lags(pilot_lags, drawn + lag_term(pilot_lags, coefficients))
        advance_lags(mean_lags, mean)


def _damping(height: Floats, fall: Floats) -> Floats:
    """Return the share [site] of its variation about the mean that a site can keep.

    It is min(1, height / fall). `fall` is how far the driest inflow lies under the mean, and
    `height` is how far it may. A narrower spread distorts a policy less than negative inflows do,
    because those are covered with invented water at a penalty.
    """
    return np.where((fall > height) & (height > 0), ratio(height, fall), 1.0)
