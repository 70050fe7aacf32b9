"""Following a policy: stage after stage, for a batch of scenarios at once."""

from collections.abc import Sequence

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Paths, Scenarios, Solved, inflow_past
from headwater._lp.problem import Problem
from headwater._lp.request import BOUND, DECISION, REPORT, planes_of
from headwater._lp.solvers import Solvers
from headwater._methods.batch import Batch, compiled_batch
from headwater._methods.risk import risk_weights
from headwater._methods.scenarios import solve_order

_BATCH_NUMBERS = 5_000_000
_REMEMBERED = 2000  # MILP solutions
_SMALL_TREE = 200_000  # variables


class PolicySimulator:
    """Solves a problem's stages under fixed cuts. Threads may share one."""

    def __init__(self, problem: Problem, solvers: Solvers, cuts: Sequence[Cuts]) -> None:
        self.problem, self._solvers, self._cuts = problem, solvers, list(cuts)
        self._planes = [planes_of(stage_cuts, len(stage_cuts)) for stage_cuts in cuts]
        self._entry = compiled_batch()
        self._known: dict[tuple[object, ...], Batch] = {}

    def replace_cuts(self, stage: int, cuts: Cuts) -> None:
        """Give one stage another future cost."""
        self._cuts[stage], self._planes[stage] = cuts, planes_of(cuts, len(cuts))

    def follow(self, scenarios: Scenarios) -> Paths:
        """Return the decisions and duals along the scenarios, which may end early."""
        count, stages = scenarios.variants.shape
        past = inflow_past(scenarios.initial_lags, scenarios.inflows)
        state, solved = np.tile(self.problem.initial_state, (count, 1)), []
        for t in range(stages):
            known = past[:, : past.shape[1] - stages + t + 1]
            parts = self._decide(t, state, known, scenarios.variants[:, t])
            primal, duals, end_states, values, costs = (
                np.concatenate([getattr(part, name) for part in parts])
                for name in ("primal", "duals", "end_states", "values", "costs")
            )
            solved.append(Solved(state, primal, duals))
            state = end_states
        ends = self.problem.end_cuts is not None and stages == len(self.problem.stages)
        return Paths(scenarios, tuple(solved), values - costs if ends else None)

    def _decide(self, t: int, state: Floats, past: Floats, variants: Ints) -> list[Batch]:
        """Solve LPs as one warm batch; solve MILPs apart, and those that recur only once."""
        if not self.problem.has_integers:
            return [self.solve(t, state, past, variants, REPORT)]
        parts = []
        for node in zip(state[:, None], past[:, None], variants[:, None], strict=True):
            key = t, *(array.tobytes() for array in node)
            batch = self._known.get(key) or self.solve(t, *node, REPORT)
            if len(self._known) < _REMEMBERED:
                self._known[key] = batch
            parts.append(batch)
        return parts

    def tree_value(self) -> float:
        """Return the risk value of following the cuts through every node: a true upper bound."""
        problem = self.problem
        state, past, costs = problem.initial_state[None], self.initial_past(), []
        for t, stage in enumerate(problem.stages):
            batch, past = self.solve_openings(t, state, past, DECISION)
            state = batch.end_states
            costs.append(
                stage.weight * (batch.values if stage is problem.stages[-1] else batch.costs)
            )
        value = np.zeros(1)
        for t in reversed(range(len(costs))):
            value = self.risk_value(t, costs[t] + value)
        return float(value[0])

    def is_optimal(self, bound: float) -> bool:
        """Say whether the tree is a small LP, on which the policy's exact cost meets a bound."""
        problem = self.problem
        width = max(len(stage.lp.size) for stage in problem.stages) + len(problem.end_cuts or ())
        is_small = not problem.has_integers and problem.nodes * width <= _SMALL_TREE
        return is_small and self.tree_value() <= bound + 1e-6 * abs(bound)

    def initial_past(self) -> Floats:
        """Return the one past [1, time, site] that comes before the first stage."""
        return inflow_past(self.problem.initial_lags, np.zeros((0, len(self.problem.sites))))[None]

    def risk_value(self, t: int, values: Floats) -> Floats:
        """Return the risk value [node] of values [node x opening] in a stage."""
        probabilities, problem = self.problem.stages[t].probabilities, self.problem
        values = values.reshape(-1, len(probabilities))
        weights = risk_weights(values, probabilities, problem.tail_share, problem.tail_weight)
        return np.asarray((weights * values).sum(axis=1))

    def solve_openings(
        self, t: int, state: Floats, past: Floats, purpose: int = BOUND
    ) -> tuple[Batch, Floats]:
        """Solve every opening from each state and past; return the batch and the new pasts."""
        stage = self.problem.stages[t]
        count, depth = len(stage.probabilities), stage.coefficients.shape[1]
        openings = np.tile(np.arange(count), len(state))
        past = np.repeat(past, count, axis=0)
        inflow = stage.inflow(past[:, ::-1][:, :depth].swapaxes(1, 2), openings)
        past = np.concatenate([past, inflow[:, None]], axis=1)
        state = np.repeat(state, count, axis=0)
        return self.solve(t, state, past, stage.variants[openings], purpose), past

    def solve(self, t: int, state: Floats, past: Floats, variants: Ints, purpose: int) -> Batch:
        """Solve a stage from each state; past [scenario, time, site] ends with its inflows."""
        lp, cuts = self.problem.stages[t].lp, self._cuts[t]
        (rows, columns), count = lp.matrix.shape, len(variants)
        shifts = (lp.state_matrix @ state.T + lp.inflow_matrix @ past[:, -1].T).T
        levels = cuts.intercepts
        if len(cuts.lags):
            levels = levels + past[:, -1 - cuts.lags[:, 1], cuts.lags[:, 0]] @ cuts.lag_slopes.T
        stride = columns if purpose == REPORT else 0
        batch = Batch(
            stage=t, purpose=purpose, planes=self._planes[t], count=count, rows=rows,
            basis=np.zeros(self._solvers.basis_length), states=state.shape[1], variants=variants,
            order=solve_order(shifts, variants), shifts=shifts, levels=levels,
            level_stride=len(cuts) if len(cuts.lags) else 0, values=np.zeros(count),
            costs=np.zeros(count), end_states=np.zeros(state.shape), duals=np.zeros((count, rows)),
            primal_stride=stride, primal=np.zeros((count, stride)),
        )  # fmt: skip
        with self._solvers.borrow(len(cuts)) as thread:
            thread.run(self._entry, batch.address)
        low, high = (bound[:, lp.state_columns][variants] for bound in (lp.lower, lp.upper))
        batch.end_states.clip(low, high, out=batch.end_states)
        return batch


def batches(problem: Problem, scenarios: int) -> list[range]:
    """Split the scenarios into batches of bounded memory, whatever the number of workers."""
    numbers = sum(sum(stage.lp.matrix.shape) for stage in problem.stages)
    size = 10 if problem.has_integers else int(np.clip(_BATCH_NUMBERS // numbers, 8, 100))
    return [range(first, min(first + size, scenarios)) for first in range(0, scenarios, size)]
