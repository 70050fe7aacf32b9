"""Forward passes through a cycle of stages that repeats for ever (Shapiro and Ding, 2020).

Every second pass skips the stages before the cycle, and starts where an earlier pass ended. Such a
chain of laps goes on with the probability of a lap's discount, so that states are visited about as
much as they weigh. Each new cut on the cycle's first stage also serves its last one, which carries
the future cost one more lap.
"""

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.streams import stream
from headwater._lp.problem import Problem
from headwater._methods.sddp.compiled.data import Pool, SddpData, Trajectory


class Laps:
    """Where the latest passes ended."""

    def __init__(self, problem: Problem, data: SddpData, seed: int) -> None:
        self._problem, self._data, self._seed = problem, data, seed
        self._depth = problem.initial_lags.shape[1]
        # [each trajectory's chain and then the latest whole pass, states and then past inflows]
        shape = data.forward_passes + 1, data.states + problem.initial_lags.size
        self.ends = np.zeros(shape)
        self.costs = np.full(len(self.ends), np.nan)  # nan until a pass has ended there

    def place(self, trajectory: Trajectory, path: int) -> None:
        """Put a trajectory at the start of the horizon, or at the start of a later lap."""
        problem, data, depth = self._problem, self._data, self._depth
        trajectory.past[:depth] = problem.initial_lags.T[::-1]
        trajectory.first = 0
        if path % 2 == 0 or np.isnan(self.costs[-1]):
            return
        goes_on = stream(self._seed, "laps", path).random() < problem.lap_discount
        goes_on &= not np.isnan(self.costs[trajectory.number])
        state, past = np.split(self.ends[trajectory.number if goes_on else -1], [data.states])
        trajectory.first = start = problem.cycle_start
        trajectory.state[start] = state
        trajectory.past[start : start + depth] = past.reshape(depth, data.sites)
        lags = trajectory.past.ravel()[data.stage[start - 1].pool.lag_index]
        trajectory.future[start - 1] = _height(data.stage[-1].pool, state, lags)

    def note(self, trajectories: list[Trajectory]) -> None:
        """Keep where the passes ended. A lap stands for the latest whole pass in the history."""
        for each in trajectories:
            slot = each.number if each.first else -1
            self.ends[slot] = np.append(each.state[-1], each.past[len(each.past) - self._depth :])
            each.cost = self.costs[slot] = self.costs[-1] if each.first else each.cost

    def weight(self, trajectory: Trajectory) -> float:
        """Return how much a pass's gains count: a later lap stands for all later ones."""
        discount = self._problem.lap_discount
        return 2 * (discount / (1 - discount) if trajectory.first else 1.0)


def _height(pool: Pool, state: Floats, lags: Floats) -> float:
    cuts = slice(pool.count)
    heights = state @ pool.planes.slopes[:, cuts] + lags @ pool.lag_slopes[:, cuts]
    return float((pool.intercept[cuts] + heights).max(initial=pool.planes.floor))
