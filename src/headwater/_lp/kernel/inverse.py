"""The explicit basis inverse: products with it, its update and its rebuilding."""

from headwater._base.arrays import Floats
from headwater._lp.kernel.simplex import NEGLIGIBLE, Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import clear, tail

_SINGULAR = 1e-9


@compiled
def load_column(s: Simplex, variable: int) -> None:
    """Put a variable's column, with its entries in the cut rows, in the sparse vector."""
    lp, index, value = s.lp, s.sparse_index, s.sparse_value
    count = 0
    for k in range(lp.column_start[variable], lp.column_start[variable + 1]):
        index[count], value[count] = lp.column_row[k], lp.column_value[k]
        count += 1
    if variable <= lp.states:
        for cut in range(s.size - lp.rows):
            index[count] = lp.rows + cut
            value[count] = s.cut_entries[cut * (lp.states + 1) + variable]
            count += 1
    s.sparse_count = count


@compiled
def apply_inverse(s: Simplex) -> None:
    """Set `column` to the inverse times the sparse vector, two entries at a time."""
    column, size, stride, count = s.column, s.size, s.stride, s.sparse_count
    clear(column, size)
    for k in range(0, count, 2):
        other = min(k + 1, count - 1)
        first, second = tail(s.inverse, s.sparse_index[k]), tail(s.inverse, s.sparse_index[other])
        a, b = s.sparse_value[k], s.sparse_value[other] if other > k else 0.0
        for i in range(size):
            column[i] += a * first[i * stride] + b * second[i * stride]


@compiled
def index_row(s: Simplex, place: int) -> None:
    """List where a row of the inverse is not zero."""
    row, index = tail(s.inverse, place * s.stride), s.row_index
    count = 0
    for k in range(s.size):
        index[count] = k
        count += abs(row[k]) > NEGLIGIBLE
    s.row_count = count


@compiled
def eliminate(s: Simplex, place: int) -> None:
    """Update the inverse and its row norms as `column` takes the place whose row is indexed."""
    size, count, index, column = s.size, s.row_count, s.row_index, s.column
    pivot_row = tail(s.inverse, place * s.stride)
    reciprocal, norm = 1.0 / column[place], 0.0
    for k in range(size):
        pivot_row[k] = pivot_row[k] * reciprocal if abs(pivot_row[k]) > NEGLIGIBLE else 0.0
        norm += pivot_row[k] * pivot_row[k]
    s.weight[place] = norm
    column[place] = 0.0
    changed, rows = 0, s.candidate
    for i in range(size):
        rows[changed] = i
        changed += abs(column[i]) > NEGLIGIBLE
    for k in range(changed):
        i = rows[k]
        row, factor = tail(s.inverse, i * s.stride), column[i]
        if 4 * count > size:
            s.weight[i] = _subtract_dense(row, factor, pivot_row, size)
        else:
            growth = 0.0
            for j in range(count):
                old = row[index[j]]
                row[index[j]] = new = old - factor * pivot_row[index[j]]
                growth += (new - old) * (new + old)
            s.weight[i] = max(s.weight[i] + growth, 1e-8 * s.weight[i])
    s.updates += 1


@compiled
def _subtract_dense(row: Floats, factor: float, pivot_row: Floats, size: int) -> float:
    norm = 0.0
    for k in range(size):
        row[k] = new = row[k] - factor * pivot_row[k]
        norm += new * new
    return norm


@compiled
def rebuild_inverse(s: Simplex) -> None:
    """Invert the basis that `place` marks. A dependent column gives way to a logical."""
    first_logical, size = s.lp.first_logical, s.size
    for i in range(size):
        clear(tail(s.inverse, i * s.stride), size)
        s.inverse[i * s.stride + i] = s.weight[i] = 1.0
        s.basic[i] = first_logical + i
    for variable in range(first_logical - 1, -1, -1):  # the dense state columns come last
        if s.place[variable] >= 0:
            load_column(s, variable)
            apply_inverse(s)
            place = _largest_vacancy(s)
            s.place[variable] = place
            if place >= 0:
                index_row(s, place)
                eliminate(s, place)
                s.basic[place] = variable
    for i in range(size):
        s.place[first_logical + i] = i if s.basic[i] == first_logical + i else -1
    s.updates = 0


@compiled
def _largest_vacancy(s: Simplex) -> int:
    """Return the best pivot among places held by logicals that should not be basic."""
    best, largest = -1, _SINGULAR
    for i in range(s.size):
        if abs(s.column[i]) > largest and s.place[s.basic[i]] < 0:
            best, largest = i, abs(s.column[i])
    return best
