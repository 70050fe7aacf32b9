"""Stochastic dual dynamic programming, an iteration at a time."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.streams import pick_openings, stream
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._lp.solvers import Solvers
from headwater._methods import layout, pools
from headwater._methods.entries import lane_entry
from headwater._methods.parallel import Team
from headwater._methods.passes.lane import BACKWARD, FIRST_STAGE, FORWARD, INSTALL
from headwater._methods.passes.structs import Lane
from headwater._methods.simulation import Dispatcher

_STRATA = 40  # paths come in Latin hypercubes of this many
_SPARED = 20  # iterations that a cut may lie unused, at the least


@dataclass(frozen=True, eq=False)
class Iteration:
    """What one iteration found, as present values."""

    lower_bound: float
    path_costs: Floats  # [lane]
    surprise: float  # the lanes' mean of the most that a new cut added to a future cost


class Trainer:
    """A fixed number of lanes, each with its own path and warm starts.

    Lanes meet once an iteration, and their cuts are kept in lane order, so the result is the same
    on any number of threads and ranks.
    """

    def __init__(
        self,
        problem: Problem,
        solvers: Solvers,
        cuts: Sequence[Cuts],
        lanes: int,
        seed: int,
        team: Team,
    ) -> None:
        self.problem, self.solvers, self.seed, self.team = problem, solvers, seed, team
        self.plan = layout.new_plan(problem, cuts, solvers.basis_length)
        self.bases = np.zeros((lanes + 1, len(cuts), solvers.basis_length), np.int64)
        *self.lanes, self._first_stage = (
            layout.new_lane(problem, self.plan, number, bases)
            for number, bases in enumerate(self.bases)
        )
        self.room = 0  # iterations until the pools are full
        self._lags = [stage_cuts.lags for stage_cuts in cuts]
        self._mine = self.lanes[team.ranks.rank :: team.ranks.size]
        self._growing = [step.pool.planes for step in self.plan.steps[:-1]]
        self._capacity = max(map(len, cuts))
        self._local = threading.local()
        self._hypercube: tuple[int, Ints] = -1, np.zeros(0, np.int64)
        self._entry = lane_entry()

    def iterate(self, trials: tuple[Floats, Floats] | None = None) -> Iteration:
        """Add a cut a lane to every stage, along sampled paths or at the states given.

        `trials` are starting states [lane, stage, state] and inflows [lane, stage, site].
        """
        if self.room == 0:
            room = max(8, self.plan.iteration // 8)
            self._prune(room)
            self.make_room(room)
        self.plan.iteration += 1
        for lane in self._mine:
            if trials is None:
                lane.path[:] = self._path((self.plan.iteration - 1) * len(self.lanes) + lane.number)
            else:
                lane.state[:-1], lane.future[:] = trials[0][lane.number], -1e100
                lane.past[-self.plan.stages :] = trials[1][lane.number]
        jobs = FORWARD | BACKWARD if trials is None else BACKWARD
        self.team.map(lambda lane: self._run(lane, jobs), self._mine)
        if self.team.ranks.size > 1:
            self._exchange_cuts()
        for planes in self._growing:
            planes.count += len(self.lanes)
        self.room -= 1
        return Iteration(
            self.lower_bound(),
            np.array([lane.cost for lane in self.lanes]),
            sum(lane.surprise for lane in self.lanes) / len(self.lanes),
        )

    def lower_bound(self) -> float:
        """Return the first stage's risk value under the cuts so far."""
        self._run(self._first_stage, FIRST_STAGE)
        return self._first_stage.bound

    def tree_value(self) -> float:
        """Return the exact cost of following the cuts so far, in a small tree."""
        return Dispatcher(self.problem, self.solvers, self.cuts()).tree_value()

    def work_done(self) -> tuple[int, int]:
        """Return this rank's share of the LPs solved, and of the fall-backs among them."""
        lanes = [*self._mine, self._first_stage] if self.team.ranks.rank == 0 else self._mine
        return sum(lane.solves for lane in lanes), sum(lane.fallbacks for lane in lanes)

    def cuts(self) -> list[Cuts]:
        """Return a copy of every stage's cuts."""
        pairs = zip(self.plan.steps, self._lags, strict=True)
        return [pools.read_cuts(step, self.plan.states, lags) for step, lags in pairs]

    def make_room(self, iterations: int) -> None:
        """Let the pools take this many more iterations before they are pruned."""
        self.room = iterations
        for t, planes in enumerate(self._growing):
            capacity = planes.count + iterations * len(self.lanes)
            if capacity > planes.capacity:
                self.keep_cuts(t, np.arange(planes.count), capacity)

    def keep_cuts(self, stage: int, kept: Ints, capacity: int) -> None:
        """Keep only these of a stage's cuts, in a pool of a new capacity."""
        pools.keep_cuts(self.plan.steps[stage].pool, kept, capacity)
        self._capacity = max(self._capacity, capacity)

    def share_use(self) -> None:
        """Let every rank know when each cut was last binding on any rank."""
        if self.team.ranks.size > 1:
            used = [step.pool.last_used[: step.pool.planes.count] for step in self.plan.steps]
            for theirs in self.team.ranks.share(used):
                for own, other in zip(used, theirs, strict=True):
                    np.maximum(own, other, out=own)

    def _prune(self, room: int) -> None:
        """Drop the cuts that no solve has found binding in the last quarter of the training."""
        self.share_use()
        oldest = max(0, min(self.plan.iteration - _SPARED, 3 * self.plan.iteration // 4))
        for t, step in enumerate(self.plan.steps[:-1]):
            kept = step.pool.last_used[: step.pool.planes.count] >= oldest
            if not kept.all():
                pools.renumber_bases(self.bases[:, t], kept)
                self.keep_cuts(t, np.flatnonzero(kept), int(kept.sum()) + room * len(self.lanes))

    def _path(self, number: int) -> Ints:
        block, row = divmod(number, _STRATA)
        if self._hypercube[0] != block:
            random = stream(self.seed, "training", block)
            shape = (self.plan.stages, _STRATA)
            uniforms = (random.random(shape).argsort(axis=1) + random.random(shape)) / _STRATA
            pairs = zip(self.problem.stages, uniforms, strict=True)
            self._hypercube = block, np.array([pick_openings(s.probabilities, u) for s, u in pairs])
        return self._hypercube[1][:, row]

    def _run(self, lane: Lane, jobs: int) -> None:
        if getattr(self._local, "capacity", -1) < self._capacity:
            self._local.capacity = 2 * self._capacity
            self._local.scratch = layout.new_scratch(self.plan, self._local.capacity)
        with self.solvers.seat(self._local.capacity) as seat:
            desk, scratch = seat.desk, self._local.scratch
            solves, fallbacks = desk.solves, desk.fallbacks
            seat.run(self._entry, self.plan.address, lane.address, scratch.address, jobs)
            lane.solves += desk.solves - solves
            lane.fallbacks += desk.fallbacks - fallbacks

    def _exchange_cuts(self) -> None:
        ranks = self.team.ranks
        made = [(lane.number, lane.cuts, lane.cost, lane.surprise) for lane in self._mine]
        for rank, theirs in enumerate(ranks.share(made)):
            for number, cuts, cost, surprise in theirs if rank != ranks.rank else ():
                lane = self.lanes[number]
                lane.cuts[:], lane.cost, lane.surprise = cuts, cost, surprise
                self._run(lane, INSTALL)
