"""Learning each stage's curvature from its own cuts. `_lp/rules.py` says how it is used."""

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._lp.problem import Problem
from headwater._methods.sddp.compiled.data import DROPPED, StageData, Trajectory
from headwater._methods.sddp.pools import CutPools

_PERCENTILE = 90
_SHARE = 0.35
_FIRST_PATHS = 8  # before there is any curvature
_RECENT_PATHS = 64  # at most, and otherwise the later half
_PLAIN_EVERY = 32  # paths. Only plain passes go into the valleys that hold the bound down


def takes_curved_rule(path: int) -> bool:
    """Say whether a numbered forward pass decides with the curved rule."""
    return path % _PLAIN_EVERY < _PLAIN_EVERY - 1


class Curvature:
    """Keeps the curvature of the forward passes up to date, each time the paths have doubled."""

    def __init__(self, pools: CutPools, problem: Problem) -> None:
        self._pools = pools
        # A state that is kept low is a debt. A parabola would reward running it up for nothing.
        lp = problem.stages[0].lp
        self._bends = lp.preference[lp.state_columns] >= 0
        self.pasts: list[Floats] = []  # of the recent paths, as in `Trajectory.past`

    def note(self, trajectories: list[Trajectory]) -> None:
        """Take in an iteration's trajectories."""
        paths = self._pools.paths
        self.pasts += [trajectory.past.flatten() for trajectory in trajectories]
        self.pasts = self.pasts[-max(min(_RECENT_PATHS, paths // 2), len(trajectories)) :]
        doublings = (paths // _FIRST_PATHS).bit_length()
        if doublings > ((paths - len(trajectories)) // _FIRST_PATHS).bit_length():
            for t, curvature in enumerate(self.learn()):
                self._pools.set_curvature(t, curvature)

    def learn(self) -> list[Floats]:
        """Return each stage's curvature [state] for the cuts as they are now."""
        first, pasts = self._pools.paths - len(self.pasts), np.array(self.pasts)
        data = self._pools.data
        found = [_learn(stage, first, pasts, self._bends) for stage in data.stage]
        return [*found[:-1], found[data.cycle_start - 1]]  # a cycle's last cuts were made before it


def _learn(stage: StageData, first: int, pasts: Floats, bends: Flags) -> Floats:
    """Return the curvature [state] with which earlier cuts would have foreseen the recent ones.

        curvature_i = c x (mean size of the slopes on state i) / (its range)

    For each recent cut, take the least c with which some earlier cut, curved, reaches its value at
    its own trial state and lags. c is a share of the 90th percentile of these. The median would be
    0 wherever water is often free. The recent cuts are those of the paths from number `first` on,
    whose inflows are `pasts`.
    """
    pool, states = stage.pool, stage.state_low.shape[1]
    count, none = pool.count, np.zeros(states)
    known = (pool.intercept[:count] > DROPPED) & ~np.isnan(pool.trial_state[:count]).any(axis=1)
    cuts = np.flatnonzero(known)
    new = np.flatnonzero(pool.made_by[cuts] >= first)
    if not len(new):
        return none
    slopes, trial = pool.planes.slopes[:, cuts], pool.trial_state[cuts]
    ranges = stage.state_high.max(axis=0) - stage.state_low.min(axis=0)
    shape = np.divide(np.abs(slopes).mean(axis=1), ranges, out=none, where=(ranges > 0) & bends)

    lags = pasts[np.ix_(pool.made_by[cuts[new]] - first, pool.lag_index)]
    heights = pool.intercept[cuts] + trial[new] @ slopes + lags @ pool.lag_slopes[:, cuts]
    short = heights[np.arange(len(new)), new][:, None] - heights  # [new cut, cut]
    centred = trial - trial[new].mean(axis=0)
    squares = centred**2 @ shape
    distances = squares[new, None] + squares - 2 * (centred[new] * shape) @ centred.T
    usable = (np.arange(len(cuts)) < new[:, None]) & (distances > 1e-9 * (shape @ ranges**2))
    needed = np.divide(short, distances, out=np.full(short.shape, np.inf), where=usable).min(axis=1)
    needed = np.sort(needed[needed < np.inf])
    if not len(needed):
        return np.zeros(states)
    place = _PERCENTILE / 100 * (len(needed) - 1)
    return np.asarray(_SHARE * max(np.interp(place, np.arange(len(needed)), needed), 0.0) * shape)
