"""Monte Carlo: each scenario solved on its own, with its whole future known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.paths import Paths, Scenarios
from headwater._lp.problem import Problem, shift_lags
from headwater._methods.tree_lp import Level, Scaling
from headwater._methods.tree_solver import TreeSolution, join, solve_tree, start_from


def foresight_paths(problem: Problem, scenarios: Scenarios, workers: int = 1) -> Paths:
    """Solve each scenario with perfect foresight, over the stages that it covers.

    Every solve starts from the optimal basis for mean inflows, never from another scenario's, so
    results depend neither on the workers nor on the batch.
    """
    count, stages = scenarios.variants.shape
    scaling = Scaling.of([stage.lp for stage in problem.stages[:stages]])
    mean = _path(problem, *_mean_scenario(problem, stages))
    start = start_from(mean, scaling, problem.initial_state)

    def solve(scenario: int) -> TreeSolution:
        path = _path(problem, scenarios.inflows[scenario], scenarios.variants[scenario])
        return solve_tree(path, scaling, problem.initial_state, start=start)

    pool = ThreadPoolExecutor(max(1, workers))
    try:
        return Paths(scenarios, join(list(pool.map(solve, range(count)))))
    finally:
        pool.shutdown(cancel_futures=True)


def _mean_scenario(problem: Problem, stages: int) -> tuple[Floats, Ints]:
    inflows, variants, lags = [], [], problem.initial_lags
    for stage in problem.stages[:stages]:
        inflows.append(stage.probabilities @ stage.inflow(lags, np.arange(len(stage.noise))))
        variants.append(stage.variants[stage.probabilities.argmax()])
        lags = shift_lags(lags, inflows[-1])
    return np.array(inflows), np.array(variants)


def _path(problem: Problem, inflows: Floats, variants: Ints) -> list[Level]:
    parent, certain, first = np.zeros(1, dtype=np.int64), np.ones(1), problem.stages[0].weight
    return [
        Level(stage.lp, stage.weight / first, parent, certain, variant[None], inflow[None])
        for stage, inflow, variant in zip(problem.stages, inflows, variants, strict=False)
    ]
