"""Finding the cut that the current solution violates most."""

from headwater._lp.kernel.simplex import SHORTLIST, Simplex, value_of
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import copy, dot, tail

_VIOLATION = 2e-10  # of the future cost


@compiled
def violated_cut(s: Simplex) -> int:
    """Return a violated cut's index in the shortlist, or -1."""
    lp, request = s.lp, s.request
    for j in range(lp.states):
        s.state[j] = value_of(s, j) * lp.state_scale[j]
    future = request.planes.floor + value_of(s, lp.states) * lp.money
    best, highest = -1, future + _VIOLATION * (abs(future) + lp.money) + request.tolerance
    for k in range(min(s.listed, SHORTLIST)):
        slopes = tail(s.listed_slopes, k * lp.states)
        height = request.level[s.listed_cut[k]] + dot(slopes, s.state, lp.states)
        if height > highest:
            best, highest = k, height
    if best < 0:
        cut = _highest_cut(s, highest)
        best = shortlist(s, cut) if cut >= 0 else -1
    return best


@compiled
def shortlist(s: Simplex, cut: int) -> int:
    """Put a cut on the shortlist, over the oldest but one when it is full; return its index."""
    planes, states = s.request.planes, s.lp.states
    index = s.listed if s.listed < SHORTLIST else 1 + s.listed % (SHORTLIST - 1)
    s.listed += 1
    s.listed_cut[index] = cut
    for j in range(states):
        s.listed_slopes[index * states + j] = planes.slopes[j * planes.capacity + cut]
    return index


@compiled
def _highest_cut(s: Simplex, threshold: float) -> int:
    """Return the highest of all cuts at the state if it passes the threshold, or -1."""
    planes, state, values = s.request.planes, s.state, s.cut_values
    count, capacity = s.request.cuts, planes.capacity
    sums = s.request.level
    for j in range(0, s.lp.states, 4):
        x0, x1, x2, x3 = state[j], state[j + 1], state[j + 2], state[j + 3]
        a = tail(planes.slopes, j * capacity)
        b, c, d = tail(a, capacity), tail(a, 2 * capacity), tail(a, 3 * capacity)
        if j == 0:
            for k in range(count):
                values[k] = sums[k] + x0 * a[k] + x1 * b[k] + x2 * c[k] + x3 * d[k]
        else:
            for k in range(count):
                values[k] += x0 * a[k] + x1 * b[k] + x2 * c[k] + x3 * d[k]
    if s.lp.states == 0:
        copy(values, sums, count)
    violated = 0
    for k in range(count):  # vectorised, unlike the search for the highest
        violated += values[k] > threshold
    best, k = -1, count
    highest = threshold
    while violated > 0:  # from the newest, which are the likeliest
        k -= 1
        if values[k] > threshold:
            violated -= 1
            if values[k] > highest:
                best, highest = k, values[k]
    return best
