"""Convex cost curves, made by sorting each variable's pieces into a merit order."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints

FAR = 2.0**36  # stands for a missing bound
WALL = 1e100  # the slope beyond a curve's ends


@dataclass(frozen=True, eq=False)
class Pieces:
    """Bounded terms with linear costs. A variable is the sum of its pieces."""

    variable: Ints  # [piece]
    low: Floats  # [variant, piece]
    high: Floats  # [variant, piece]
    slope: Floats  # [variant, piece]
    perturbation: Floats  # [piece]

    def join(self, other: "Pieces") -> "Pieces":
        """Return these pieces, then the other's."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Pieces(*(np.concatenate(pair, axis=-1) for pair in pairs))


@dataclass(frozen=True, eq=False)
class Curves:
    """All curves end to end, as [variant, slot]: a breakpoint, its cost and the slope after it.

    Each curve starts with a slot of slope -WALL, and its last breakpoint has slope WALL.
    """

    point: Floats
    height: Floats
    slope: Floats
    perturbed_slope: Floats
    first_slot: Ints  # [variable]
    cold_slot: Ints  # [variable]: the piece to start from without a basis
    rest: Floats  # [variant, piece]: the sum of its variable's other pieces while this one moves


def cost_curves(pieces: Pieces, variables: int) -> Curves:
    """Return each variable's cheapest cost as a function of its value."""
    variants = len(pieces.low)
    moves = (pieces.high > pieces.low).any(axis=0)
    sizes = np.bincount(pieces.variable[moves], minlength=variables)
    first_slot = np.cumsum(np.maximum(sizes, 1) + 2) - np.maximum(sizes, 1) - 1
    last_slot = first_slot + np.maximum(sizes, 1)
    point, height, slope, perturbation = np.zeros((4, variants, last_slot[-1] + 1))
    rest = np.zeros(pieces.low.shape)
    slope[:, first_slot - 1], slope[:, last_slot] = -WALL, WALL
    every = np.arange(variants)[:, None, None]
    fixed_point, fixed_height = (
        np.array([np.bincount(pieces.variable[~moves], row[~moves], variables) for row in values])
        for values in (pieces.low, pieces.low * pieces.slope)
    )
    by_variable = np.flatnonzero(moves)[np.argsort(pieces.variable[moves], kind="stable")]
    for size in np.unique(sizes):  # curves of one size make a rectangle, [variant, curve, piece]
        curves = np.flatnonzero(sizes == size)
        members = by_variable[(np.cumsum(sizes) - sizes)[curves, None] + np.arange(size)]
        slopes = pieces.slope[:, members]
        order = np.lexsort((np.broadcast_to(pieces.perturbation[members], slopes.shape), slopes))
        members = np.take_along_axis(members[None], order, -1)
        low, high, slopes = (a[every, members] for a in (pieces.low, pieces.high, pieces.slope))
        slots = first_slot[curves, None] + np.arange(max(size, 1) + 1)
        below, above = _partial_sums(high, low)
        point[:, slots] = fixed_point[:, curves, None] + below + above
        rest[every, members] = fixed_point[:, curves, None] + below[..., :-1] + above[..., 1:]
        below, above = _partial_sums(high * slopes, low * slopes)
        height[:, slots] = fixed_height[:, curves, None] + below + above
        slope[:, slots[:, :size]], perturbation[:, slots[:, :size]] = (
            slopes,
            pieces.perturbation[members],
        )
    falling = np.add.reduceat(slope[0] < 0, first_slot - 1) - 1
    cold_slot = np.minimum(first_slot + falling, last_slot - 1)
    return Curves(point, height, slope, slope + perturbation, first_slot, cold_slot, rest)


def _partial_sums(full: Floats, empty: Floats) -> tuple[Floats, Floats]:
    """Return, at each breakpoint, the sums of `full` before it and of `empty` after it.

    One running sum would lose a plant's digits to the huge range of a slack before it.
    """
    below, above = np.zeros((2, *full.shape[:-1], full.shape[-1] + 1))
    below[..., 1:] = np.cumsum(full, axis=-1)
    above[..., :-1] = np.cumsum(empty[..., ::-1], axis=-1)[..., ::-1]
    return below, above
