"""Scenarios made of a problem's own openings."""

import numpy as np

from headwater._base.arrays import Ints
from headwater._base.streams import pick_openings, stream
from headwater._lp.paths import Scenarios
from headwater._lp.problem import Problem, shift_lags

_STRATA = 40  # paths in a Latin hypercube
_SCENARIO_STRATA = 1000  # scenarios in one, for the stages that have rare openings


def draw_openings(
    problem: Problem, seed: int, first: int, count: int, purpose: str = "simulation"
) -> Ints:
    """Return openings [scenario, stage]. A scenario is the same in whatever batch it is drawn."""
    stages = problem.stages
    uniforms = np.array(
        [stream(seed, purpose, k).random(len(stages)) for k in range(first, first + count)]
    ).reshape(count, len(stages))
    blocks, rows = np.divmod(np.arange(first, first + count), _SCENARIO_STRATA)
    for t in (t for t, stage in enumerate(stages) if stage.stratified):
        for block in np.unique(blocks).tolist():
            strata = stream(seed, purpose, "strata", block, t).permutation(_SCENARIO_STRATA)
            own = blocks == block
            uniforms[own, t] = (strata[rows[own]] + uniforms[own, t]) / _SCENARIO_STRATA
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


class LatinHypercubes:
    """Numbered paths of openings, stratified in blocks (McKay, Beckman and Conover, 1979)."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._stages, self._seed = problem.stages, seed
        self._block, self._paths = -1, np.zeros((0, 0), np.int64)

    def path(self, number: int) -> Ints:
        """Return a path's opening in each stage."""
        block, row = divmod(number, _STRATA)
        if block != self._block:
            random, shape = stream(self._seed, "training", block), (len(self._stages), _STRATA)
            uniforms = (random.random(shape).argsort(axis=1) + random.random(shape)) / _STRATA
            pairs = zip(self._stages, uniforms, strict=True)
            self._paths = np.array([pick_openings(s.probabilities, u) for s, u in pairs])
            self._block = block
        return self._paths[:, row]
