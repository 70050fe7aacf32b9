"""Running the trajectories' passes on this rank's threads, and sharing them with other ranks."""

import threading
from collections.abc import Callable

import numpy as np

from headwater._lp.paths import inflow_past
from headwater._lp.problem import Problem
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.sddp.compiled.data import Scratch, SddpData, Trajectory
from headwater._methods.sddp.compiled.passes import FIRST_STAGE, INSTALL, compiled_pass
from headwater._methods.sddp.pools import CutPools


class Trajectories:
    """A fixed number of forward passes, each with its own saved bases."""

    def __init__(self, problem: Problem, pools: CutPools, solvers: Solvers, team: Team) -> None:
        self._pools, self._solvers, self._team = pools, solvers, team
        *self.every, self._first_stage = (
            _new_trajectory(problem, pools, number) for number in range(len(pools.bases))
        )
        self.mine = self.every[team.ranks.rank :: team.ranks.size]
        self._local = threading.local()
        self._entry = compiled_pass()

    def __len__(self) -> int:
        return len(self.every)

    def each(self, function: Callable[[Trajectory], None]) -> None:
        """Apply a function to this rank's trajectories, on its threads."""
        self._team.map(function, self.mine)

    def run(self, kind: int, trajectory: Trajectory) -> None:
        """Run one of the passes of `compiled/passes.py` on the calling thread."""
        data, local = self._pools.data, self._local
        if getattr(local, "capacity", -1) < self._pools.capacity:
            local.capacity = 2 * self._pools.capacity
            local.scratch = _new_scratch(data, local.capacity)
        with self._solvers.borrow(local.capacity) as thread:
            context = thread.context
            solves, fallbacks = context.solves, context.fallbacks
            thread.run(self._entry, data.address, trajectory.address, local.scratch.address, kind)
            trajectory.solves += context.solves - solves
            trajectory.fallbacks += context.fallbacks - fallbacks

    def lower_bound(self) -> float:
        """Return the first stage's risk value under the cuts so far."""
        self.run(FIRST_STAGE, self._first_stage)
        return self._first_stage.bound

    def exchange_cuts(self) -> None:
        """Take in the new cuts of the other ranks' trajectories."""
        ranks = self._team.ranks
        if ranks.size == 1:
            return
        made = [(each.number, each.cuts, each.cost, each.cut_gain) for each in self.mine]
        for rank, theirs in enumerate(ranks.share(made)):
            for number, cuts, cost, cut_gain in theirs if rank != ranks.rank else ():
                trajectory = self.every[number]
                trajectory.cuts[:], trajectory.cost, trajectory.cut_gain = cuts, cost, cut_gain
                self.run(INSTALL, trajectory)

    def work_done(self) -> tuple[int, int]:
        """Return this rank's share of the LPs solved, and of the fall-backs among them."""
        counted = [*self.mine, self._first_stage] if self._team.ranks.rank == 0 else self.mine
        return sum(each.solves for each in counted), sum(each.fallbacks for each in counted)


def _new_trajectory(problem: Problem, pools: CutPools, number: int) -> Trajectory:
    data = pools.data
    state = np.zeros((data.stages + 1, data.states))
    state[0] = problem.initial_state
    return Trajectory(
        number=number, path=np.zeros(data.stages), state=state, future=np.zeros(data.stages),
        past=inflow_past(problem.initial_lags, np.zeros((data.stages, data.sites))),
        bases=pools.bases[number], cuts=np.zeros((data.stages, data.cut_length)),
    )  # fmt: skip


def _new_scratch(data: SddpData, capacity: int) -> Scratch:
    """Return one thread's working memory, for pools of up to this capacity."""
    rows, openings = max(s.rows for s in data.stage), max(s.openings for s in data.stage)
    lengths = {
        ("lag_values",): data.cut_length,
        ("base_level", "level", "cut_weights"): capacity,
        ("base_shift", "shift"): rows,
        ("values", "weights", "ranking", "binding"): openings,
        ("duals",): openings * rows,
        ("binding_cuts", "binding_weights"): openings * (data.states + 2),
        ("gradient",): data.stage[-1].now + data.sites,
    }
    # The padding keeps threads off each other's cache lines.
    return Scratch(**{name: np.zeros(n + 16) for names, n in lengths.items() for name in names})
