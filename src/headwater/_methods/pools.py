"""Filling, growing, pruning and reading the pools of cuts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.request import Planes
from headwater._methods.passes.structs import DROPPED, Pool, Step


def planes_of(cuts: Cuts, capacity: int) -> Planes:
    """Return the cuts' state slopes as the solvers want them, with room for more."""
    count, states = cuts.state_slopes.shape
    slopes = np.zeros((states + -states % 4, capacity))
    slopes[:states, :count] = cuts.state_slopes.T
    return Planes(count=count, capacity=capacity, floor=cuts.floor, slopes=slopes)


def new_pool(cuts: Cuts, now: int, noise: Floats) -> Pool:
    """Return a pool of these cuts, for the stage whose inflows start at `now` in the past."""
    sites, ages = cuts.lags.T
    own = ages == 0
    return Pool(
        planes=planes_of(cuts, len(cuts)),
        intercept=cuts.intercepts.copy(),
        last_used=np.zeros(len(cuts)),
        lags=len(ages),
        lag_index=now - ages * noise.shape[1] + sites,
        lag_slopes=cuts.lag_slopes.copy(),
        noise_level=noise[:, sites[own]] @ cuts.lag_slopes[:, own].T,
    )


def keep_cuts(pool: Pool, kept: Ints, capacity: int) -> None:
    """Keep only these cuts, in arrays of a new capacity."""

    def resized(array: NDArray[Any], axis: int) -> NDArray[Any]:
        shape = list(array.shape)
        shape[axis] = capacity
        new = np.zeros(shape, array.dtype)
        new.swapaxes(0, axis)[: len(kept)] = array.swapaxes(0, axis)[kept]
        return new

    for owner, name, axis in (
        (pool.planes, "slopes", 1), (pool, "noise_level", 1),
        (pool, "intercept", 0), (pool, "last_used", 0), (pool, "lag_slopes", 0),
    ):  # fmt: skip
        if pool.lags or name != "noise_level":
            setattr(owner, name, resized(getattr(owner, name), axis))
    pool.planes.count, pool.planes.capacity = len(kept), capacity


def renumber_bases(bases: Ints, kept: Flags) -> None:
    """Follow a pruning in saved bases [lane, word]. One that loses a cut starts cold."""
    new_index = np.cumsum(kept) - 1
    for basis in bases:
        cuts = basis[1 : max(basis[0], 1)]
        if kept[cuts].all():
            cuts[:] = new_index[cuts]
        else:
            basis[0] = 0


def read_cuts(step: Step, states: int, lags: Ints) -> Cuts:
    """Return a copy of a stage's cuts, without those that added nothing."""
    pool, count = step.pool, step.pool.planes.count
    kept = np.flatnonzero(pool.intercept[:count] > DROPPED)
    slopes = np.ascontiguousarray(pool.planes.slopes[:states, kept].T)
    return Cuts(pool.planes.floor, pool.intercept[kept], slopes, pool.lag_slopes[kept], lags)
