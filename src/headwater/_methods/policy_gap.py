"""How far a policy's cost lies above the lower bound.

Path costs vary far more than the gap, so their plain mean says little. Let Q be a stage's optimal
value with its future cost. Along a path, this subtracts from each stage's cost

    Q(state, the opening drawn) - mean over the openings of Q(state, opening)

These terms have mean 0 whatever Q is, so the estimate stays unbiased, and they take out nearly all
the luck. It is a martingale control variate (Henderson and Glynn, 2002).

Under CVaR the openings are drawn with their risk weights, which gives a cost that is at most the
policy's risk value. The gap is then a floor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import HeadwaterError
from headwater._base.streams import stream
from headwater._lp.problem import Problem
from headwater._lp.request import DECISION
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.risk import risk_weights
from headwater._methods.simulation import PolicySimulator

EXACT_NODES = 20_000  # trees up to this size are evaluated whole
_PRECISION = 1e-7  # of an exact gap, as the solvers leave it
_FEWEST_PATHS, _MOST_PATHS = 40, 1000
_ROUNDING = 1e-5  # of the cost; a bound that is further above it is wrong
_SPARE_WORK = 6e6  # rows and columns, summed over the LPs, that any estimate may take
_BATCH_NUMBERS = 2_000_000
_LAPS = 8


@dataclass(frozen=True)
class Gap:
    """(policy's cost - lower bound) / policy's cost, and half its 95% confidence interval."""

    mean: float
    half_width_95: float
    kind: Literal["exact", "estimate", "floor"]
    cost: float

    def is_within(self, tolerance: float) -> bool:
        """Say whether the whole interval lies under the tolerance."""
        return self.mean + (0.0 if self.kind == "exact" else self.half_width_95) <= tolerance


class GapEstimator:
    """Follows one policy. Q comes from `valuing`, which may hold a relaxation of the stages."""

    def __init__(
        self, solvers: Solvers, rules: Sequence[Rule], valuing: Solvers, team: Team
    ) -> None:
        self._problem, self._team = solvers.problem, team
        self._policy = PolicySimulator(solvers, rules)
        self._values = PolicySimulator(valuing, [Rule(rule.cuts) for rule in rules])
        widths = (
            len(stage.probabilities) * (3 * stage.lp.matrix.shape[0] + stage.coefficients.size)
            for stage in self._problem.stages
        )
        self._batch = int(np.clip(_BATCH_NUMBERS // max(widths), 1, _FEWEST_PATHS // 2))

    def gap(self, lower_bound: float, trained_paths: int, seed: int, is_rough: bool = False) -> Gap:
        """Return the exact gap on a small tree, and otherwise one from a new sample of paths."""
        problem = self._problem
        if is_walkable(problem):
            return exact_gap(self._policy.tree_value(), lower_bound)
        count = _FEWEST_PATHS if is_rough else _sample_size(problem, trained_paths)
        count = 2 if problem.is_certain else count  # a cycle, whose paths are all alike
        costs, _ = self.paths(seed, count, "rough gap" if is_rough else "gap", trained_paths)
        return sampled_gap(costs, lower_bound, problem.is_risk_averse)

    def paths(self, seed: int, count: int, *purpose: str | int) -> tuple[Floats, Ints]:
        """Return the corrected costs [path] of independent paths, and their openings."""
        uniforms = stream(seed, *purpose).random((count, len(_steps(self._problem))))
        parts = self._team.spread(
            self._follow, np.split(uniforms, range(self._batch, count, self._batch))
        )
        costs, openings = zip(*parts, strict=True)
        return np.concatenate(costs), np.concatenate(openings)

    def _follow(self, uniforms: Floats) -> tuple[Floats, Ints]:
        problem, each = self._problem, np.arange(len(uniforms))
        state = np.tile(problem.initial_state, (len(each), 1))
        past = np.repeat(self._policy.initial_past(), len(each), axis=0)
        total, drawn, totals = np.zeros(len(each)), np.zeros(uniforms.shape, np.int64), []
        for step, (t, weight) in enumerate(_steps(problem)):
            stage = problem.stages[t]
            batch, pasts = self._values.solve_openings(t, state, past)
            values = batch.values.reshape(len(each), -1)
            weights = risk_weights(values, stage.probabilities, *problem.risk(t))
            edges = np.cumsum(weights, axis=1)
            opening = (edges[:, :-1] <= uniforms[:, step, None] * edges[:, -1:]).sum(axis=1)
            drawn[:, step], past = opening, pasts[each * values.shape[1] + opening]
            parts = self._policy.decide(t, state, past, stage.variants[opening], DECISION)
            luck = values[each, opening] - (weights * values).sum(axis=1)
            total += weight * (np.concatenate([part.costs for part in parts]) - luck)
            state = np.concatenate([part.end_states for part in parts])
            if t == len(problem.stages) - 1:
                totals.append(total + weight * self._policy.end_cost(state, past))
        costs = totals[-1]
        if problem.cycle:  # the laps to come lose as much against the cuts as the last ones did
            discount = problem.lap_discount ** (_LAPS // 2)
            costs = costs + (costs - totals[-1 - _LAPS // 2]) * discount / (1 - discount)
        return costs, drawn[:, : len(problem.stages)]


def _steps(problem: Problem) -> list[tuple[int, float]]:
    """Return the stages of a path with their weights. It goes round a cycle several more times."""
    steps = list(enumerate(stage.weight for stage in problem.stages))
    cycle, discount = steps[problem.cycle_start :], problem.lap_discount
    return steps + [
        (t, weight * discount**lap) for lap in range(1, _LAPS + 1) for t, weight in cycle
    ]


def is_walkable(problem: Problem) -> bool:
    """Say whether a policy can be followed through every node of the tree."""
    return problem.nodes <= EXACT_NODES if problem.is_convex else problem.has_few_nodes


def exact_gap(cost: float, lower_bound: float) -> Gap:
    """Return the gap of a policy whose cost is known."""
    return Gap(share_of_cost(cost - lower_bound, cost), _PRECISION, "exact", cost)


def check_bound(lower_bound: float, cost: float) -> None:
    """Raise an error if the bound lies above a policy's exact cost by more than rounding."""
    if share_of_cost(lower_bound - cost, cost) > _ROUNDING:
        raise HeadwaterError(
            f"The lower bound, {lower_bound:,.9g}, lies above the policy's exact cost, "
            f"{cost:,.9g}, so some cut is wrong. Train again without --start-from and --resume. If "
            "that does not help, look for a cost or limit that is far out of scale."
        )


def sampled_gap(costs: Floats, lower_bound: float, is_floor: bool) -> Gap:
    """Return the gap of a sample of path costs.

    Rare droughts skew the costs, and Student's interval then falls short on one side. It is widened
    by the first term of the Cornish-Fisher expansion (Johnson, 1978).
    """
    mean, count = float(costs.mean()), len(costs)
    std = float(costs.std(ddof=1))
    skewness = float(np.mean(((costs - mean) / (std or 1)) ** 3))
    quantile = float(stdtrit(count - 1, 0.975))
    quantile += abs(skewness) * (2 * quantile**2 + 1) / (6 * count**0.5)
    # The gap is 1 - bound / cost, so it moves by bound / cost² for each unit of the cost.
    leverage = abs(share_of_cost(lower_bound, mean)) if abs(mean) > 1 else 1.0
    half_width = max(leverage * share_of_cost(quantile * std / count**0.5, mean), _PRECISION)
    return Gap(
        share_of_cost(mean - lower_bound, mean),
        half_width,
        "floor" if is_floor else "estimate",
        mean,
    )


def _sample_size(problem: Problem, trained_paths: int) -> int:
    """Return a count that is fixed beforehand: stopping once it looks narrow misses droughts."""
    work = sum(len(stage.probabilities) * sum(stage.lp.matrix.shape) for stage in problem.stages)
    spare = int(_SPARE_WORK / work) if problem.is_convex else 0
    count = min(max(trained_paths // 4, spare), _MOST_PATHS)
    return max(count * len(problem.stages) // len(_steps(problem)), _FEWEST_PATHS)


def share_of_cost(amount: float, cost: float) -> float:
    """Return amount / cost. A cost under 1 counts as 1, so that rounding alone makes no gap."""
    return amount / max(abs(cost), 1.0)
