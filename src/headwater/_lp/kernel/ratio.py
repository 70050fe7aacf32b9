"""The dual ratio test. One step can cross a whole merit order."""

from math import copysign

from headwater._base.arrays import Ints
from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.simplex import DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex
from headwater._lp.kernel.values import price_all
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, tail

_SMALLEST_PIVOT = 1e-10
_ENDLESS = 1e-20 * WALL


@compiled
def price_row(s: Simplex, place: int, sign: float) -> None:
    """List the non-basic entries of sign * (the indexed row of the inverse) * matrix."""
    lp, spread, row = s.lp, s.spread, tail(s.inverse, place * s.stride)
    if 6 * s.row_count > s.size:
        price_all(s, row, spread)
        _collect(s, s.every, lp.first_logical + s.size, sign)
        return
    start, variables, entries, met = lp.by_row.start, lp.by_row.index, lp.by_row.value, s.met
    count, width, has_cuts, lazy = 0, lp.states + 1, False, lp.lazy_by_row
    for j in range(s.row_count):
        i = s.row_index[j]
        factor = row[i]
        for k in range(start[i], start[i + 1]):
            met[count] = variable = variables[k]
            spread[variable] += factor * entries[k]
            count += 1
        if i >= lp.rows and s.origin[i] >= 0:
            add_multiple(spread, factor, tail(s.cut_entries, s.origin[i] * width), width)
            has_cuts = True
        elif i >= lp.rows:
            for k in range(lazy.start[~s.origin[i]], lazy.start[~s.origin[i] + 1]):
                met[count] = variable = lazy.index[k]
                spread[variable] += factor * lazy.value[k]
                count += 1
    if has_cuts:
        for variable in range(width):
            met[count + variable] = variable
        count += width
    _collect(s, met, count, sign)


@compiled
def _collect(s: Simplex, variables: Ints, length: int, sign: float) -> None:
    """Move these variables' sums to the touched. One that is listed again finds a zero."""
    spread, touched, entries, place = s.spread, s.touched_variable, s.touched_entry, s.place
    count = 0
    for k in range(length):
        variable = variables[k]
        entry, wanted = spread[variable], place[variable] < 0
        touched[count], entries[count], spread[variable] = variable, sign * entry, 0.0
        count += (abs(entry) > 1e-13) & wanted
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
        best, shortest = -1, _ENDLESS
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
    variables, entries, limit = s.touched_variable, s.touched_entry, _ENDLESS
    for k in range(s.touched):  # no branches: they could not be predicted
        variable, entry, size = variables[k], entries[k], abs(entries[k])
        piece = slot[variable] - (entry < 0)
        gap = copysign(1.0, entry) * (slope[piece] - price[variable])
        steps[k] = (gap + DUAL_TOLERANCE) / size + (size < _SMALLEST_PIVOT) * WALL
        too_short = size * (point[piece + 1] - point[piece]) < excess
        bound = steps[k] + too_short * WALL
        limit = bound if bound < limit else limit
    count = 0
    for k in range(s.touched):
        candidate[count], steps[count] = k, steps[k]
        count += steps[count] <= limit
    return count
