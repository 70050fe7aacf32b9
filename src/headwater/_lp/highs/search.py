"""Proving a local optimum global, or finding a better one: branch and reduce.

Each root is pushed to its least and greatest value in the convex hull, among the points that cost
less than the best one known. A narrower range has a closer hull, which narrows the ranges again.
Where that stalls, one range is split (Ryoo and Sahinidis, 1996). The bound is valid at any time.
"""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from headwater._base.arrays import Floats, Ints
from headwater._base.interrupts import Overdue, current_clock
from headwater._lp.envelope import COARSE, envelope, narrowed
from headwater._lp.highs.api import PRIMAL_SIMPLEX, run_once, solve_checked
from headwater._lp.highs.descent import Descend, Local, Start, better, meets
from headwater._lp.highs.model import Model
from headwater._lp.problem import Nonconvex

_CUTOFF = 1e-7  # of the cost: what a better point must gain
_MARGIN = 1e-8  # kept outside each narrowed range, against rounding
_PROGRESS = 0.15  # of the gap: a round that closes less has stalled
_OVERHEAD = 200  # of a solve, in rows
_DESCENT = 30  # solves


@dataclass
class Effort:
    """How far searches go. Work is counted in the rows of the LPs solved, never in seconds."""

    gap: float  # the share of the cost by which a local optimum may exceed the bound
    work: float


@dataclass(order=True)
class _Box:
    bound: float
    bounds: Floats = field(compare=False)  # [lower or upper, column]
    is_narrowed: bool = field(compare=False, default=False)


def search(
    core: Model, nonconvex: Nonconvex, descend: Descend, best: Local, bound: float, effort: Effort
) -> tuple[Local, float]:
    """Return the best local optimum that the effort finds, and a bound on all. It uses up work.

    `core` is the LP without its outline.
    """
    boxes, columns = [_Box(bound, core.bounds)], _boxed(nonconvex)
    with suppress(Overdue):
        while boxes and best.is_exact and not meets(best, boxes[0].bound, effort.gap):
            box, cutoff = boxes[0], best.value - _CUTOFF * abs(best.value)
            highs = _hull(core, nonconvex, box.bounds, cutoff)
            work = (len(columns) + _DESCENT) * (highs.getNumRow() + _OVERHEAD)
            if work > effort.work or current_clock().is_up:
                break
            effort.work -= work
            run_once(highs)
            if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                heapq.heappop(boxes)
                continue
            if not solve_checked(highs):
                break
            point, value = np.array(highs.getSolution().col_value), highs.getObjectiveValue()
            best = better(best, descend(Start.at(point, nonconvex))) or best
            has_stalled = box.is_narrowed and value - box.bound < _PROGRESS * (cutoff - box.bound)
            bound = max(value, box.bound)
            if meets(best, bound, effort.gap):
                parts = [_Box(bound, box.bounds)]
            elif has_stalled:
                parts = [_Box(bound, half) for half in _split(nonconvex, box.bounds, point)]
            else:
                parts = [_Box(bound, _narrow(highs, columns, box.bounds), is_narrowed=True)]
            heapq.heappop(boxes)
            for part in parts:
                heapq.heappush(boxes, part)
    return best, min([box.bound for box in boxes[:1]] + [best.value - _CUTOFF * abs(best.value)])


def feasible_ranges(core: Model, nonconvex: Nonconvex, rounds: int) -> Floats:
    """Return the LP's bounds, narrowed to what any point on the curves can reach."""
    bounds = core.bounds
    for _ in range(rounds):
        bounds = _narrow(_hull(core, nonconvex, bounds, np.inf), _boxed(nonconvex), bounds)
    return narrowed(nonconvex, bounds)


def _boxed(nonconvex: Nonconvex) -> Ints:
    return np.unique(np.append(nonconvex.roots, nonconvex.pairs))


def _hull(core: Model, nonconvex: Nonconvex, bounds: Floats, cutoff: float) -> highspy.Highs:
    """Return the convex hull within some bounds, of the points that cost at most the cutoff."""
    rows, lower, _ = envelope(nonconvex, bounds, COARSE)
    matrix = csc_array(vstack([core.matrix, rows, csc_array(core.cost[None])], "csc"))
    added = [np.append(lower, -np.inf), np.append(lower + np.inf, cutoff)]
    row_bounds = np.hstack([core.row_bounds, added])
    return Model(matrix, core.cost, narrowed(nonconvex, bounds), row_bounds).solver(presolve="off")


def _narrow(highs: highspy.Highs, columns: Ints, bounds: Floats) -> Floats:
    """Return the bounds with these columns' least and greatest values in an LP."""
    count, bounds = highs.getNumCol(), bounds.copy()
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
    highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
    near = 1e-3 * np.ptp(bounds[:, columns], axis=0)
    reached = np.zeros((2, len(columns)), bool)  # a bound that some solution is at cannot move
    for side, sign in enumerate((1.0, -1.0)):
        for k, column in enumerate(columns.tolist()):
            if reached[side, k] or current_clock().is_up:
                continue
            highs.changeColCost(column, sign)
            run_once(highs)
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                values = np.array(highs.getSolution().col_value)[columns]
                reached |= np.abs(values - bounds[:, columns]) <= near
                bounds[side, column] = np.clip(values[k] - sign * _MARGIN, *bounds[:, column])
            highs.changeColCost(column, 0.0)
    return bounds


def _split(nonconvex: Nonconvex, bounds: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Return two boxes that both leave out the point, split where it is furthest off."""
    roots, clash = point[nonconvex.roots], point[nonconvex.pairs].min(axis=0)
    errors = np.abs(point[nonconvex.squares] - nonconvex.gains * roots * np.abs(roots))
    first, second = bounds.copy(), bounds.copy()
    if clash.max(initial=0.0) > 1e-7 or not len(roots):
        flow, other = nonconvex.pairs[:, clash.argmax()]
        first[:, flow] = second[:, other] = 0.0
        return first, second
    column = nonconvex.roots[errors.argmax()]
    low, high = bounds[:, column]
    is_two_way = min(-low, high) > 0.05 * (high - low)
    first[1, column] = second[0, column] = (
        0.0 if is_two_way else (2 * point[column] + low + high) / 4
    )
    return first, second
