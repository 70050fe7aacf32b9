"""Monte Carlo: each scenario solved on its own, with its whole future known."""

from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.paths import Paths, Scenarios
from headwater._lp.problem import Problem, shift_lags
from headwater._methods.tree_end import end_level
from headwater._methods.tree_lp import Level, Scaling
from headwater._methods.tree_solver import TreeSolution, join, solve_tree, start_from


def foresight_paths(problem: Problem, scenarios: Scenarios, workers: int = 1) -> Paths:
    """Solve each scenario with perfect foresight. They must cover all the problem's stages.

    Every solve starts from the optimal basis for mean inflows, never from another scenario's, so
    results depend neither on the workers nor on the batch.
    """
    mean = _path(problem, *_mean_scenario(problem), problem.initial_lags)
    scaling = Scaling.of([level.lp for level in mean])
    start = start_from(mean, scaling, problem.initial_state)

    def solve(inflows: Floats, variants: Ints, lags: Floats) -> TreeSolution:
        path = _path(problem, inflows, variants, lags)
        return solve_tree(path, scaling, problem.initial_state, start=start)

    pool = ThreadPoolExecutor(max(1, workers))
    try:
        trees = list(pool.map(solve, scenarios.inflows, scenarios.variants, scenarios.initial_lags))
    finally:
        pool.shutdown(cancel_futures=True)
    return Paths(scenarios, join(trees)[: len(problem.stages)])


def _mean_scenario(problem: Problem) -> tuple[Floats, Ints]:
    inflows, variants, lags = [], [], problem.initial_lags
    for stage in problem.stages:
        inflows.append(stage.probabilities @ stage.inflow(lags, np.arange(len(stage.noise))))
        variants.append(stage.variants[stage.probabilities.argmax()])
        lags = shift_lags(lags, inflows[-1])
    return np.array(inflows), np.array(variants)


def _path(problem: Problem, inflows: Floats, variants: Ints, lags: Floats) -> list[Level]:
    parent, certain, first = np.zeros(1, dtype=np.int64), np.ones(1), problem.stages[0].weight
    levels = [
        Level(stage.lp, stage.weight / first, parent, certain, variant[None], inflow[None])
        for stage, inflow, variant in zip(problem.stages, inflows, variants, strict=True)
    ]
    if problem.end_cuts is not None:
        last_lags = reduce(shift_lags, inflows, lags)
        levels.append(end_level(problem.end_cuts, levels[-1].discount, last_lags[None]))
    return levels
