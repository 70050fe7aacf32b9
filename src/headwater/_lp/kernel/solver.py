"""The kernel as a solver of requests: warm starts, the main loop and the retries."""

from headwater._lp.kernel.certificate import certify
from headwater._lp.kernel.cut_rows import append_cut_row, cut_rhs, drop_slack_cuts, extend_inverse
from headwater._lp.kernel.inverse import rebuild_inverse
from headwater._lp.kernel.pivot import choose_leaving, pivot
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.kernel.values import correct_values, make_dual_feasible
from headwater._lp.kernel.violated_cuts import shortlist, violated_cut
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import tail
from headwater._lp.request import CLOSE, OPEN

_UPDATES = 1500  # between rebuilds of the inverse; the certificate catches earlier drift


def kernel(command: int, s: Simplex) -> int:
    """Carry out a command of `request.py`."""
    if command == OPEN:
        _load_basis(s)
        return 1
    if command == CLOSE:
        _save_basis(s)
        return 1
    # Warm with perturbed costs; on from there with the true ones; then both again from cold.
    for attempt in range(4):
        if attempt == 2:
            _forget_basis(s)
        rebuild = attempt > 0 or s.updates > _UPDATES
        if rebuild:
            rebuild_inverse(s)
        if rebuild or s.variant != s.request.variant:
            _choose_curves(s, attempt % 2 == 0)
            make_dual_feasible(s)
        _set_rhs(s)
        if _solve(s, s.gap if attempt == 0 else 10 * s.gap):
            if attempt % 2 == 1:
                s.variant = -1  # the next solve goes back to the perturbed costs
            return 1
    _forget_basis(s)
    return 0


@compiled
def _solve(s: Simplex, gap: float) -> bool:
    """Solve from the basis. A second round wins back digits lost on a trip to a far bound."""
    for _ in range(2):
        correct_values(s)
        if not _optimise(s):
            return False
        if certify(s, gap):
            return True
    return False


@compiled
def _optimise(s: Simplex) -> bool:
    """Pivot until the basis is feasible and no cut is violated; say whether that was reached."""
    lp = s.lp
    for _ in range(500 + 15 * lp.max_rows):
        place = choose_leaving(s)
        if place < 0:
            listed = violated_cut(s)
            if listed < 0:
                return True
            drop_slack_cuts(s)
            for index in range(s.size - lp.rows):
                if s.cut[index] == s.listed_cut[listed]:  # rounding, if the certificate agrees
                    return True
            if s.size == lp.max_rows:
                return False
            append_cut_row(s, listed)
            extend_inverse(s)
            place = s.size - 1
        if not pivot(s, place):
            return False
    return False


@compiled
def _choose_curves(s: Simplex, perturbed: bool) -> None:
    lp = s.lp
    s.variant = s.request.variant
    first = s.variant * lp.slots
    s.point, s.height = tail(lp.point, first), tail(lp.height, first)
    s.true_slope = tail(lp.slope, first)
    s.slope = tail(lp.perturbed_slope, first) if perturbed else s.true_slope


@compiled
def _set_rhs(s: Simplex) -> None:
    lp = s.lp
    for i in range(lp.rows):
        s.rhs[i] = lp.rhs[s.variant * lp.rows + i] + lp.row_scale[i] * s.request.shift[i]
    for i in range(lp.rows, s.size):
        s.rhs[i] = cut_rhs(s, i - lp.rows)


@compiled
def _forget_basis(s: Simplex) -> None:
    lp = s.lp
    s.size, s.updates = lp.rows, _UPDATES + 1
    for variable in range(lp.first_logical + lp.rows):
        s.slot[variable] = lp.cold_slot[variable]
        s.place[variable] = max(variable - lp.first_logical, -1)


@compiled
def _load_basis(s: Simplex) -> None:
    s.lp = lp = s.programs[s.request.stage]
    saved = s.request.basis
    s.listed = 0
    if s.request.own_cut >= 0:
        shortlist(s, s.request.own_cut)
    _forget_basis(s)
    if saved[0] > 0:
        for index in range(saved[0] - 1):
            append_cut_row(s, shortlist(s, saved[1 + index]))
        marks = tail(saved, lp.states + 3)
        for variable in range(lp.first_logical + s.size):
            s.slot[variable], s.place[variable] = marks[variable] >> 1, (marks[variable] & 1) - 1


@compiled
def _save_basis(s: Simplex) -> None:
    lp, saved = s.lp, s.request.basis
    drop_slack_cuts(s)
    saved[0] = 1 + s.size - lp.rows
    for index in range(s.size - lp.rows):
        saved[1 + index] = s.cut[index]
    marks = tail(saved, lp.states + 3)
    for variable in range(lp.first_logical + s.size):
        marks[variable] = 2 * s.slot[variable] + (s.place[variable] >= 0)
