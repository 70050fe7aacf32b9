"""One stage in HiGHS. Like the kernel, it is given only the cuts that are violated."""

from functools import cached_property

import highspy
import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.curved_stage import PIECES
from headwater._lp.highs.api import load_model, new_highs, solve_checked
from headwater._lp.highs.integers import best_integers
from headwater._lp.problem import StageLP
from headwater._lp.request import BOUND, REPORT, Request
from headwater._lp.scaling import Scaling

_STATUSES = [highspy.HighsBasisStatus(code) for code in range(5)]
_BASIC = int(highspy.HighsBasisStatus.kBasic)
_VIOLATION = 1e-9  # of the future cost
_CUTS_AT_ONCE = 5
_PERTURBATIONS = 30  # times the kernel's, to be well above the tolerances of HiGHS


def basis_length(lp: StageLP) -> int:
    """Return the words of a saved basis: a count, the cuts, then the statuses."""
    return int(2 * (len(lp.state_columns) + 3) + sum(lp.matrix.shape))


class HighsStage:
    """The stage, scaled, with the future cost above its floor as the last column."""

    def __init__(
        self, lp: StageLP, scaling: Scaling, request: Request, own_shape: tuple[int, int]
    ) -> None:
        self.lp, self.scaling, self.request = lp, scaling, request
        self.own_rows, self.own_columns = own_shape  # the rest hold the curvature
        self.rows, self.columns = lp.matrix.shape
        self.first_cut = self.rows  # its row
        self.integer = np.flatnonzero(lp.integer)
        self.unit = np.where(lp.integer, 1.0, scaling.column)  # a scaled integer is not whole
        planes = request.planes
        self.floor, self.level = planes.floor, np.zeros(request.cuts)
        self.slopes = planes.slopes[:, : len(self.level)]
        self.hidden = np.zeros(len(self.level))  # -inf for the cuts that are in the LP
        self.cuts, self.cut_scale = np.zeros(0, np.int64), np.zeros(0)
        self.costed: tuple[int, bool] | None = None
        self.every = np.arange(self.columns + 1, dtype=np.int32)
        entries = scaling.entries * np.repeat(self.unit / scaling.column, np.diff(lp.matrix.indptr))
        starts = np.append(lp.matrix.indptr, lp.matrix.nnz)
        matrix = csc_array((entries, lp.matrix.indices, starts), (self.rows, self.columns + 1))
        self.highs = new_highs() if len(self.integer) else new_highs(presolve="off")
        zeros = np.zeros(self.columns + 1)
        load_model(self.highs, matrix, zeros, (zeros, zeros), (np.zeros(self.rows),) * 2)

    def solve(self, is_local: bool = False) -> bool:
        """Answer the request: decisions under perturbed costs, value and duals under true ones.

        If it `is_local`, a value too is that with whole integers, and not a bound.
        """
        self._set_bounds()
        decides = self.request.purpose != BOUND
        if (decides or is_local) and len(self.integer) and not self._fix_integers():
            return False
        if decides:
            if not self._optimise(perturbed=True):
                return False
            self._answer_decision()
        if not self._optimise(perturbed=False):
            return False
        self._answer_value()
        return True

    def reprice(self) -> bool:
        """Answer with the duals at the request's new shift."""
        self._set_row_bounds()
        if solved := self._optimise(perturbed=False):
            self._answer_value()
        return solved

    def _set_row_bounds(self) -> None:
        lp, row, variant = self.lp, self.scaling.row, self.variant
        shift = np.zeros(self.rows)
        shift[: self.own_rows] = self.request.view("shift", self.own_rows)
        self.level = self.request.view("level", len(self.level))
        above_floor = (self.level[self.cuts] - self.floor) * self.cut_scale
        lower = np.concatenate([(lp.row_lower[variant] + shift) * row, above_floor])
        upper = np.concatenate([(lp.row_upper[variant] + shift) * row, above_floor + np.inf])
        rows = np.arange(len(lower), dtype=np.int32)
        rows[self.rows :] += self.first_cut - self.rows
        self.highs.changeRowsBounds(len(lower), rows, lower, upper)

    def _set_bounds(self) -> None:
        self.variant = self.request.variant
        lp, variant = self.lp, self.variant
        self._set_row_bounds()
        if self.costed is None or self.costed[0] != variant or len(self.integer):
            lower, upper = lp.lower[variant] / self.unit, lp.upper[variant] / self.unit
            if self.columns > self.own_columns:
                upper[self._excess] *= self.request.planes.curvature > 0
            bounds = np.append(lower, 0.0), np.append(upper, np.inf)
            self.highs.changeColsBounds(len(self.every), self.every, *bounds)

    def _fix_integers(self) -> bool:
        """Solve the MILP and fix its integers, so that what remains has duals."""
        lp, count = self.lp, len(self.integer)
        free = lp.lower[self.variant, self.integer], lp.upper[self.variant, self.integer]
        preference = np.append(lp.preference * self.unit, 0.0)
        while self._optimise(perturbed=False):
            known, whole = len(self.cuts), best_integers(self.highs, self.integer, preference)
            if whole is None:
                break
            self.highs.changeColsBounds(count, self.integer, whole, whole)
            if not self._optimise(perturbed=False):
                break
            if len(self.cuts) == known:  # else the new cuts may change the choice
                return True
            self.highs.changeColsBounds(count, self.integer, *free)
        return False

    def _optimise(self, perturbed: bool) -> bool:
        if self.costed != (self.variant, perturbed):
            cost = self._cost() + perturbed * self._perturbation
            self.highs.changeColsCost(len(self.every), self.every, cost)
            self.costed = self.variant, perturbed
        return self._solve_with_cuts()

    def _cost(self) -> Floats:
        cost = (self.lp.cost[self.variant] + self._curved_costs()[0]) / self.scaling.money
        return np.append(cost * self.unit, 1.0)

    @cached_property
    def _perturbation(self) -> Floats:
        scaling = self.scaling
        return np.append(_PERTURBATIONS * scaling.perturbation / scaling.column * self.unit, 0.0)

    def _solve_with_cuts(self) -> bool:
        """Solve, adding the highest cuts, until none is violated."""
        scaling = self.scaling
        while solve_checked(self.highs):
            self.solution = self.highs.getSolution()
            *values, above_floor = self.solution.col_value[: self.columns + 1]
            self.primal = np.fromiter(values, float, self.columns) * self.unit
            future = self.floor + above_floor * scaling.money
            heights = self.level + self.hidden + self.primal[self.lp.state_columns] @ self.slopes
            limit = future + _VIOLATION * (abs(future) + scaling.money) + self.request.tolerance
            violated = (heights > limit).nonzero()[0]
            if not len(violated):
                return True
            for cut in violated[np.argsort(-heights[violated], kind="stable")[:_CUTS_AT_ONCE]]:
                self._add_cut(cut)
        return False

    @property
    def _excess(self) -> slice:
        return slice(self.own_columns, self.own_columns + len(self.lp.state_columns))

    def _curved_costs(self) -> tuple[Floats, float]:
        """Return what the curvature adds to each column's cost, and to the constant."""
        cost, planes = np.zeros(self.columns), self.request.planes
        if self.columns == self.own_columns:
            return cost, 0.0
        states = self.lp.state_columns
        ends = self.lp.lower[self.variant, states], self.lp.upper[self.variant, states]
        points = np.linspace(*ends, PIECES + 1) - planes.centre
        cost[self._excess] = planes.excess_price
        cost[self._excess.stop :] = (planes.curvature * (points[:-1] + points[1:])).T.ravel()
        return cost, float(planes.curvature @ points[0] ** 2)

    def _add_cut(self, cut: int) -> None:
        states, money = self.lp.state_columns, self.scaling.money
        entries = np.append(-self.slopes[:, cut] * self.unit[states] / money, 1.0)
        largest = np.abs(entries).max()
        self.cuts, self.hidden[cut] = np.append(self.cuts, cut), -np.inf
        self.cut_scale = np.append(self.cut_scale, 1 / (largest * money))
        lower = (self.level[cut] - self.floor) * self.cut_scale[-1]
        columns = np.append(states, self.columns).astype(np.int32)
        self.highs.addRow(lower, np.inf, len(columns), columns, entries / largest)

    def _answer_decision(self) -> None:
        lp, request = self.lp, self.request
        primal = self.primal.clip(lp.lower[self.variant], lp.upper[self.variant])
        request.cost = lp.cost[self.variant] @ primal + lp.constant[self.variant]
        if self.columns > self.own_columns:
            states = lp.state_columns
            whole = primal[states] + primal[self._excess]
            primal[states] = np.minimum(whole, lp.upper[self.variant, states])
        request.state[:] = primal[lp.state_columns]
        if request.purpose == REPORT:
            request.view("primal", self.own_columns)[:] = primal[: self.own_columns]

    def _answer_value(self) -> None:
        request, money, cuts = self.request, self.scaling.money, self.request.binding_cuts
        constant = self.lp.constant[self.variant] + self.floor + self._curved_costs()[1]
        request.value = self.highs.getObjectiveValue() * money + constant
        duals = np.array(self.solution.row_dual) * money
        own = self.own_rows
        request.view("duals", own)[:] = duals[:own] * self.scaling.row[:own]
        weights = duals[self.first_cut :] * self.cut_scale
        binding = (weights > 0).nonzero()[0]
        if len(binding) > len(cuts):  # only without a basis
            binding = np.argsort(weights)[-len(cuts) :]
        request.binding = len(binding)
        cuts[: len(binding)] = self.cuts[binding]
        request.binding_weights[: len(binding)] = weights[binding]

    def load_basis(self) -> None:
        """Start from the request's basis, with the cuts that it had."""
        saved = self.request.view("basis", basis_length(self.lp))
        if saved[0] == 0:
            return
        for cut in saved[1 : saved[0]]:
            self._add_cut(cut)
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
            statuses = np.fromiter(map(int, basis.col_status + basis.row_status), np.int64)
            base = self.columns + 1 + self.rows
            tight = statuses[base:] != _BASIC
            saved[0] = 1 + tight.sum()
            saved[1 : saved[0]] = self.cuts[tight]
            kept = np.append(statuses[:base], statuses[base:][tight])
            saved[len(self.lp.state_columns) + 3 :][: len(kept)] = kept
