"""Cuts and lazy rows joining the LP as its last rows, and leaving it when they have gone slack."""

from headwater._base.arrays import Floats, Ints
from headwater._lp.kernel.inverse import make_unit
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail


@compiled
def append_cut(s: Simplex, listed: int) -> None:
    """Add the row: future - slopes state + slack = level, with slack <= 0, scaled."""
    lp, index = s.lp, s.cuts
    entries = tail(s.cut_entries, index * (lp.states + 1))
    largest = 1.0
    for j in range(lp.states):
        entries[j] = -s.listed_slopes[listed * lp.states + j] * lp.state_scale[j] / lp.money
        largest = max(largest, abs(entries[j]))
    entries[lp.states] = 1.0
    for j in range(lp.states + 1):
        entries[j] /= largest
    s.cut[index], s.cut_scale[index] = s.listed_cut[listed], 1.0 / largest
    s.cut_row[index], s.origin[s.size] = s.size, index
    s.rhs[s.size] = joined_rhs(s, s.size)
    s.cuts += 1
    s.size += 1


@compiled
def append_lazy_row(s: Simplex, lazy: int) -> None:
    """Add one of the program's lazy rows."""
    s.row_of_lazy[lazy], s.origin[s.size] = s.size, ~lazy
    s.rhs[s.size] = joined_rhs(s, s.size)
    s.size += 1


@compiled
def joined_rhs(s: Simplex, row: int) -> float:
    """Return the right-hand side of a row that has joined."""
    index = s.origin[row]
    if index < 0:
        return float(s.every_rhs[s.lp.rows + ~index])
    above_floor = s.request.level[s.cut[index]] - s.request.planes.floor
    return float(above_floor * s.cut_scale[index] / s.lp.money)


@compiled
def _slack_slot(s: Simplex, row: int) -> int:
    """Return the piece in which a joined row's logical is while the row does not bind."""
    lp, index = s.lp, s.origin[row]
    return int(lp.cold_slot[lp.first_logical + lp.rows + (lp.lazy_rows if index >= 0 else ~index)])


@compiled
def extend_inverse(s: Simplex) -> None:
    """Extend the basis with the logical of the row just added."""
    lp, last = s.lp, s.size - 1
    row, slack, index = tail(s.inverse, last * s.stride), s.rhs[last], s.origin[last]
    clear(row, last)
    if index >= 0:
        entries = tail(s.cut_entries, index * (lp.states + 1))
        for j in range(lp.states + 1):
            slack -= _take_term(s, row, j, entries[j])
    else:
        lazy = lp.lazy_by_row
        for k in range(lazy.start[~index], lazy.start[~index + 1]):
            slack -= _take_term(s, row, lazy.index[k], lazy.value[k])
    make_unit(s, last)
    words, word, bit = s.words, last >> 6, last & 63
    for i in range(last):
        s.inverse[i * s.stride + last] = 0.0
        s.column_bits[i * words + word] |= (row[i] != 0.0) << bit
        s.row_bits[last * words + (i >> 6)] |= (row[i] != 0.0) << (i & 63)
    s.unchecked[word] |= 1 << bit
    row[last] = 1.0
    logical, piece = lp.first_logical + last, _slack_slot(s, last)
    s.basic[last], s.place[logical], s.slot[logical], s.price[logical] = logical, last, piece, 0.0
    s.value[last], s.low[last], s.high[last] = slack, s.point[piece], s.point[piece + 1]
    s.weight[last] = dot(row, row, s.size)


@compiled
def _take_term(s: Simplex, row: Floats, variable: int, entry: float) -> float:
    """Eliminate a basic variable from the new row of the inverse; return the term's value."""
    place = s.place[variable]
    if place < 0:
        return float(entry * s.point[s.slot[variable]])
    add_multiple(row, -entry, tail(s.inverse, place * s.stride), s.size - 1)
    return float(entry * s.value[place])


@compiled
def drop_slack_cuts(s: Simplex) -> None:
    """Remove the cuts whose slack is basic; no dual or value changes."""
    for index in range(s.cuts - 1, -1, -1):
        if s.place[s.lp.first_logical + s.cut_row[index]] >= 0:
            _drop_row(s, s.cut_row[index])
            s.cuts = last = s.cuts - 1
            if index < last:
                width = s.lp.states + 1
                copy(tail(s.cut_entries, index * width), tail(s.cut_entries, last * width), width)
                s.cut[index], s.cut_scale[index] = s.cut[last], s.cut_scale[last]
                s.cut_row[index], s.origin[s.cut_row[last]] = s.cut_row[last], index


@compiled
def drop_slack_lazy_rows(s: Simplex) -> None:
    """Remove the lazy rows that lie within their ranges."""
    for row in range(s.size - 1, s.lp.rows - 1, -1):
        if s.origin[row] < 0 and is_slack(s, row):
            s.row_of_lazy[~s.origin[row]] = -1
            _drop_row(s, row)


@compiled
def is_slack(s: Simplex, row: int) -> bool:
    """Say whether a row that has joined could leave without any change to the solution."""
    logical = s.lp.first_logical + row
    return bool(s.place[logical] >= 0 and s.slot[logical] == _slack_slot(s, row))


@compiled
def _drop_row(s: Simplex, row: int) -> None:
    place = s.place[s.lp.first_logical + row]
    s.size -= 1
    _move_last_bits(s, s.row_bits, place, row)
    _move_last_bits(s, s.column_bits, row, place)
    s.unchecked[s.size >> 6] &= ~(1 << (s.size & 63))
    if place < s.size:
        _move_last_place(s, place)
    if row < s.size:
        _move_last_row(s, row)


@compiled
def _move_last_bits(s: Simplex, sets: Ints, freed_set: int, freed_bit: int) -> None:
    """Move the last of the sets to a freed one, and the last bit of each to a freed bit."""
    last, words = s.size, s.words
    for word in range(words):
        sets[freed_set * words + word] = sets[last * words + word]
    for i in range(last):
        bits = tail(sets, i * words)
        moved = bits[last >> 6] >> (last & 63) & 1
        bits[freed_bit >> 6] |= moved << (freed_bit & 63)
        bits[last >> 6] &= ~(1 << (last & 63))


@compiled
def _move_last_place(s: Simplex, place: int) -> None:
    last = s.size
    copy(tail(s.inverse, place * s.stride), tail(s.inverse, last * s.stride), last + 1)
    s.basic[place], s.value[place], s.weight[place] = s.basic[last], s.value[last], s.weight[last]
    s.low[place], s.high[place] = s.low[last], s.high[last]
    s.place[s.basic[place]] = place


@compiled
def _move_last_row(s: Simplex, row: int) -> None:
    last = s.size
    for i in range(last):
        s.inverse[i * s.stride + row] = s.inverse[i * s.stride + last]
    s.rhs[row] = s.rhs[last]
    s.origin[row] = index = s.origin[last]
    if index >= 0:
        s.cut_row[index] = row
    else:
        s.row_of_lazy[~index] = row
    new, old = s.lp.first_logical + row, s.lp.first_logical + last
    s.place[new], s.price[new], s.slot[new] = s.place[old], s.price[old], s.slot[old]
    if s.place[new] >= 0:
        s.basic[s.place[new]] = new
