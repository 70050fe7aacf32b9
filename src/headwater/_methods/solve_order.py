"""Orders in which each LP is like the one before, so that warm starts are short."""

from functools import cache

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.native.jit import EntryPoint
from headwater._lp.native.pointers import tail
from headwater._lp.native.struct import Struct

_LONGEST = 500  # the search is quadratic; past this, sorting has to do


class Points(Struct):
    """Points to be put in order, of which the first is in its place."""

    count: int
    axes: int
    values: Floats  # [point, axis]
    order: Ints


def solve_order(points: Floats, variants: Ints) -> Ints:
    """Return an order of points [point, axis] that begins at the driest, a variant at a time."""
    order = np.lexsort((points.sum(axis=1), variants))
    if 2 < len(points) <= _LONGEST and variants[order[0]] == variants[order[-1]]:
        varying = points[:, (points != points[0]).any(axis=0)]
        job = Points(count=len(points), axes=varying.shape[1], values=varying, order=order)
        compiled_order()(job.address)
        return job.order
    return order


def nearest_neighbours(points: Points) -> int:
    """Follow each point by the nearest of those that are left."""
    order, axes = points.order, points.axes
    for place in range(1, points.count):
        last, nearest, least = tail(points.values, order[place - 1] * axes), place, np.inf
        for other in range(place, points.count):
            values, distance = tail(points.values, order[other] * axes), 0.0
            for j in range(axes):
                distance += (values[j] - last[j]) ** 2
            if distance < least:
                nearest, least = other, distance
        order[place], order[nearest] = order[nearest], order[place]
    return 1


@cache
def compiled_order() -> EntryPoint:
    """Compile `nearest_neighbours`, or load it from the cache."""
    return EntryPoint(nearest_neighbours, Points)
