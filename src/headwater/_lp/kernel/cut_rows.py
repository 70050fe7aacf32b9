"""Adding violated cuts to the LP as its last rows, and removing those that have gone slack."""

from headwater._base.arrays import Ints
from headwater._lp.kernel.inverse import make_unit
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail


@compiled
def append_cut_row(s: Simplex, listed: int) -> None:
    """Add the row: future - slopes state + slack = level, with slack <= 0, scaled."""
    lp, index = s.lp, s.size - s.lp.rows
    entries = tail(s.cut_entries, index * (lp.states + 1))
    largest = 1.0
    for j in range(lp.states):
        entries[j] = -s.listed_slopes[listed * lp.states + j] * lp.state_scale[j] / lp.money
        largest = max(largest, abs(entries[j]))
    entries[lp.states] = 1.0
    for j in range(lp.states + 1):
        entries[j] /= largest
    s.cut[index], s.cut_scale[index] = s.listed_cut[listed], 1.0 / largest
    s.rhs[s.size] = cut_rhs(s, index)
    s.size += 1


@compiled
def cut_rhs(s: Simplex, index: int) -> float:
    """Return a cut row's right-hand side at the request's levels."""
    above_floor = s.request.level[s.cut[index]] - s.request.planes.floor
    return float(above_floor * s.cut_scale[index] / s.lp.money)


@compiled
def extend_inverse(s: Simplex) -> None:
    """Extend the basis with the slack of the row just added."""
    lp, last = s.lp, s.size - 1
    entries = tail(s.cut_entries, (last - lp.rows) * (lp.states + 1))
    row, slack = tail(s.inverse, last * s.stride), s.rhs[last]
    clear(row, last)
    for j in range(lp.states + 1):
        place = s.place[j]
        slack -= entries[j] * (s.value[place] if place >= 0 else s.point[s.slot[j]])
        if place >= 0:
            add_multiple(row, -entries[j], tail(s.inverse, place * s.stride), last)
    make_unit(s, last)
    words, word, bit = s.words, last >> 6, last & 63
    for i in range(last):
        s.inverse[i * s.stride + last] = 0.0
        s.column_bits[i * words + word] |= (row[i] != 0.0) << bit
        s.row_bits[last * words + (i >> 6)] |= (row[i] != 0.0) << (i & 63)
    s.unchecked[word] |= 1 << bit
    row[last] = 1.0
    logical = lp.first_logical + last
    piece = lp.cold_slot[logical]
    s.basic[last], s.place[logical], s.slot[logical], s.price[logical] = logical, last, piece, 0.0
    s.value[last], s.low[last], s.high[last] = slack, s.point[piece], s.point[piece + 1]
    s.weight[last] = dot(row, row, s.size)


@compiled
def drop_slack_cuts(s: Simplex) -> None:
    """Remove the cut rows whose slack is basic; no dual or value changes."""
    for row in range(s.size - 1, s.lp.rows - 1, -1):
        place = s.place[s.lp.first_logical + row]
        if place >= 0:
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
    """Rows go from the last, so the one that moves is binding and its slack is not basic."""
    lp, last, width = s.lp, s.size, s.lp.states + 1
    for i in range(last):
        s.inverse[i * s.stride + row] = s.inverse[i * s.stride + last]
    new, old = row - lp.rows, last - lp.rows
    copy(tail(s.cut_entries, new * width), tail(s.cut_entries, old * width), width)
    s.cut[new], s.cut_scale[new], s.rhs[row] = s.cut[old], s.cut_scale[old], s.rhs[last]
    new, old = lp.first_logical + row, lp.first_logical + last
    s.place[new], s.price[new] = -1, s.price[old]
    s.slot[new] = s.slot[old] - lp.cold_slot[old] + lp.cold_slot[new]
