"""Orders in which each LP is like the one before, so that warm starts are short."""

import numpy as np

from headwater._base.arrays import Floats, Ints

_LONGEST = 256  # the search is quadratic; past this, sorting has to do


def nearest_neighbour_tour(points: Floats, variants: Ints) -> Ints:
    """Return an order of points [point, coordinate] from the driest, a variant at a time."""
    totals = points.sum(axis=1)
    if len(points) > _LONGEST or len(points) < 3 or variants.min() < variants.max():
        return np.lexsort((totals, variants))
    products = np.einsum("ik,jk->ij", points, points)
    distances = products.diagonal() - 2 * products
    tour = [int(totals.argmin())]
    for _ in range(len(points) - 1):
        distances[:, tour[-1]] = np.inf
        tour.append(int(distances[tour[-1]].argmin()))
    return np.array(tour)
