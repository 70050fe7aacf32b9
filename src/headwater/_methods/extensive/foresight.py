"""Monte Carlo: each scenario solved on its own, with its whole future known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.paths import Paths, Scenarios
from headwater._lp.problem import Problem, shift_lags
from headwater._lp.scaling import scale_together
from headwater._methods.extensive.solver import TreeSolution, join, shared_start, solve_tree
from headwater._methods.extensive.tree_lp import Level, end_level


def foresight_paths(problem: Problem, scenarios: Scenarios, workers: int = 1) -> Paths:
    """Solve each scenario with perfect foresight. Stages that it does not cover get mean inflows.

    Every solve starts from the optimal basis for mean inflows, never from another scenario's, so
    results depend neither on the workers nor on the batch.
    """
    mean = _path(problem, scenarios.inflows[0, :0], scenarios.variants[0, :0], problem.initial_lags)
    scalings = scale_together([level.lp for level in mean])
    start = shared_start(mean, scalings, problem.initial_state)

    def solve(inflows: Floats, variants: Ints, lags: Floats) -> TreeSolution:
        path = _path(problem, inflows, variants, lags)
        return solve_tree(path, scalings, problem.initial_state, start=start)

    pool = ThreadPoolExecutor(max(1, workers))
    try:
        trees = list(pool.map(solve, scenarios.inflows, scenarios.variants, scenarios.initial_lags))
    finally:
        pool.shutdown(cancel_futures=True)
    nodes, covered = join(trees), scenarios.variants.shape[1]
    ends = problem.end_cuts is not None and covered == len(problem.stages)
    return Paths(scenarios, nodes[:covered], nodes[-1].primal[:, 0] if ends else None)


def _path(problem: Problem, inflows: Floats, variants: Ints, lags: Floats) -> list[Level]:
    """Return the levels of a scenario, continued with mean inflows and the likeliest variants."""
    levels, parent, certain = [], np.zeros(1, dtype=np.int64), np.ones(1)
    for at, stage in enumerate(problem.stages):
        if at < len(variants):
            inflow, variant = inflows[at], variants[at]
        else:
            inflow = stage.probabilities @ stage.inflow(lags, np.arange(len(stage.noise)))
            variant = stage.variants[stage.probabilities.argmax()]
        discount, lags = stage.weight / problem.stages[0].weight, shift_lags(lags, inflow)
        levels.append(Level(stage.lp, discount, parent, certain, variant[None], inflow[None]))
    if problem.end_cuts is not None:
        levels.append(end_level(problem.end_cuts, levels[-1].discount, lags[None]))
    return levels
