"""Primal and dual values computed afresh from the basis."""

from headwater._base.arrays import Floats
from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.simplex import DUAL_TOLERANCE, Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, dot, tail


@compiled
def compute_prices(s: Simplex, slope: Floats, price: Floats) -> None:
    """Set `duals` to those of the basis under these slopes, and price every variable by them."""
    lp, size, duals = s.lp, s.size, s.duals
    clear(duals, size)
    for i in range(size):
        cost = slope[s.slot[s.basic[i]]]
        if cost != 0.0:
            add_multiple(duals, cost, tail(s.inverse, i * s.stride), size)
    start, row, entry, first_logical = (
        lp.column_start,
        lp.column_row,
        lp.column_value,
        lp.first_logical,
    )
    for variable in range(first_logical):
        total = 0.0
        k = start[variable]
        while k < start[variable + 1]:
            total += duals[row[k]] * entry[k]
            k += 1
        price[variable] = total
    for i in range(size):
        price[first_logical + i] = duals[i]
    width = lp.states + 1
    for cut in range(size - lp.rows):
        add_multiple(price, duals[lp.rows + cut], tail(s.cut_entries, cut * width), width)


@compiled
def settle(s: Simplex) -> None:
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
            margin = DUAL_TOLERANCE + 1e-13 * abs(price)
            while price > slope[slot[variable]] + margin and slope[slot[variable]] < WALL:
                slot[variable] += 1
            while price < slope[slot[variable] - 1] - margin and slope[slot[variable] - 1] > -WALL:
                slot[variable] -= 1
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
def compute_residual(s: Simplex) -> float:
    """Set `column` to rhs - matrix x; return its largest entry, relative to the row's terms."""
    lp, x, worst = s.lp, s.x, 0.0
    start, variable, entry, width = lp.row_start, lp.row_column, lp.row_value, lp.states + 1
    for i in range(s.size):
        total, magnitude = s.rhs[i], 1.0 + abs(s.rhs[i])
        k = start[i]
        while k < start[i + 1]:
            total -= entry[k] * x[variable[k]]
            k += 1
        if i >= lp.rows:
            total -= dot(tail(s.cut_entries, (i - lp.rows) * width), x, width)
        s.column[i] = total
        worst += abs(total) / magnitude
    return worst


@compiled
def correct_values(s: Simplex) -> None:
    """Move the basic values from `x` to meet the right-hand side; this also removes drift."""
    compute_residual(s)
    for i in range(s.size):
        s.value[i] += dot(tail(s.inverse, i * s.stride), s.column, s.size)
