"""Evaluating many planes at one point. These loops take most of a long training's time."""

from headwater._base.arrays import Floats
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import bits_of, copy, tail

_INDEX = (1 << 24) - 1


@compiled
def plane_heights(
    heights: Floats,
    levels: Floats,
    slopes: Floats,
    capacity: int,
    point: Floats,
    axes: int,
    count: int,
) -> None:
    """Set heights = levels + point slopes, for slopes [axis, capacity]."""
    first = axes % 4
    if first == 0 and axes > 0:
        first = 4
    if first == 0:
        copy(heights, levels, count)
    else:  # an axis that is missing from the first four takes the first one's slopes, times 0
        x0, x1, x2, x3 = (
            point[0],
            point[1] if first > 1 else 0.0,
            point[2] if first > 2 else 0.0,
            point[3] if first > 3 else 0.0,
        )
        b, c = tail(slopes, capacity * (first > 1)), tail(slopes, 2 * capacity * (first > 2))
        d = tail(slopes, 3 * capacity * (first > 3))
        for k in range(count):
            heights[k] = levels[k] + x0 * slopes[k] + x1 * b[k] + x2 * c[k] + x3 * d[k]
    for j in range(first, axes, 4):
        x0, x1, x2, x3 = point[j], point[j + 1], point[j + 2], point[j + 3]
        if x0 == 0.0 and x1 == 0.0 and x2 == 0.0 and x3 == 0.0:  # as are states out of use
            continue
        a = tail(slopes, j * capacity)
        b, c, d = tail(a, capacity), tail(a, 2 * capacity), tail(a, 3 * capacity)
        for k in range(count):
            heights[k] += x0 * a[k] + x1 * b[k] + x2 * c[k] + x3 * d[k]


@compiled
def highest_above(heights: Floats, count: int, threshold: float) -> int:
    """Return where the height is greatest, to 8 digits of its excess, or -1 if none is above.

    The index takes the last bits of the excess, so that the search is one vectorised maximum.
    """
    best = 0
    for k in range(count):
        best = max(best, (bits_of(heights[k] - threshold) & ~_INDEX) | k)
    return best & _INDEX if best > _INDEX else -1
