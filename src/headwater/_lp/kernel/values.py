"""Primal and dual values computed afresh from the basis."""

from headwater._base.arrays import Floats
from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.inverse import apply_inverse, move_values
from headwater._lp.kernel.simplex import DUAL_TOLERANCE, NEGLIGIBLE, Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail

_DENSE = 192  # up to this many rows, skipping zeros costs more than it saves


@compiled
def compute_prices(s: Simplex, slope: Floats, price: Floats) -> None:
    """Set `duals` to those of the basis under these slopes, and price every variable by them."""
    size, duals = s.size, s.duals
    clear(duals, size)
    for i in range(size):
        cost = slope[s.slot[s.basic[i]]]
        if cost != 0.0:
            add_multiple(duals, cost, tail(s.inverse, i * s.stride), size)
    price_all(s, duals, price)


@compiled
def price_all(s: Simplex, weights: Floats, sums: Floats) -> None:
    """Set sums [variable] to weights [row] * matrix. A loop over each short column would stall."""
    lp, width = s.lp, s.lp.states + 1
    row, entry = lp.first_row, lp.first_value
    for variable in range(lp.first_logical):
        k = 3 * variable
        sums[variable] = (
            weights[row[k]] * entry[k]
            + weights[row[k + 1]] * entry[k + 1]
            + weights[row[k + 2]] * entry[k + 2]
        )
    for j in range(lp.later_entries):
        k = lp.later_entry[j]
        sums[lp.column_of[k]] += weights[lp.by_column.index[k]] * lp.by_column.value[k]
    copy(tail(sums, lp.first_logical), weights, s.size)
    start, variables, entry = lp.lazy_by_row.start, lp.lazy_by_row.index, lp.lazy_by_row.value
    for i in range(lp.rows, s.size):
        index, weight = s.origin[i], weights[i]
        if index >= 0:
            add_multiple(sums, weight, tail(s.cut_entries, index * width), width)
        elif weight != 0.0:
            for k in range(start[~index], start[~index + 1]):
                sums[variables[k]] += weight * entry[k]


@compiled
def make_dual_feasible(s: Simplex) -> None:
    """Make the basis dual feasible, by moving each other variable to where its price puts it."""
    slope, point, slot = s.slope, s.point, s.slot
    for i in range(s.size):
        variable = s.basic[i]
        slot[variable] -= slope[slot[variable]] >= WALL
        s.low[i], s.high[i] = point[slot[variable]], point[slot[variable] + 1]
        s.value[i] = 0.0
    compute_prices(s, slope, s.price)
    for variable in range(s.lp.first_logical + s.size):
        if s.place[variable] < 0:
            price = s.price[variable]
            margin = 20 * DUAL_TOLERANCE + 1e-12 * abs(price)  # not worth a trip to a far bound
            while price > slope[slot[variable]] + margin and slope[slot[variable]] < WALL:
                slot[variable] += 1
            while price < slope[slot[variable] - 1] - margin and slope[slot[variable] - 1] > -WALL:
                slot[variable] -= 1
            s.price[variable] = min(max(price, slope[slot[variable] - 1]), slope[slot[variable]])
    gather_solution(s)


@compiled
def gather_solution(s: Simplex) -> None:
    """Set `x` to the value of every variable."""
    x, point, slot = s.x, s.point, s.slot
    for variable in range(s.lp.first_logical + s.size):
        x[variable] = point[slot[variable]]
    for i in range(s.size):
        x[s.basic[i]] = s.value[i]


@compiled
def compute_residual(s: Simplex) -> None:
    """Set `residual` to rhs - matrix x."""
    lp, x, residual, width = s.lp, s.x, s.residual, s.lp.states + 1
    row, variable, entry = lp.by_column.index, lp.column_of, lp.by_column.value
    copy(residual, s.rhs, s.size)
    for k in range(lp.by_column.start[lp.first_logical + s.size]):
        residual[row[k]] -= entry[k] * x[variable[k]]
    lazy = lp.lazy_by_row
    for i in range(lp.rows, s.size):
        index, total = s.origin[i], 0.0
        if index >= 0:
            total = dot(tail(s.cut_entries, index * width), x, width)
        else:
            for k in range(lazy.start[~index], lazy.start[~index + 1]):
                total += lazy.value[k] * x[lazy.index[k]]
        residual[i] -= total


@compiled
def correct_values(s: Simplex) -> None:
    """Move the basic values from `x` to meet the right-hand side; this also removes drift."""
    compute_residual(s)
    if s.size <= _DENSE:
        for i in range(s.size):
            s.value[i] += dot(tail(s.inverse, i * s.stride), s.residual, s.size)
    else:
        count = 0
        for i in range(s.size):
            s.sparse_index[count], s.sparse_value[count] = i, s.residual[i]
            count += abs(s.residual[i]) > NEGLIGIBLE
        s.sparse_count = count
        apply_inverse(s)
        move_values(s, 1.0)
    for word in range(s.words):
        inside = min(max(s.size - 64 * word, 0), 64)
        s.unchecked[word] = -1 if inside == 64 else (1 << inside) - 1
