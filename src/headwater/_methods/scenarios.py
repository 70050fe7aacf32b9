"""Scenarios made of a problem's own openings."""

import numpy as np

from headwater._base.arrays import Ints
from headwater._base.streams import pick_openings, stream
from headwater._lp.paths import Scenarios
from headwater._lp.problem import Problem, shift_lags


def draw_openings(
    problem: Problem, seed: int, first: int, count: int, purpose: str = "simulation"
) -> Ints:
    """Return openings [scenario, stage]. A scenario is the same in whatever batch it is drawn."""
    stages = problem.stages
    uniforms = np.array(
        [stream(seed, purpose, k).random(len(stages)) for k in range(first, first + count)]
    ).reshape(count, len(stages))
    return np.column_stack(
        [pick_openings(stage.probabilities, uniforms[:, t]) for t, stage in enumerate(stages)]
    )


def along_openings(problem: Problem, openings: Ints, first: int = 0) -> Scenarios:
    """Return the inflows and variants that follow from openings [scenario, stage]."""
    count, stages = openings.shape
    initial_lags = np.broadcast_to(problem.initial_lags, (count, *problem.initial_lags.shape))
    inflows = np.empty((count, stages, len(problem.sites)))
    variants = np.empty((count, stages), np.int64)
    lags = initial_lags
    for t, stage in enumerate(problem.stages[:stages]):
        inflows[:, t] = stage.inflow(lags, openings[:, t])
        variants[:, t] = stage.variants[openings[:, t]]
        lags = shift_lags(lags, inflows[:, t])
    return Scenarios(first, inflows, variants, initial_lags)
