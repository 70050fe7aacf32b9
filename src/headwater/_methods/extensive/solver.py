"""Solve a tree's LP or MILP on HiGHS, and read each node's decisions and duals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats
from headwater._base.errors import HeadwaterError
from headwater._base.interrupts import current_clock
from headwater._lp.highs.api import load_model, new_highs, solve_checked
from headwater._lp.highs.integers import among_optimal, best_integers
from headwater._lp.highs.model import Model
from headwater._lp.highs.search import Effort
from headwater._lp.paths import Solved
from headwater._lp.scaling import Scaling
from headwater._methods.extensive.exact_parts import FAILED, NonconvexTree, Solution
from headwater._methods.extensive.nested_risk import with_nested_risk
from headwater._methods.extensive.tree_lp import (
    Level,
    Vectors,
    by_node,
    reach_probabilities,
    tree_matrix,
    tree_nonconvex,
    tree_vectors,
)

_NEGLIGIBLE = 1e-5  # a node's weight, below which the solver's tolerances blur its decisions
_PERTURBATIONS = 100  # times the kernel's, to be well above the tolerances of HiGHS


@dataclass(frozen=True, eq=False)
class TreeSolution:
    """A solved tree. Each node's duals are in its own money, given that it is reached."""

    value: float  # in the root's money
    bound: float  # on the optimum; below the value only if that is a local one
    levels: tuple[Solved, ...]
    negligible: tuple[Flags, ...]  # [level][node]: it weighs too little for a true solution


@dataclass(frozen=True, eq=False)
class SharedStart:
    """What trees of one shape share: the matrix, and a basis of the relaxation to start from.

    The basis is optimal under slightly perturbed costs, which follow the columns' preferences.
    Without them, free water makes a long path so degenerate that it takes five times as long.
    """

    matrix: csc_array
    perturbation: Floats  # [column]
    basis: highspy.HighsBasis


def shared_start(
    levels: Sequence[Level], scalings: Sequence[Scaling], state: Floats
) -> SharedStart:
    """Return a start for single paths that differ from this one in inflows and variants."""
    matrix = tree_matrix(levels, scalings)
    vectors = tree_vectors(levels, scalings, state, reach_probabilities(levels))
    perturbation = _PERTURBATIONS * np.concatenate([each.perturbation for each in scalings])
    perturbation *= not vectors.integer.any()
    perturbed = replace(vectors, cost=vectors.cost + perturbation)
    return SharedStart(matrix, perturbation, _optimise(matrix, perturbed).getBasis())


def solve_tree(
    levels: Sequence[Level],
    scalings: Sequence[Scaling],
    state: Floats,
    start: SharedStart | None = None,
    effort: Effort | None = None,
) -> TreeSolution:
    """Minimise the root's nested mean-CVaR.

    A nonconvex tree without integers gets a local optimum, and with an `effort` a search beyond it.
    """
    matrix = start.matrix if start else tree_matrix(levels, scalings)
    # Lifting the objective keeps the leaves' small weights clear of the tolerances.
    lift = float(np.sqrt(len(levels[-1])))
    weights = [lift * reach for reach in reach_probabilities(levels)]
    tree_rows = matrix.shape[0]
    averse = any(level.tail_weight > 0 for level in levels[1:]) and len(levels[-1]) > 1
    if averse:
        plain = tree_vectors(levels, scalings, state, [np.ones(len(level)) for level in levels])
        matrix, vectors = with_nested_risk(matrix, plain, levels)
        vectors = replace(vectors, cost=lift * vectors.cost)
    else:
        vectors = tree_vectors(levels, scalings, state, weights)
    if start is not None and start.perturbation.any():
        highs, primal = _optimise_perturbed(start, vectors)
    else:
        highs, primal = _optimise(matrix, vectors, start.basis if start else None), None
    solution = _completed(highs, primal, vectors, levels, scalings, effort)
    money, duals = scalings[0].money / lift, solution.duals
    if averse:
        weights = np.split(duals[tree_rows:], np.cumsum([len(level) for level in levels]))[:-1]
    worth = [weight * level.discount for weight, level in zip(weights, levels, strict=True)]
    primal = solution.primal.clip(vectors.lower, vectors.upper)
    solved = _unscale(levels, scalings, state, primal, duals, worth)
    negligible = tuple(each < _NEGLIGIBLE for each in worth)
    return TreeSolution(money * solution.value, money * solution.bound, solved, negligible)


def _completed(
    highs: highspy.Highs,
    primal: Floats | None,
    vectors: Vectors,
    levels: Sequence[Level],
    scalings: Sequence[Scaling],
    effort: Effort | None,
) -> Solution:
    """Return the tree's solution, from its solved relaxation and any point chosen already."""
    nonconvex, tree = tree_nonconvex(levels, scalings), None
    easing = np.concatenate([np.tile(level.lp.eased(), len(level)) for level in levels])
    easing = np.pad(easing, (0, len(vectors.row_lower) - len(easing)))
    if vectors.integer.any() and not (nonconvex and current_clock().has_run_out):
        _fix_integers(highs, vectors)
    elif nonconvex is not None:
        pairs = zip(levels, scalings, strict=True)
        slight = np.concatenate([np.tile(each.perturbation, len(level)) for level, each in pairs])
        slight = _PERTURBATIONS * np.pad(slight, (0, len(vectors.cost) - len(slight)))
        tree = NonconvexTree(Model.of(highs), nonconvex, slight, easing)
    value, duals = highs.getObjectiveValue(), _eased_duals(highs, vectors, easing, primal is None)
    primal = among_optimal(highs, -vectors.preference) if primal is None else primal
    solution = Solution(primal, duals, value, value)
    if tree is not None:
        tree.make_exact(solution, effort)
    return solution


def join(trees: Sequence[TreeSolution]) -> tuple[Solved, ...]:
    """Return each level's nodes, tree after tree."""
    return tuple(
        Solved(
            np.concatenate([part.state for part in parts]),
            np.concatenate([part.primal for part in parts]),
            np.concatenate([part.duals for part in parts]),
        )
        for parts in zip(*(tree.levels for tree in trees), strict=True)
    )


def _optimise(
    matrix: csc_array, vectors: Vectors, basis: highspy.HighsBasis | None = None, **options: float
) -> highspy.Highs:
    """Solve the LP, or a MILP's relaxation."""
    highs = new_highs(**options)
    bounds, row_bounds = (vectors.lower, vectors.upper), (vectors.row_lower, vectors.row_upper)
    load_model(highs, matrix, vectors.cost, bounds, row_bounds)
    highs.changeObjectiveOffset(float(vectors.constants.sum()))
    if basis is not None:
        highs.setBasis(basis)
    if not solve_checked(highs):
        raise HeadwaterError(FAILED)
    return highs


def _optimise_perturbed(
    start: SharedStart, vectors: Vectors
) -> tuple[highspy.Highs, Floats | None]:
    """Solve with perturbed costs, then with true ones. Return the first solution if it holds."""
    perturbed = replace(vectors, cost=vectors.cost + start.perturbation)
    highs = _optimise(
        start.matrix, perturbed, start.basis, dual_simplex_cost_perturbation_multiplier=0.0
    )
    primal = np.array(highs.getSolution().col_value)
    highs.changeColsCost(len(primal), np.arange(len(primal), dtype=np.int32), vectors.cost)
    if not solve_checked(highs):
        raise HeadwaterError(FAILED)
    excess = vectors.cost @ (primal - highs.getSolution().col_value)
    return highs, primal if excess <= 1e-10 * abs(highs.getObjectiveValue()) else None


def _eased_duals(highs: highspy.Highs, vectors: Vectors, easing: Floats, restore: bool) -> Floats:
    """Return a solved LP's duals as they are once its rows have eased a little."""
    duals, rows = highs.getSolution().row_dual, np.flatnonzero(easing).astype(np.int32)
    lower, upper = vectors.row_lower[rows], vectors.row_upper[rows]
    highs.changeRowsBounds(len(rows), rows, lower + easing[rows], upper + easing[rows])
    if solve_checked(highs):
        duals = highs.getSolution().row_dual
    highs.changeRowsBounds(len(rows), rows, lower, upper)
    if restore and not solve_checked(highs):
        raise HeadwaterError(FAILED)
    return np.array(duals)


def _fix_integers(relaxed: highspy.Highs, vectors: Vectors) -> None:
    """Solve again with the integers fixed at the MILP's optimum, which leaves an LP with duals."""
    integer = np.flatnonzero(vectors.integer)
    best = best_integers(relaxed, integer, vectors.preference)
    if best is not None:
        relaxed.changeColsBounds(len(best), integer.astype(np.int32), best, best)
    if best is None or not solve_checked(relaxed):
        raise HeadwaterError(FAILED)


def _unscale(
    levels: Sequence[Level],
    scalings: Sequence[Scaling],
    state: Floats,
    primal: Floats,
    duals: Floats,
    worth: Sequence[Floats],
) -> tuple[Solved, ...]:
    primals = by_node(primal, levels, [each.column for each in scalings])
    prices = by_node(duals, levels, [each.row for each in scalings])
    solved, ends = [], state[None]
    for at, level in enumerate(levels):
        money = scalings[0].money / np.where(worth[at] > 0, worth[at], np.inf)[:, None]
        decisions = primals[at] * scalings[at].column
        solved.append(Solved(ends[level.parents], decisions, prices[at] * money * scalings[at].row))
        ends = decisions[:, level.lp.state_columns]
    return tuple(solved)
