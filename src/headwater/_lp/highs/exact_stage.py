"""A nonconvex stage in HiGHS: its relaxation first, and from there a descent to exact flows."""

from dataclasses import replace

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.highs.descent import Descent, Local, Start, best_start, meets
from headwater._lp.highs.model import Model
from headwater._lp.highs.search import Effort, search
from headwater._lp.highs.stage import HighsStage
from headwater._lp.problem import StageLP
from headwater._lp.request import BOUND
from headwater._lp.scaling import Scaling

_SEARCHED_CURVES = 30
_GAP, _WORK = 2e-4, 1e5  # of a stage's search; the work is a few hundredths of a second


class ExactStage(HighsStage):
    """The stage without its outline. `relaxed` is the same stage in its hull, in the same units.

    A request has `rows` duals, those of the outline included.
    If it `may_search`, a small network is searched beyond its local optimum.
    """

    def __init__(
        self, lp: StageLP, scaling: Scaling, relaxed: HighsStage, rows: int, may_search: bool
    ) -> None:
        assert lp.nonconvex is not None
        super().__init__(lp, scaling, relaxed.request, (relaxed.own_rows, relaxed.own_columns))
        self._asked_rows = rows
        self._relaxed, self._nonconvex = relaxed, lp.nonconvex.scaled(self.unit)
        self._descent = Descent(self.highs, self._nonconvex, self._solve_with_cuts)
        self.first_cut = self.highs.getNumRow()
        self._searches = may_search and len(lp.nonconvex.roots) <= _SEARCHED_CURVES

    def solve(self, is_local: bool = True) -> bool:
        """Answer the request at a local optimum. A decision tries several starts."""
        relaxed, decides = self._relaxed, self.request.purpose != BOUND
        relaxed._set_bounds()
        if not relaxed._optimise(perturbed=True):
            return False
        self._set_bounds()
        cost, point = self._cost(), np.array(relaxed.solution.col_value)

        def descend(start: Start) -> Local | None:
            return self._descent.run(cost, self._perturbation, start)

        bound = float(relaxed._cost() @ point) * relaxed.scaling.money / self.scaling.money
        local = best_start(
            descend, Start.at(point, self._nonconvex), bound, decides or self._searches
        )
        if local is None:
            return False
        if self._searches and not meets(local, bound, _GAP):
            effort = Effort(_GAP, _WORK)
            local, _ = search(self._core(cost), self._nonconvex, descend, local, bound, effort)
        self.primal = local.point[: self.columns] * self.unit
        self._answer_decision()
        self._descent.settle(local, cost)
        if not self.reprice():
            return False
        self.request.value += (local.value - self.highs.getObjectiveValue()) * self.scaling.money
        return True

    def _core(self, cost: Floats) -> Model:
        """Return the LP with its cuts so far, and without what the descent has added."""
        rows = np.append(np.arange(self.rows), self.first_cut + np.arange(len(self.cuts)))
        return replace(Model.of(self.highs).part(np.arange(len(cost)), rows), cost=cost)

    def reprice(self) -> bool:
        """Answer with the duals of the last tangents, at the request's shift."""
        self._set_row_bounds()
        if solved := self._solve_with_cuts():
            self.request.view("duals", self._asked_rows)[:] = 0.0
            self._answer_value()
        return solved
