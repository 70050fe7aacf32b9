"""Monte Carlo: each scenario solved on its own, with its whole future known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.interrupts import current_clock, use_clock
from headwater._lp.paths import Paths, Scenarios
from headwater._lp.problem import Problem, shift_lags
from headwater._lp.scaling import scale_together
from headwater._methods.extensive.solver import TreeSolution, join, shared_start, solve_tree
from headwater._methods.extensive.tree_lp import Level, end_level


class Foresight:
    """Solves scenarios with perfect foresight. Stages that one does not cover get mean inflows.

    Every solve starts from the optimal basis for mean inflows, never from another scenario's, so
    results depend neither on the workers nor on the batch. Threads may share one.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        mean = _path(problem, np.zeros((0, 0)), np.zeros(0, np.int64), problem.initial_lags)
        self._scalings = scale_together([level.lp for level in mean])
        self._start = shared_start(mean, self._scalings, problem.initial_state)

    def paths(self, scenarios: Scenarios, workers: int = 1) -> Paths:
        """Return the scenarios' solutions."""
        problem, pool = (
            self._problem,
            ThreadPoolExecutor(max(1, workers), initializer=use_clock, initargs=(current_clock(),)),
        )
        try:
            trees = list(
                pool.map(self._solve, scenarios.inflows, scenarios.variants, scenarios.initial_lags)
            )
        except KeyboardInterrupt:
            current_clock().abandon()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        nodes, covered = join(trees), scenarios.variants.shape[1]
        ends = problem.end_cuts is not None and covered == len(problem.stages)
        return Paths(scenarios, nodes[:covered], nodes[-1].primal[:, 0] if ends else None)

    def _solve(self, inflows: Floats, variants: Ints, lags: Floats) -> TreeSolution:
        path, state = _path(self._problem, inflows, variants, lags), self._problem.initial_state
        return solve_tree(path, self._scalings, state, start=self._start)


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
