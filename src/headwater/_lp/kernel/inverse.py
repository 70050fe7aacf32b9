"""The explicit basis inverse: products with it, its update and its rebuilding.

It is stored dense, but rivers are trees and most of it is zero. Sets of bits say where to look.
"""

from headwater._base.arrays import Floats, Ints
from headwater._lp.kernel.simplex import NEGLIGIBLE, Simplex, used_words
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import clear, lowest_bit, tail

_SINGULAR = 1e-9


@compiled
def load_column(s: Simplex, variable: int) -> None:
    """Put a variable's column, for all the rows now in the LP, in the sparse vector."""
    lp, index, value = s.lp, s.sparse_index, s.sparse_value
    count, matrix, lazy = 0, lp.by_column, lp.lazy_by_column
    for k in range(matrix.start[variable], matrix.start[variable + 1]):
        index[count], value[count] = matrix.index[k], matrix.value[k]
        count += 1
    if s.size - s.cuts > lp.rows and variable < lp.first_logical:
        for k in range(lazy.start[variable], lazy.start[variable + 1]):
            index[count] = row = s.row_of_lazy[lazy.index[k]]
            value[count] = lazy.value[k]
            count += row >= 0
    if variable <= lp.states:
        for cut in range(s.cuts):
            index[count] = s.cut_row[cut]
            value[count] = s.cut_entries[cut * (lp.states + 1) + variable]
            count += 1
    s.sparse_count = count


@compiled
def apply_inverse(s: Simplex) -> None:
    """Set the column to the inverse times the sparse vector."""
    sums, stride, words = s.spread, s.stride, s.words
    index, value, count = s.column_index, s.column_value, 0
    for word in range(used_words(s)):
        reached = 0
        for k in range(s.sparse_count):
            row, factor = s.sparse_index[k], s.sparse_value[k]
            entries = tail(s.inverse, 64 * word * stride + row)
            bits = found = s.column_bits[row * words + word]
            reached |= bits
            while bits:
                bit = lowest_bit(bits)
                bits &= bits - 1
                entry = entries[bit * stride]
                sums[bit] += factor * entry
                found ^= (abs(entry) <= NEGLIGIBLE) << bit
            s.column_bits[row * words + word] = found
        found = reached
        while reached:
            bit = lowest_bit(reached)
            reached &= reached - 1
            entry, sums[bit] = sums[bit], 0.0
            index[count], value[count], small = 64 * word + bit, entry, abs(entry) <= NEGLIGIBLE
            found ^= small << bit
            count += 1 - small
        s.column_set[word] = found
    s.column_count = count


@compiled
def move_values(s: Simplex, step: float) -> None:
    """Add step times the column to the basic values."""
    value, index, change = s.value, s.column_index, s.column_value
    for k in range(s.column_count):
        value[index[k]] += step * change[k]
    for word in range(used_words(s)):
        s.unchecked[word] |= s.column_set[word]


@compiled
def index_row(s: Simplex, place: int) -> None:
    """List where a row of the inverse is not zero."""
    row, index, sets = (
        tail(s.inverse, place * s.stride),
        s.row_index,
        tail(s.row_bits, place * s.words),
    )
    count = 0
    for word in range(used_words(s)):
        bits = found = sets[word]
        while bits:
            bit = lowest_bit(bits)
            bits &= bits - 1
            index[count] = k = 64 * word + bit
            small = abs(row[k]) <= NEGLIGIBLE
            row[k] = 0.0 if small else row[k]
            found ^= small << bit
            count += 1 - small
        sets[word] = found
    s.row_count = count


@compiled
def eliminate(s: Simplex, place: int, pivot: float) -> None:
    """Update the inverse and its row norms as the column takes the place whose row is indexed."""
    size, count, index, words = s.size, s.row_count, s.row_index, s.words
    pivot_row, norm, reciprocal = tail(s.inverse, place * s.stride), 0.0, 1.0 / pivot
    for j in range(count):
        pivot_row[index[j]] *= reciprocal
        norm += pivot_row[index[j]] ** 2
    s.weight[place] = norm
    for k in range(s.column_count):
        i, factor = s.column_index[k], s.column_value[k]
        if i != place:
            row = tail(s.inverse, i * s.stride)
            if 4 * count > size:
                s.weight[i] = _subtract_dense(row, factor, pivot_row, size)
            else:
                growth = _subtract_sparse(row, factor, pivot_row, index, count)
                s.weight[i] = max(s.weight[i] + growth, 1e-8 * s.weight[i])
    for word in range(used_words(s)):
        _spread_bits(
            tail(s.row_bits, word),
            words,
            s.row_bits[place * words + word],
            s.column_index,
            s.column_count,
        )
        _spread_bits(tail(s.column_bits, word), words, s.column_set[word], index, count)
    s.updates += 1


@compiled
def _subtract_dense(row: Floats, factor: float, pivot_row: Floats, size: int) -> float:
    """Return the row's new squared norm."""
    norm = 0.0
    for k in range(size):
        row[k] = new = row[k] - factor * pivot_row[k]
        norm += new * new
    return norm


@compiled
def _subtract_sparse(
    row: Floats, factor: float, pivot_row: Floats, index: Ints, count: int
) -> float:
    """Return the growth of the row's squared norm."""
    growth = 0.0
    for j in range(count):
        old = row[index[j]]
        row[index[j]] = new = old - factor * pivot_row[index[j]]
        growth += (new - old) * (new + old)
    return growth


@compiled
def _spread_bits(sets: Ints, words: int, bits: int, index: Ints, count: int) -> None:
    if bits:
        for j in range(count):
            sets[index[j] * words] |= bits


@compiled
def make_unit(s: Simplex, i: int) -> None:
    """Mark row and column i as those of the identity."""
    for word in range(s.words):
        s.row_bits[i * s.words + word] = s.column_bits[i * s.words + word] = (word == i >> 6) << (
            i & 63
        )


@compiled
def rebuild_inverse(s: Simplex) -> None:
    """Invert the basis that `place` marks. A dependent column gives way to a logical."""
    first_logical, size = s.lp.first_logical, s.size
    for i in range(size):
        clear(tail(s.inverse, i * s.stride), size)
        make_unit(s, i)
        s.inverse[i * s.stride + i] = s.weight[i] = 1.0
        s.basic[i] = first_logical + i
    for variable in range(first_logical - 1, -1, -1):  # the dense state columns come last
        if s.place[variable] >= 0:
            load_column(s, variable)
            apply_inverse(s)
            k = _largest_vacancy(s)
            s.place[variable] = place = s.column_index[k] if k >= 0 else -1
            if place >= 0:
                index_row(s, place)
                eliminate(s, place, s.column_value[k])
                s.basic[place] = variable
    for i in range(size):
        s.place[first_logical + i] = i if s.basic[i] == first_logical + i else -1
    s.updates = 0


@compiled
def _largest_vacancy(s: Simplex) -> int:
    """Return the column's best pivot among places held by logicals that should not be basic."""
    best, largest = -1, _SINGULAR
    for k in range(s.column_count):
        if abs(s.column_value[k]) > largest and s.place[s.basic[s.column_index[k]]] < 0:
            best, largest = k, abs(s.column_value[k])
    return best
