"""Finding the cut that the current solution violates most."""

from headwater._lp.kernel.simplex import SHORTLIST, Simplex, value_of
from headwater._lp.native.jit import compiled
from headwater._lp.native.planes import highest_above, plane_heights
from headwater._lp.native.pointers import dot, tail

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
        planes, heights = request.planes, s.cut_values
        plane_heights(
            heights, request.level, planes.slopes, planes.capacity, s.state, lp.states, request.cuts
        )
        cut = highest_above(heights, request.cuts, highest)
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
