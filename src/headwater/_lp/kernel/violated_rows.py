"""Finding the lazy rows that the current solution violates."""

from headwater._lp.kernel.joined_rows import append_lazy_row, drop_slack_lazy_rows, extend_inverse
from headwater._lp.kernel.simplex import PRIMAL_TOLERANCE, Simplex, value_of
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import clear, tail

_TRIVIAL = 0.06  # of the request's tolerance: what leaving out one row may lose


@compiled
def add_violated_rows(s: Simplex) -> int:
    """Add the most violated lazy row of each family, as far as there is room.

    Return how many were added, or -1 if some row is violated and there is no room for it.
    """
    lp = s.lp
    _update_activities(s)
    slots, rhs = tail(lp.cold_slot, lp.first_logical + lp.rows), tail(s.every_rhs, lp.rows)
    clear(s.worst_by, lp.families)
    _price_families(s)
    violated, trivial = 0, _TRIVIAL * s.request.tolerance / lp.money
    for lazy in range(lp.lazy_rows):
        logical, family = rhs[lazy] - s.activity[lazy], lp.family[lazy]
        excess = max(s.point[slots[lazy]] - logical, logical - s.point[slots[lazy] + 1])
        if excess > max(PRIMAL_TOLERANCE, s.worst_by[family]) and s.row_of_lazy[lazy] < 0:
            if 0.0 < excess * s.family_price[family] < trivial:
                continue
            violated += s.worst_by[family] == 0.0
            s.worst[family], s.worst_by[family] = lazy, excess
    if violated == 0:
        return 0
    limit = lp.max_rows - (lp.states + 2 - s.cuts)  # the cuts keep their own room
    # A row that has gone slack often binds again soon, but every row slows each pivot.
    if s.size + violated > min(limit, s.tidy_size + s.tidy_size // 8):
        drop_slack_lazy_rows(s)
        s.tidy_size = s.size
    before = s.size
    for family in range(lp.families):
        if s.worst_by[family] > 0.0 and s.size < limit:
            append_lazy_row(s, s.worst[family])
            extend_inverse(s)
    return s.size - before if s.size > before else -1


@compiled
def _update_activities(s: Simplex) -> None:
    """Follow the variables that have moved since the last check, which are few."""
    lazy, activity = s.lp.lazy_by_column, s.activity
    start, row, entry = lazy.start, lazy.index, lazy.value
    for variable in range(s.lp.first_logical):
        value = value_of(s, variable)
        change = value - s.checked[variable]
        if change != 0.0:
            s.checked[variable] = value
            for k in range(start[variable], start[variable + 1]):
                activity[row[k]] += change * entry[k]


@compiled
def _price_families(s: Simplex) -> None:
    """Note each family's dual, by which a violation of its other rows can be put in money."""
    lp = s.lp
    clear(s.family_price, lp.families)
    for row in range(lp.rows, s.size):
        if s.origin[row] < 0:
            family = lp.family[~s.origin[row]]
            s.family_price[family] += abs(s.price[lp.first_logical + row])
