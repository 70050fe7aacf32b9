"""The kernel as a solver of requests: warm starts, the main loop and the retries."""

from headwater._lp.kernel.certificate import certify
from headwater._lp.kernel.curvature import bend_curves
from headwater._lp.kernel.inverse import rebuild_inverse
from headwater._lp.kernel.joined_rows import (
    append_cut,
    append_lazy_row,
    drop_slack_cuts,
    extend_inverse,
    is_slack,
    joined_rhs,
)
from headwater._lp.kernel.pivot import choose_leaving, pivot
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.kernel.values import correct_values, gather_solution, make_dual_feasible
from headwater._lp.kernel.violated_cuts import shortlist, violated_cut
from headwater._lp.kernel.violated_rows import add_violated_rows
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import clear, copy, tail
from headwater._lp.request import CLOSE, OPEN, REPRICE

_UPDATES = 1500  # between rebuilds of the inverse; the certificate catches earlier drift
_FAILED, _OPTIMAL, _DRIFTED = range(3)


def kernel(command: int, s: Simplex) -> int:
    """Carry out a command of `request.py`."""
    if command == OPEN:
        _load_basis(s)
        return 1
    if command == CLOSE:
        _save_basis(s)
        return 1
    variant = s.first_variant[s.request.stage] + s.request.variant
    # Warm with perturbed costs; on from there with the true ones; then both again from cold.
    for attempt in range(4):
        if attempt == 2:
            _forget_basis(s)
        rebuild = attempt > 0 or s.updates > _UPDATES
        if rebuild:
            rebuild_inverse(s)
            s.tidy_size = s.size
            clear(s.activity, s.lp.lazy_rows)
            clear(s.checked, s.lp.first_logical)
        if rebuild or s.variant != variant:
            _choose_curves(s, variant, attempt % 2 == 0)
            make_dual_feasible(s)
        _set_rhs(s, command == REPRICE)
        if _solve(s, s.gap if attempt == 0 else 10 * s.gap):
            if attempt % 2 == 1:
                s.variant = -1  # the next solve goes back to the perturbed costs
            return 1
    _forget_basis(s)
    return 0


@compiled
def _solve(s: Simplex, gap: float) -> bool:
    """Solve from the basis. A second round wins back digits lost on a trip to a far bound."""
    for turn in range(2):
        correct_values(s)
        outcome = _optimise(s)
        if outcome == _FAILED:
            return False
        if outcome == _DRIFTED and turn == 0:
            gather_solution(s)
        elif certify(s, gap):
            return True
    return False


@compiled
def _optimise(s: Simplex) -> int:
    """Pivot until the basis is feasible and nothing is violated."""
    lp = s.lp
    for _ in range(500 + 15 * lp.max_rows):
        place = choose_leaving(s)
        if place < 0:
            added = add_violated_rows(s) if lp.lazy_rows > 0 else 0
            if added < 0:
                return _FAILED
            if added > 0:
                continue
            listed = violated_cut(s)
            if listed < 0:
                return _OPTIMAL
            drop_slack_cuts(s)
            for index in range(s.cuts):
                if s.cut[index] == s.listed_cut[listed]:  # it is in the LP, and only seems violated
                    return _DRIFTED
            if s.cuts == lp.states + 2:
                return _FAILED
            append_cut(s, listed)
            extend_inverse(s)
            place = s.size - 1
        if not pivot(s, place):
            return _FAILED
    return _FAILED


@compiled
def _choose_curves(s: Simplex, variant: int, perturbed: bool) -> None:
    lp = s.lp
    s.variant, first = variant, variant * lp.slots
    s.point, s.height = tail(lp.point, first), tail(lp.height, first)
    s.true_slope = tail(lp.slope, first)
    s.slope = tail(lp.perturbed_slope, first) if perturbed else s.true_slope
    if lp.is_curved:
        bend_curves(s)


@compiled
def _set_rhs(s: Simplex, is_eased: bool) -> None:
    """Add the shift. States and inflows move only a few rows, but easing may move any."""
    lp, rhs, shift = s.lp, s.every_rhs, s.request.shift
    count = lp.rows + lp.lazy_rows
    copy(rhs, tail(lp.rhs, s.variant * count), count)
    if is_eased:
        mixing = lp.mixing
        for row in range(count):
            for k in range(mixing.start[row], mixing.start[row + 1]):
                rhs[row] += mixing.value[k] * shift[mixing.index[k]]
    else:
        for k in range(lp.shift_terms):
            rhs[lp.shift_row[k]] += lp.shift_value[k] * shift[lp.shift_source[k]]
    copy(s.rhs, rhs, lp.rows)
    for i in range(lp.rows, s.size):
        s.rhs[i] = joined_rhs(s, i)


@compiled
def _forget_basis(s: Simplex) -> None:
    lp = s.lp
    s.size, s.cuts, s.updates = lp.rows, 0, _UPDATES + 1
    for lazy in range(lp.lazy_rows):
        s.row_of_lazy[lazy] = -1
    for variable in range(lp.first_logical + lp.rows):
        s.slot[variable] = lp.cold_slot[variable]
        s.place[variable] = max(variable - lp.first_logical, -1)


@compiled
def _load_basis(s: Simplex) -> None:
    s.lp = lp = s.programs[s.request.stage]
    saved = s.request.basis
    s.listed = 0
    if s.request.likely_cut >= 0:
        shortlist(s, s.request.likely_cut)
    _forget_basis(s)
    if saved[0] > 0:
        for k in range(1, saved[0]):
            if saved[k] >= 0:
                append_cut(s, shortlist(s, saved[k]))
            else:
                append_lazy_row(s, ~saved[k])
        marks = tail(saved, 1 + lp.max_rows - lp.rows)
        for variable in range(lp.first_logical + s.size):
            s.slot[variable], s.place[variable] = marks[variable] >> 1, (marks[variable] & 1) - 1


@compiled
def _save_basis(s: Simplex) -> None:
    """Write the joined rows that are not slack, and each variable's piece and status."""
    lp, saved = s.lp, s.request.basis
    marks, count = tail(saved, 1 + lp.max_rows - lp.rows), 0
    saved[0] = 1
    for variable in range(lp.first_logical + s.size):
        row = variable - lp.first_logical
        if row >= lp.rows:
            if is_slack(s, row):
                continue
            saved[saved[0]] = s.cut[s.origin[row]] if s.origin[row] >= 0 else s.origin[row]
            saved[0] += 1
        marks[count] = 2 * s.slot[variable] + (s.place[variable] >= 0)
        count += 1
