"""Sequential LP with move limits (Griffith and Stewart, 1961): a local optimum of a `Nonconvex`.

Each LP holds the tangent of every curve at the last point,

    square - 2 gain |x0| root + over - under = -gain x0 |x0|,     root - up + down = x0

with a high price on `over` and `under`, and a slight one on `up` and `down` so that ties do not
wander. Where the optimum is a vertex this is Newton's method. Elsewhere a root swings about its
optimum, and its move limit halves at each swing. Of each pair, the one that should be 0 is priced.
"""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._base.interrupts import current_clock
from headwater._lp.problem import Nonconvex

_MOVE = 1e-6  # the price of a move, where usual costs and values are near 1
_PROVEN = 1e-5  # a share of the cost
_STEPS = 120
_PATIENCE = 25  # steps after which every move limit shrinks
_PRECISION, _LEAST_ERROR = 1e-8, 1e-15  # of a square: as a share of it, and at the least
_ZERO = 1e-9
_TINY_ROOT = 1e-4


@dataclass(frozen=True, eq=False)
class Start:
    """The roots that the first LP is linearised at; or without them, the slope of all its lines."""

    roots: Floats | None = None
    slope: float = 0.0
    shut: Flags | bool = False  # [pair]: its flow is held at 0, and not its other member

    @classmethod
    def at(cls, point: Floats, nonconvex: Nonconvex) -> "Start":
        """Return the start at a point that need not be exact."""
        return cls(point[nonconvex.roots], shut=point[nonconvex.pairs[0]] <= _ZERO)


@dataclass(frozen=True, eq=False)
class Local:
    """Where a descent ended."""

    point: Floats  # [column] of the LP as it was given
    value: float
    is_exact: bool  # it meets the curves and the pairs
    limits: Floats  # [root]
    shut: Flags  # [pair]: its flow is held at 0


Descend = Callable[[Start], Local | None]
_OTHER_STARTS = (Start(slope=0.4), Start(slope=2.0, shut=True))


class Descent:
    """Adds its columns and rows to an LP in HiGHS that has no outline, and works in place.

    `solve` solves that LP, and may add rows to it.
    """

    def __init__(
        self, highs: highspy.Highs, nonconvex: Nonconvex, solve: Callable[[], bool]
    ) -> None:
        self._highs, self.nonconvex, self._solve = highs, nonconvex, solve
        self._columns, rows, count = highs.getNumCol(), highs.getNumRow(), len(nonconvex.roots)
        added = np.arange(self._columns, self._columns + 4 * count, dtype=np.int32)
        self._moves, self._slacks = np.split(added, 2)
        self._rows = np.arange(rows, rows + 2 * count, dtype=np.int32)
        highs.addVars(len(added), np.zeros(len(added)), np.full(len(added), np.inf))
        up, down, over, under = added.reshape(4, count)
        columns = np.array(
            [[nonconvex.squares, over, under], [nonconvex.roots, down, up]], np.int32
        )
        zeros, signs = np.zeros(2 * count), np.tile([1.0, 1.0, -1.0], 2 * count)
        starts = np.arange(0, len(signs), 3, dtype=np.int32)
        highs.addRows(
            len(zeros), zeros, zeros, len(signs), starts, columns.swapaxes(1, 2).ravel(), signs
        )
        self._slopes, self._penalty = np.zeros(count), 0.0
        self._cost = np.zeros(0)

    def run(self, cost: Floats, perturbation: Floats, start: Start) -> Local | None:
        """Descend until every square is on its curve. Return None if HiGHS fails."""
        roots, gains, pairs = self.nonconvex.roots, self.nonconvex.gains, self.nonconvex.pairs
        self._cost = cost + perturbation
        self._penalty = float(np.clip(100 * np.abs(cost).max(), 1e3, 1e7))
        limits, last = np.full(len(roots), np.inf), np.zeros(len(roots))
        shut = np.broadcast_to(start.shut, pairs.shape[1])
        centre, tried, value = start.roots, False, np.inf
        if centre is None:
            self._set(np.zeros(len(roots)), limits, shut, start.slope)
        for step in range(_STEPS):
            current_clock().check()
            if centre is not None:
                self._set(centre, limits, shut)
            if not self._solve():
                return None
            solution = self._highs.getSolution()
            whole = np.array(solution.col_value)
            point, slack = whole[: self._columns], whole[self._slacks].reshape(2, -1).sum(axis=0)
            at, (flow, other) = point[roots], point[pairs]
            error = np.abs(point[self.nonconvex.squares] - gains * at * np.abs(at))
            is_off = error > _PRECISION * gains * at**2 + _LEAST_ERROR
            clashes = np.minimum(flow, other) > _ZERO
            is_exact = not is_off.any() and not clashes.any()
            # A pair changes sides where its priced member cannot be 0, or where both are.
            at_rest = np.maximum(flow, other) <= _ZERO
            before, value = value, float(cost @ point)
            if is_exact and (not at_rest.any() or (tried and value >= before - 1e-9 * abs(value))):
                break
            tried = is_exact
            shut = shut ^ (at_rest | (np.where(shut, flow, other) > _ZERO))
            move = at - (0.0 if centre is None else centre)
            if centre is not None:
                limits = self._next_limits(limits, move, last, slack > _ZERO, step)
                if (slack > _ZERO).any() or clashes.any():
                    self._penalty = min(2 * self._penalty, 1e10)
                last = move
            # A root that only pinned pressures hold at 0 would halve for ever.
            fades = is_off & (np.abs(at) < _TINY_ROOT) & (np.abs(at + move) < 0.1 * np.abs(at))
            centre, limits = np.where(fades, 0.0, at), np.where(fades, 0.0, limits)
        return Local(point, value, is_exact, limits, flow <= _ZERO)

    def settle(self, local: Local, cost: Floats) -> None:
        """Set up the LP whose duals are the prices: the tangents at a point, and the true costs."""
        self._cost = cost
        limits = np.maximum(local.limits, 1e-5 * (local.limits > 0))
        self._set(local.point[self.nonconvex.roots], limits, local.shut, move=0.0)

    @staticmethod
    def _next_limits(
        limits: Floats, move: Floats, last: Floats, is_stuck: Flags, step: int
    ) -> Floats:
        swings, is_held = move * last < 0, np.abs(move) >= 0.99 * limits
        if step >= _PATIENCE and not is_stuck.any():
            return np.asarray(np.minimum(limits, np.abs(move).max()) * np.where(swings, 0.5, 0.8))
        limits = np.where(
            swings, np.minimum(limits, np.maximum(np.abs(move), np.abs(last))) / 2, limits
        )
        return np.where(is_held & ~swings, (3.0 if is_stuck.any() else 1.5) * limits, limits)

    def _set(
        self,
        centre: Floats,
        limits: Floats,
        shut: Flags,
        slope: float | None = None,
        move: float = _MOVE,
    ) -> None:
        highs, nonconvex, count = self._highs, self.nonconvex, len(centre)
        slopes = nonconvex.gains * (2 * np.abs(centre) if slope is None else slope)
        for k in np.flatnonzero(slopes != self._slopes).tolist():
            highs.changeCoeff(self._rows[k], nonconvex.roots[k], -slopes[k])
        self._slopes = slopes
        sides = np.concatenate([-slopes * centre / 2, centre])
        highs.changeRowsBounds(2 * count, self._rows, sides, sides)
        highs.changeColsBounds(2 * count, self._moves, np.zeros(2 * count), np.tile(limits, 2))
        cost = np.concatenate([self._cost, np.repeat([move, self._penalty], 2 * count)])
        cost[np.where(shut, *nonconvex.pairs)] += self._penalty
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)


def best_start(descend: Descend, first: Start, bound: float, tries_others: bool) -> Local | None:
    """Return the best of a few descents. One that meets the bound needs no other."""
    best = descend(first)
    for start in _OTHER_STARTS:
        if best is not None and best.is_exact and (meets(best, bound, _PROVEN) or not tries_others):
            break
        best = better(best, descend(start))
    return best


def meets(local: Local, bound: float, gap: float) -> bool:
    """Say whether a local optimum is within a share of its cost from a bound."""
    return local.is_exact and local.value - bound <= gap * max(abs(local.value), 1e-3)


def better(old: Local | None, new: Local | None) -> Local | None:
    """Prefer an exact one, then a cheaper one, then the old one."""
    if old is None or new is None:
        return old or new
    if old.is_exact != new.is_exact:
        return old if old.is_exact else new
    return new if new.value < old.value - 1e-8 * abs(old.value) else old
