"""A MILP's best integers, with branching only on those that its relaxation cannot round."""

from functools import cached_property

import highspy
import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._base.interrupts import current_clock
from headwater._lp.highs.api import PRIMAL_SIMPLEX, solve_checked
from headwater._lp.highs.model import Model, components

_TIE = 1e-9  # a reduced cost that counts as 0
_WHOLE = 1e-9
# So few integers are branched on that heuristics and restarts cost more than they save.
_BRANCHING: dict[str, bool | float] = {
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def best_integers(relaxed: highspy.Highs, integer: Ints, preference: Floats) -> Floats | None:
    """Return these columns' values at the MILP's optimum, or None if HiGHS fails.

    `relaxed` holds the solved LP relaxation, and is left as it is. Each round takes the optimal
    point that best follows the preferences of the integers' neighbours. If the rows leave every
    integer room to be whole there, it is the MILP's optimum. If not, more of them are made to be
    whole: of those that share neighbours the last, which should be the most significant.
    """
    model = _Integers(relaxed, integer)
    enforced, values = np.zeros(len(integer), bool), np.zeros(len(integer))
    while True:
        current_clock().check()
        trial = model.lp.solver()
        fixed = integer[enforced].astype(np.int32)
        trial.changeColsBounds(len(fixed), fixed, values[enforced], values[enforced])
        trial.setBasis(relaxed.getBasis())
        if not solve_checked(trial):
            return None
        point = among_optimal(trial, -preference * model.neighbours)
        rounded = np.where(enforced, values, model.rounded(point))
        stuck = np.flatnonzero(np.isnan(rounded))[::-1]
        if not len(stuck):
            return rounded
        added = stuck[np.unique(model.families[stuck], return_index=True)[1]]
        enforced[added] = True
        for part in np.unique(model.parts[integer[added]]):
            inside = enforced & (model.parts[integer] == part)
            if (whole := model.branch(part, integer[inside])) is None:
                return None
            values[inside] = whole


def among_optimal(highs: highspy.Highs, cost: Floats) -> Floats:
    """Return the optimal point of a solved LP that is least by another cost. The model changes.

    Holding whatever has a dual where it is leaves just the optimal points, for all of which those
    duals stay right. So the true cost is never perturbed.
    """
    optimal = highs.getSolution()
    primal, activity = np.array(optimal.col_value), np.array(optimal.row_value)
    held = np.flatnonzero(np.abs(optimal.col_dual) > _TIE).astype(np.int32)
    tight = np.flatnonzero(np.abs(optimal.row_dual) > _TIE).astype(np.int32)
    highs.changeColsBounds(len(held), held, primal[held], primal[held])
    highs.changeRowsBounds(len(tight), tight, activity[tight], activity[tight])
    highs.changeColsCost(len(primal), np.arange(len(primal), dtype=np.int32), cost)
    highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
    return np.array(highs.getSolution().col_value) if solve_checked(highs) else primal


class _Integers:
    """A solver's LP, with what links its integers."""

    def __init__(self, highs: highspy.Highs, integer: Ints) -> None:
        self.lp, self.integer = Model.of(highs), integer
        self.terms = self.lp.matrix[:, integer].tocoo()
        self._own_rows = self.lp.matrix[np.unique(self.terms.row)]
        self.neighbours: Flags = np.diff(self._own_rows.indptr) > 0

    @cached_property
    def families(self) -> Ints:
        """A label for each integer, the same for those that share neighbours."""
        return components(self._own_rows)[self.integer]

    @cached_property
    def parts(self) -> Ints:
        """A label for each column, then each row. Branching on parts together multiplies effort."""
        return components(self.lp.matrix)

    def rounded(self, point: Floats) -> Floats:
        """Return a whole value that each integer can take with all else held; nan if it has none.

        One that has a cost, or shares a row with another, is not rounded.
        """
        terms, (least, most) = self.terms, self.lp.bounds[:, self.integer]
        slack = (self.lp.row_bounds - self.lp.matrix @ point)[:, terms.row]
        down, up = np.sort(slack / terms.data, axis=0) + point[self.integer][terms.col]
        np.maximum.at(least, terms.col, down)
        np.minimum.at(most, terms.col, up)
        free = self.lp.cost[self.integer] == 0
        free[terms.col[np.bincount(terms.row)[terms.row] > 1]] = False
        whole = np.ceil(least - _WHOLE) + 0.0
        return np.where(free & (whole <= most + _WHOLE), whole, np.nan)

    def branch(self, part: int, whole: Ints) -> Floats | None:
        """Return these columns at the optimum of their part, when they alone must be whole."""
        columns, rows = map(np.flatnonzero, np.split(self.parts == part, [len(self.lp.cost)]))
        integer = np.isin(columns, whole)
        highs = self.lp.part(columns, rows).solver(integer, **_BRANCHING)
        if not solve_checked(highs, may_be_long=True):
            return None
        return np.asarray(np.round(highs.getSolution().col_value)[integer])
