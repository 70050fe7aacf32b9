"""The pools that hold each stage's cuts during training, and the selection of cuts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._lp.rules import curved_planes
from headwater._methods.parallel import Ranks
from headwater._methods.sddp.compiled.data import DROPPED, Pool, StageData
from headwater._methods.sddp.setup import new_data

_SPARED = 40  # iterations that a cut may lie unused, at the least
_RARE = 0.25  # of the cuts in a pool


class CutPools:
    """Every stage's cuts, and the trajectories' saved bases, which refer to cuts by number."""

    def __init__(
        self, problem: Problem, cuts: Sequence[Cuts], forward_passes: int, ranks: Ranks
    ) -> None:
        self.data = new_data(problem, cuts, forward_passes)
        # [plain or curved, trajectory, stage, word]. One more trajectory finds the lower bound.
        self.bases = np.zeros((2, forward_passes + 1, len(cuts), 0), np.int64)
        self.room = 0  # iterations until the pools are full
        self.capacity = max(map(len, cuts))  # of the largest pool
        self._ranks = ranks
        self._lags = [stage_cuts.lags for stage_cuts in cuts]
        self._growing = [stage.pool for stage in self.data.stage[: None if problem.cycle else -1]]

    @property
    def paths(self) -> int:
        """The forward passes so far, those of the present iteration included."""
        return self.data.iteration * self.data.forward_passes

    def set_curvature(self, t: int, curvature: Floats) -> None:
        """Let the curved forward passes decide in stage t with this curvature [state]."""
        stage = self.data.stage[t]
        pool, planes = stage.pool, stage.pool.planes
        known = slice(pool.count if curvature.any() else 0)
        slopes, trial = planes.slopes[:, known].T, pool.trial_state[known]
        limits = stage.state_low.min(axis=0), stage.state_high.max(axis=0)
        curved, offsets = curved_planes(slopes, planes.floor, trial, curvature, *limits)
        slopes, pool.curved_offset = planes.slopes.copy(), np.zeros(planes.capacity)
        slopes[:, known], pool.curved_offset[known] = curved.slopes, offsets
        curved.slopes, curved.capacity = slopes, planes.capacity
        pool.curved = curved

    def begin_iteration(self) -> None:
        """Select cuts if the pools are full, and count the new iteration."""
        if self.room == 0:
            room = max(8, self.data.iteration // 5)
            self._select(room)
            self.make_room(room)
        self.data.iteration += 1

    def end_iteration(self) -> None:
        """Let all trajectories see the new cuts."""
        for pool in self._growing:
            pool.count += self.data.forward_passes
        self.room -= 1

    def cuts(self) -> list[Cuts]:
        """Return a copy of every stage's cuts."""
        pairs = zip(self.data.stage, self._lags, strict=True)
        return [_read_cuts(stage, lags) for stage, lags in pairs]

    def make_room(self, iterations: int) -> None:
        """Let the pools take this many more iterations before the next selection."""
        self.room = iterations
        for t, pool in enumerate(self._growing):
            capacity = pool.count + iterations * self.data.forward_passes
            if capacity > pool.planes.capacity:
                self.keep(t, np.arange(pool.count), capacity)

    def keep(self, t: int, kept: Ints, capacity: int) -> None:
        """Keep only these of a stage's cuts, in a pool of a new capacity."""
        _keep_cuts(self.data.stage[t].pool, kept, capacity)
        self.capacity = max(self.capacity, capacity)

    def share_use(self) -> None:
        """Let every rank know when each cut was last binding on any rank."""
        if self._ranks.size > 1:
            used = [stage.pool.last_used[: stage.pool.count] for stage in self.data.stage]
            for theirs in self._ranks.share(used):
                for own, other in zip(used, theirs, strict=True):
                    np.maximum(own, other, out=own)

    def _select(self, room: int) -> None:
        """Drop the cuts that no solve has found binding in the last quarter of the training.

        Those that gained the most are kept all the same. They were made in rare droughts, and
        would be missed in the next one.
        """
        self.share_use()
        iteration = self.data.iteration
        oldest = max(0, min(iteration - _SPARED, 3 * iteration // 4))
        for t, pool in enumerate(self._growing):
            kept = (pool.last_used[: pool.count] >= oldest) | _are_rare(pool)
            if not kept.all():
                _renumber_bases(self.bases[:, :, t], kept)
                self.keep(
                    t, np.flatnonzero(kept), int(kept.sum()) + room * self.data.forward_passes
                )


def _are_rare(pool: Pool) -> Flags:
    """Return the cuts whose gain is among the highest."""
    gains = pool.gain[: pool.count]
    return np.asarray(gains > np.sort(gains)[: math.ceil((1 - _RARE) * len(gains))].max(initial=0))


def _keep_cuts(pool: Pool, kept: Ints, capacity: int) -> None:
    """Keep only these cuts, in arrays of a new capacity."""

    def resized(array: NDArray[Any], axis: int) -> NDArray[Any]:
        shape = list(array.shape)
        shape[axis] = capacity
        new = np.zeros(shape, array.dtype)
        new.swapaxes(0, axis)[: len(kept)] = array.take(kept, axis).swapaxes(0, axis)
        return new

    for owner, name, axis in (
        (pool.planes, "slopes", 1), (pool.curved, "slopes", 1), (pool, "noise_level", 1),
        (pool, "intercept", 0), (pool, "last_used", 0), (pool, "lag_slopes", 1),
        (pool, "trial_state", 0), (pool, "made_by", 0), (pool, "curved_offset", 0),
        (pool, "gain", 0),
    ):  # fmt: skip
        if pool.lags or name != "noise_level":
            setattr(owner, name, resized(getattr(owner, name), axis))
    pool.count, pool.planes.capacity, pool.curved.capacity = len(kept), capacity, capacity


def _renumber_bases(bases: Ints, kept: Flags) -> None:
    """Follow a selection in bases [rule, trajectory, word]. One that loses a cut starts cold."""
    counts, rows = bases[..., 0], bases[..., 1 : max(bases[..., 0].max(), 1)]
    is_cut = (np.arange(1, rows.shape[-1] + 1) < counts[..., None]) & (rows >= 0)  # or a lazy row
    rows[is_cut] = np.where(kept, np.cumsum(kept) - 1, -1)[rows[is_cut]]
    counts[(is_cut & (rows < 0)).any(axis=-1)] = 0


def _read_cuts(stage: StageData, lags: Ints) -> Cuts:
    """Return a copy of a stage's cuts, without those that added nothing."""
    pool, count = stage.pool, stage.pool.count
    kept = np.flatnonzero(pool.intercept[:count] > DROPPED)
    slopes, lag_slopes = pool.planes.slopes.T[kept], pool.lag_slopes.T[kept]
    return Cuts(
        pool.planes.floor,
        pool.intercept[kept],
        slopes,
        lag_slopes,
        lags,
        pool.trial_state[kept],
    )
