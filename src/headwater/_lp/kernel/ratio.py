"""The dual ratio test. One step can cross a whole merit order."""

from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.simplex import DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, tail

_SMALLEST_PIVOT = 1e-10


@compiled
def price_row(s: Simplex, place: int, sign: float) -> None:
    """List the non-basic entries of sign * (the indexed row of the inverse) * matrix."""
    lp, spread, row = s.lp, s.spread, tail(s.inverse, place * s.stride)
    start, variables, entries, width = lp.row_start, lp.row_column, lp.row_value, lp.states + 1
    for j in range(s.row_count):
        i = s.row_index[j]
        factor = sign * row[i]
        k = start[i]
        while k < start[i + 1]:
            spread[variables[k]] += factor * entries[k]
            k += 1
        if i >= lp.rows:
            add_multiple(spread, factor, tail(s.cut_entries, (i - lp.rows) * width), width)
    touched, touched_entry, basis = s.touched_variable, s.touched_entry, s.place
    count = 0
    if 4 * s.row_count > s.size:
        for variable in range(lp.first_logical + s.size):
            touched[count], touched_entry[count] = variable, spread[variable]
            count += (abs(spread[variable]) > 1e-13) & (basis[variable] < 0)
            spread[variable] = 0.0
    else:
        for j in range(s.row_count):
            k = start[s.row_index[j]]
            while k < start[s.row_index[j] + 1]:
                variable = variables[k]
                touched[count], touched_entry[count] = variable, spread[variable]
                count += (abs(spread[variable]) > 1e-13) & (basis[variable] < 0)
                spread[variable] = 0.0
                k += 1
        if s.row_index[s.row_count - 1] >= lp.rows:
            for variable in range(width):
                touched[count], touched_entry[count] = variable, spread[variable]
                count += (abs(spread[variable]) > 1e-13) & (basis[variable] < 0)
                spread[variable] = 0.0
    s.touched = count


@compiled
def choose_entering(s: Simplex, excess: float) -> int:
    """Pass the cheapest pieces until one absorbs the excess; return it among the touched, or -1.

    The pieces passed are listed in `flipped`, and their variables' slots are moved.
    """
    count = _list_candidates(s, excess)
    slot, point, steps = s.slot, s.point, s.candidate_step
    s.flipped = 0
    while True:
        best, shortest = -1, 1e-20 * WALL
        for k in range(count):
            if steps[k] < shortest:
                best, shortest = k, steps[k]
        if best < 0:
            return -1
        chosen = s.candidate[best]
        variable, entry = s.touched_variable[chosen], s.touched_entry[chosen]
        way = 1 if entry > 0 else -1
        move = point[slot[variable] + way] - point[slot[variable]]
        excess -= entry * move
        if excess <= 0.5 * PRIMAL_TOLERANCE:
            return int(chosen)
        slot[variable] += way
        s.flipped_variable[s.flipped], s.flipped_by[s.flipped] = variable, move
        s.flipped += 1
        gap = way * (s.slope[slot[variable] - (entry < 0)] - s.price[variable])
        steps[best] = (gap + DUAL_TOLERANCE) / abs(entry)


@compiled
def _list_candidates(s: Simplex, excess: float) -> int:
    """List the steps that come before the first piece that could absorb the excess alone.

    Each step is lengthened by the tolerance over its entry, so ties go to large pivots (Harris).
    """
    slot, slope, point, price = s.slot, s.slope, s.point, s.price
    candidate, steps = s.candidate, s.candidate_step
    count, limit = 0, 1e-20 * WALL
    for k in range(s.touched):
        variable, entry = s.touched_variable[k], s.touched_entry[k]
        piece = slot[variable] - (entry < 0)
        step = (slope[piece] - price[variable]) / entry + DUAL_TOLERANCE / abs(entry)
        if step < limit and abs(entry) > _SMALLEST_PIVOT:
            candidate[count], steps[count] = k, step
            count += 1
            if abs(entry) * (point[piece + 1] - point[piece]) >= excess:
                limit = step
    kept = 0
    for k in range(count):
        candidate[kept], steps[kept] = candidate[k], steps[k]
        kept += steps[k] <= limit
    return kept
