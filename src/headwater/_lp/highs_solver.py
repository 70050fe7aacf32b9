"""HiGHS as a solver of requests. Like the kernel, it is given only the cuts that bind."""

import ctypes
from collections.abc import Sequence

import highspy
import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.highs import load_model, new_highs, solve_checked
from headwater._lp.integers import best_integers
from headwater._lp.problem import StageLP
from headwater._lp.request import BOUND, CLOSE, OPEN, REPORT, Request, Solver
from headwater._lp.scaling import Scaling

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_STATUSES = [highspy.HighsBasisStatus(code) for code in range(5)]
_BASIC = int(highspy.HighsBasisStatus.kBasic)
_VIOLATION = 1e-9  # of the future cost
_CUTS_AT_ONCE = 5
_NUDGES = 30  # times the kernel's, to be well above the tolerances of HiGHS


class HighsSolver:
    """Answers one thread's requests. An exception cannot cross compiled code, so it is kept."""

    def __init__(
        self, lps: Sequence[StageLP], scalings: Sequence[Scaling], request: Request, warm: bool
    ) -> None:
        self._lps, self._scalings, self._request, self._warm = lps, scalings, request, warm
        self._visit: _Visit | None = None
        self._callback = _CALLBACK(self._carry_out)
        self.solver = Solver(function=ctypes.cast(self._callback, ctypes.c_void_p).value)
        self.error: BaseException | None = None
        self.unsolved: highspy.Highs | None = None

    def _carry_out(self, command: int, _: int) -> int:
        try:
            if command == OPEN:
                self._visit = self._new_visit()
                if self._warm:
                    self._visit.load_basis()
            elif command == CLOSE:
                if self._warm and self._visit is not None:
                    self._visit.save_basis()
                self._visit = None
            elif not (visit := self._visit or self._new_visit()).solve():
                self.unsolved = visit.highs
                return 0
        except BaseException as error:
            self.error = error
            return 0
        return 1

    def _new_visit(self) -> "_Visit":
        stage = self._request.stage
        return _Visit(self._lps[stage], self._scalings[stage], self._request)


def basis_length(lp: StageLP) -> int:
    """Return the words of a saved basis: a count, the cuts, then the statuses."""
    return 2 * (len(lp.state_columns) + 3) + sum(lp.matrix.shape)


class _Visit:
    """One stage, scaled, with the future cost above its floor as the last column."""

    def __init__(self, lp: StageLP, scaling: Scaling, request: Request) -> None:
        self.lp, self.scaling, self.request = lp, scaling, request
        self.rows, self.columns = lp.matrix.shape
        self.integer = np.flatnonzero(lp.integer).astype(np.int32)
        # A scaled integer would not be whole.
        self.unit = np.where(lp.integer, 1.0, scaling.column)
        entries = scaling.entries * np.repeat(self.unit / scaling.column, np.diff(lp.matrix.indptr))
        starts = np.append(lp.matrix.indptr, lp.matrix.nnz)
        matrix = csc_array((entries, lp.matrix.indices, starts), (self.rows, self.columns + 1))
        self.every = np.arange(self.columns + 1, dtype=np.int32)
        self.cuts: list[int] = []
        self.cut_scale: list[float] = []
        self.costed: tuple[int, bool] | None = None
        planes = request.planes
        self.slopes = planes.slopes[: len(lp.state_columns)]
        self.highs = new_highs() if len(self.integer) else new_highs(presolve="off")
        zeros = np.zeros(self.columns + 1)
        load_model(self.highs, matrix, zeros, (zeros, zeros), (np.zeros(self.rows),) * 2)

    def solve(self) -> bool:
        """Answer the request: decisions under nudged costs, then value and duals under true ones."""
        deciding = self.request.purpose != BOUND
        self._set_rows()
        if deciding and len(self.integer) and not self._fix_integers():
            return False
        if deciding:
            if not self._optimise(nudged=True):
                return False
            self._answer_decision(self.primal)
        if not self._optimise(nudged=False):
            return False
        self._answer_value()
        return True

    def _set_rows(self) -> None:
        lp, request, row = self.lp, self.request, self.scaling.row
        shift = request.view("shift", self.rows)
        self.level = request.view("level", max(request.planes.count, request.own_cut + 1))
        above_floor = (self.level[self.cuts] - request.planes.floor) * self.cut_scale
        lower = np.append((lp.row_lower[request.variant] + shift) * row, above_floor)
        upper = np.append((lp.row_upper[request.variant] + shift) * row, above_floor + np.inf)
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        if self.costed is None or self.costed[0] != request.variant or len(self.integer):
            lower, upper = lp.lower[request.variant], lp.upper[request.variant]
            bounds = np.append(lower / self.unit, 0.0), np.append(upper / self.unit, np.inf)
            self.highs.changeColsBounds(len(self.every), self.every, *bounds)

    def _fix_integers(self) -> bool:
        """Solve the MILP and fix its integers, so that what remains has duals."""
        lp, count, variant = self.lp, len(self.integer), self.request.variant
        free = lp.lower[variant, self.integer], lp.upper[variant, self.integer]
        preference = np.append(lp.preference * self.unit, 0.0)
        while self._optimise(nudged=False):
            known, whole = len(self.cuts), best_integers(self.highs, self.integer, preference)
            if whole is None:
                break
            self.highs.changeColsBounds(count, self.integer, whole, whole)
            if not self._optimise(nudged=False):
                break
            if len(self.cuts) == known:  # else the new cuts may change the choice
                return True
            self.highs.changeColsBounds(count, self.integer, *free)
        return False

    def _optimise(self, nudged: bool) -> bool:
        request, scaling = self.request, self.scaling
        if self.costed != (request.variant, nudged):
            cost = self.lp.cost[request.variant] * self.unit / scaling.money
            cost = np.append(
                cost + nudged * _NUDGES * scaling.nudge * self.unit / scaling.column, 1.0
            )
            self.highs.changeColsCost(len(cost), self.every, cost)
            self.costed = request.variant, nudged
        while solve_checked(self.highs):
            self.solution = self.highs.getSolution()
            values = np.array(self.solution.col_value)
            self.primal = values[:-1] * self.unit
            future = request.planes.floor + values[-1] * scaling.money
            heights = (
                self.level + self.primal[self.lp.state_columns] @ self.slopes[:, : len(self.level)]
            )
            heights[request.planes.count : max(request.own_cut, 0)] = -np.inf  # other lanes' cuts
            heights[self.cuts] = -np.inf
            if heights.max(initial=-np.inf) <= future + _VIOLATION * (abs(future) + scaling.money):
                return True
            highest = np.argsort(-heights, kind="stable")[:_CUTS_AT_ONCE]
            for cut in highest[heights[highest] > future]:
                self._add_cut(int(cut))
        return False

    def _add_cut(self, cut: int) -> None:
        states, money = self.lp.state_columns, self.scaling.money
        entries = np.append(-self.slopes[:, cut] * self.unit[states] / money, 1.0)
        largest = np.abs(entries).max()
        self.cuts.append(cut)
        self.cut_scale.append(1 / (largest * money))
        lower = (self.level[cut] - self.request.planes.floor) * self.cut_scale[-1]
        columns = np.append(states, self.columns).astype(np.int32)
        self.highs.addRow(lower, np.inf, len(columns), columns, entries / largest)

    def _answer_decision(self, primal: Floats) -> None:
        lp, request = self.lp, self.request
        primal = primal.clip(lp.lower[request.variant], lp.upper[request.variant])
        request.cost = lp.cost[request.variant] @ primal + lp.constant[request.variant]
        request.state[: len(lp.state_columns)] = primal[lp.state_columns]
        if request.purpose == REPORT:
            request.view("primal", self.columns)[:] = primal

    def _answer_value(self) -> None:
        request, money = self.request, self.scaling.money
        constant = self.lp.constant[request.variant] + request.planes.floor
        request.value = self.highs.getObjectiveValue() * money + constant
        duals = np.array(self.solution.row_dual) * money
        request.view("duals", self.rows)[:] = duals[: self.rows] * self.scaling.row
        weights = duals[self.rows :] * self.cut_scale
        binding = np.argsort(-weights, kind="stable")[: len(request.binding_cuts)]
        binding = binding[weights[binding] > 0]
        request.binding = len(binding)
        request.binding_cuts[: len(binding)] = np.array(self.cuts, np.int64)[binding]
        request.binding_weights[: len(binding)] = weights[binding]

    def load_basis(self) -> None:
        """Start from the request's basis, with the cuts that it had."""
        saved = self.request.view("basis", basis_length(self.lp))
        if saved[0] == 0:
            return
        self.level = np.zeros(self.slopes.shape[1])  # each solve sets the rows' bounds
        for cut in saved[1 : saved[0]]:
            self._add_cut(int(cut))
        statuses = [_STATUSES[code] for code in saved[len(self.lp.state_columns) + 3 :].tolist()]
        basis = highspy.HighsBasis()
        basis.col_status = statuses[: self.columns + 1]
        basis.row_status = statuses[self.columns + 1 :][: self.rows + len(self.cuts)]
        self.highs.setBasis(basis)

    def save_basis(self) -> None:
        """Write the basis into the request, without the cuts that have gone slack."""
        saved, basis = self.request.view("basis", basis_length(self.lp)), self.highs.getBasis()
        saved[0] = 0
        if basis.valid:
            statuses = np.array([int(status) for status in basis.col_status + basis.row_status])
            base = self.columns + 1 + self.rows
            tight = statuses[base:] != _BASIC
            saved[0] = 1 + tight.sum()
            saved[1 : saved[0]] = np.array(self.cuts, np.int64)[tight]
            kept = np.append(statuses[:base], statuses[base:][tight])
            saved[len(self.lp.state_columns) + 3 :][: len(kept)] = kept
