"""Exact flows in a tree's LP, in each of its independent parts that is not convex."""

from dataclasses import dataclass, replace

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import HeadwaterError
from headwater._lp.highs.api import solve_checked
from headwater._lp.highs.descent import Descent, Local, Start, best_start
from headwater._lp.highs.model import Model, components
from headwater._lp.highs.search import Effort, search
from headwater._lp.problem import Nonconvex

FAILED = "HiGHS could not solve all the stages as one problem. Try --method sddp."


@dataclass(eq=False)
class Solution:
    """A scaled tree's solution. `bound` is below `value` if that is only a local optimum."""

    primal: Floats
    duals: Floats
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class NonconvexTree:
    """A tree's relaxed LP, with what breaks its ties and what eases its rows."""

    relaxed: Model
    nonconvex: Nonconvex
    perturbation: Floats  # [column]
    easing: Floats  # [row]

    def make_exact(self, solution: Solution, effort: Effort | None) -> None:
        """Replace each part of the relaxation's solution by a local optimum, and bound that."""
        labels, count = components(self.relaxed.matrix), len(self.relaxed.cost)
        is_core = ~np.isin(np.arange(len(self.easing)), self.nonconvex.outline)
        solution.duals[~is_core] = 0.0
        parts = np.unique(labels[np.append(self.nonconvex.roots, self.nonconvex.pairs)])
        for done, part in enumerate(parts):
            columns = np.flatnonzero(labels[:count] == part)
            rows = np.flatnonzero((labels[count:] == part) & is_core)
            share = effort and replace(effort, work=effort.work / (len(parts) - done))
            allowed = share.work if share else 0.0
            self._solve_part(solution, columns, rows, share)
            if effort and share:
                effort.work -= allowed - share.work

    def _solve_part(
        self, solution: Solution, columns: Ints, rows: Ints, effort: Effort | None
    ) -> None:
        core, nonconvex = self.relaxed.part(columns, rows), _within(self.nonconvex, columns)
        highs, point = core.solver(presolve="off"), solution.primal[columns]
        descent = Descent(highs, nonconvex, lambda: solve_checked(highs))

        def descend(start: Start) -> Local | None:
            return descent.run(core.cost, self.perturbation[columns], start)

        bound = relaxed = float(core.cost @ point)
        if (local := best_start(descend, Start.at(point, nonconvex), relaxed, True)) is None:
            raise HeadwaterError(FAILED)
        if effort is not None:
            local, bound = search(core, nonconvex, descend, local, relaxed, effort)
        descent.settle(local, core.cost)
        lower, upper = core.row_bounds + self.easing[rows]
        highs.changeRowsBounds(len(rows), np.arange(len(rows), dtype=np.int32), lower, upper)
        if not solve_checked(highs):
            raise HeadwaterError(FAILED)
        solution.primal[columns] = local.point
        solution.duals[rows] = highs.getSolution().row_dual[: len(rows)]
        solution.value += local.value - relaxed
        solution.bound += max(bound - relaxed, 0.0)


def _within(nonconvex: Nonconvex, columns: Ints) -> Nonconvex:
    """Return the curves and pairs among some ascending columns, numbered as those are."""
    curves, paired = np.isin(nonconvex.roots, columns), np.isin(nonconvex.pairs[0], columns)
    roots, squares, pairs = (
        np.searchsorted(columns, each)
        for each in (nonconvex.roots[curves], nonconvex.squares[curves], nonconvex.pairs[:, paired])
    )
    return Nonconvex(roots, squares, nonconvex.gains[curves], pairs, np.arange(0))
