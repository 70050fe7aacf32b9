"""The extensive form: every node of the scenario tree at once, solved exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._base.interrupts import current_clock
from headwater._lp.highs.search import Effort
from headwater._lp.paths import Paths, Solved
from headwater._lp.problem import Problem, shift_lags
from headwater._lp.scaling import Scaling, scale_together
from headwater._methods.extensive.solver import TreeSolution, join, solve_tree
from headwater._methods.extensive.tree_lp import Level, end_level, reach_probabilities
from headwater._methods.risk import risk_weights
from headwater._methods.scenarios import along_openings

MAX_COLUMNS = 3_000_000
MAX_BINARIES = 100_000
_SEARCH_WORK = 2e6  # a few seconds


@dataclass(frozen=True, eq=False)
class Tree:
    """The optimal decision in every node. Costs are present values."""

    problem: Problem
    optimum: float  # of the nested mean-CVaR
    lower_bound: float  # below that only if it is a local optimum that is not proven global
    expected_cost: float
    nodes: tuple[Solved, ...]  # [level]; a node's number is its parent's x openings + its opening

    def paths(self, openings: Ints, first: int = 0) -> Paths:
        """Return the solutions along paths of openings [scenario, stage]."""
        node = np.zeros(len(openings), dtype=np.int64)
        stages = []
        for stage, solved, drawn in zip(self.problem.stages, self.nodes, openings.T, strict=False):
            node = node * len(stage.probabilities) + drawn
            stages.append(Solved(solved.state[node], solved.primal[node], solved.duals[node]))
        ends = self.problem.end_cuts is not None and len(stages) == len(self.problem.stages)
        end_cost = self.nodes[-1].primal[node, 0] if ends else None
        return Paths(along_openings(self.problem, openings, first), tuple(stages), end_cost)


def solve_extensive(problem: Problem, gap: float = 1e-6) -> Tree:
    """Solve the whole tree, or raise `InputError` at once if it is too large.

    The first stage's opening is seen before any decision, so each has an LP of its own. A local
    optimum is searched beyond until it is proven to within `gap`, or for a fixed amount of work.
    """
    _check_size(problem)
    levels = _grow(problem)
    scalings = scale_together([level.lp for level in levels])
    state, work = problem.initial_state, _SEARCH_WORK / len(levels[0])
    trees = [
        _solve_below(problem, levels, scalings, root, state, Effort(gap, work))
        for root in range(len(levels[0]))
    ]
    nodes = join(trees)
    values = problem.stages[0].weight * np.array([(tree.value, tree.bound) for tree in trees]).T
    weights = risk_weights(values, levels[0].probabilities, *problem.risk(0))
    value, bound = (float(own @ each) for own, each in zip(weights, values, strict=True))
    return Tree(problem, value, min(bound, value), _expected_cost(levels, nodes), nodes)


def _check_size(problem: Problem) -> None:
    width, nodes, columns, binaries = 1, 0, 0, 0
    for stage in problem.stages:
        width *= len(stage.probabilities)
        nodes += width
        columns += width * stage.lp.size.size
        binaries += width * int(stage.lp.integer.sum())
    columns += width * len(problem.end_cuts or ())  # each cut's slack
    if columns > MAX_COLUMNS or binaries > MAX_BINARIES:
        size, limit = f"{_count(columns)} variables", f"{MAX_COLUMNS:,}"
        if columns <= MAX_COLUMNS:
            size, limit = f"{binaries:,} binary variables", f"{MAX_BINARIES:,}"
        raise InputError(
            f"The scenario tree is too large for the extensive method: {_count(width)} scenarios, "
            f"{_count(nodes)} nodes and {size}, where the limit is {limit}. "
            "Use --method sddp, or fewer stages or openings."
        )


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"{Decimal(number):.1e}"  # may overflow a float


def _grow(problem: Problem) -> list[Level]:
    """Return every node's data, with discounts to present values."""
    levels, lags = [], problem.initial_lags[None]
    for t, stage in enumerate(problem.stages):
        count, risk = len(stage.probabilities), problem.risk(t)
        parents, openings = np.divmod(np.arange(len(lags) * count), count)
        inflows = stage.inflow(lags[parents], openings)
        lags = shift_lags(lags[parents], inflows)
        chances, variants = stage.probabilities[openings], stage.variants[openings]
        levels.append(Level(stage.lp, stage.weight, parents, chances, variants, inflows, risk))
    if problem.end_cuts is not None:
        end = end_level(problem.end_cuts, levels[-1].discount, lags)
        levels.append(replace(end, risk=levels[-1].risk))
    return levels


def _descendants(levels: Sequence[Level], root: int) -> list[slice]:
    widths = [len(level) // len(levels[0]) for level in levels]
    return [slice(root * width, (root + 1) * width) for width in widths]


def _subtree(levels: Sequence[Level], root: int) -> list[Level]:
    return [
        replace(
            level,
            discount=level.discount / levels[0].discount,
            parents=level.parents[span] - level.parents[span.start],
            probabilities=level.probabilities[span] if level is not levels[0] else np.ones(1),
            variants=level.variants[span],
            inflows=level.inflows[span],
        )
        for level, span in zip(levels, _descendants(levels, root), strict=True)
    ]


def _solve_below(
    problem: Problem,
    levels: Sequence[Level],
    scalings: Sequence[Scaling],
    root: int,
    state: Floats,
    effort: Effort | None = None,
) -> TreeSolution:
    """Solve the subtree of one node in the first of these levels.

    A node that weighs nothing in the objective gets arbitrary decisions and no duals, so it is
    solved again as the root of its own subtree.
    """
    current_clock().check()
    levels = _subtree(levels, root)
    tree = solve_tree(levels, scalings, state, effort=effort)
    for depth in range(1, len(levels)):
        for node in np.flatnonzero(tree.negligible[depth]).tolist():
            below, start = levels[depth:], tree.levels[depth].state[node]
            again = _solve_below(problem, below, scalings[depth:], node, start)
            for at, span in enumerate(_descendants(below, node)):
                old, new = tree.levels[depth + at], again.levels[at]
                old.state[span], old.primal[span] = new.state, new.primal
                old.duals[span], tree.negligible[depth + at][span] = new.duals, False
    return tree


def _expected_cost(levels: Sequence[Level], nodes: Sequence[Solved]) -> float:
    total = 0.0
    for level, solved, reach in zip(levels, nodes, reach_probabilities(levels), strict=True):
        costs = (level.lp.cost[level.variants] * solved.primal).sum(axis=1)
        total += level.discount * float(reach @ (costs + level.lp.constant[level.variants]))
    return total
