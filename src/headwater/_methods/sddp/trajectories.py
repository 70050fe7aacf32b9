"""Running the trajectories' passes on this rank's threads, and sharing them with other ranks."""

import threading
from collections.abc import Callable

import numpy as np

from headwater._lp.native.atomics import yield_address
from headwater._lp.paths import inflow_past
from headwater._lp.problem import Problem
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.sddp.compiled.data import Queue, Scratch, SddpData, Trajectory
from headwater._methods.sddp.compiled.passes import (
    BACKWARD,
    CURVED_FORWARD,
    FIRST_STAGE,
    FORWARD,
    INSTALL,
    compiled_pass,
)
from headwater._methods.sddp.pools import CutPools
from headwater._methods.sddp.setup import set_rows


class Trajectories:
    """A fixed number of forward passes, each with its own saved bases."""

    _solvers: Solvers

    def __init__(self, problem: Problem, pools: CutPools, team: Team) -> None:
        self._pools, self._team = pools, team
        count = pools.data.forward_passes
        *self.every, self._first_stage = (
            _new_trajectory(problem, pools.data, number) for number in range(count + 1)
        )
        self.weights = np.zeros((count + 1, pools.data.stages, self._first_stage.openings))
        for t, stage in enumerate(problem.stages):
            self.weights[:, t, : len(stage.probabilities)] = stage.probabilities
        for each in (*self.every, self._first_stage):
            each.weights = self.weights[each.number]
        for each in self.every:
            # The first few do without the last cuts of the stage after. So a thread that is free
            # can begin a stage while others finish the one after it.
            each.sees = min(count, each.number + count - count // 4)
        self.mine = self.every[team.ranks.rank :: team.ranks.size]
        self._queue = Queue(
            every=tuple(self.every), mine=tuple(self.mine), mine_count=len(self.mine),
            counters=np.zeros(2), reached=np.zeros(count), pause=yield_address(),
        )  # fmt: skip
        self._local = threading.local()
        self._entry = compiled_pass()
        self.solves = self.fallbacks = 0  # on this rank

    def __len__(self) -> int:
        return len(self.every)

    def use(self, solvers: Solvers, with_curved: bool) -> None:
        """Solve these stages from now on, starting from cold."""
        pools, self._solvers, self._local = self._pools, solvers, threading.local()
        set_rows(pools.data, solvers.problem)
        longest = max(solvers.basis_length, solvers.curved.basis_length if with_curved else 0)
        pools.data.basis_length = longest
        pools.bases = np.zeros((2, len(self) + 1, pools.data.stages, longest), np.int64)
        for each in (*self.every, self._first_stage):
            each.bases, each.curved_bases = pools.bases[:, each.number]

    def forward(self, is_curved: Callable[[Trajectory], bool]) -> None:
        """Run each trajectory's forward pass, with the curved rule or with plain cuts."""

        def run(trajectory: Trajectory) -> tuple[int, int]:
            return self._run(CURVED_FORWARD if is_curved(trajectory) else FORWARD, trajectory)

        self._count(self._team.map(run, self.mine))
        self._share("path", "state", "past", "cost")

    def backward(self) -> None:
        """Run the backward passes together, a stage at a time."""
        stages, ranks = self._pools.data.stages, self._team.ranks
        self._queue.reached[:] = stages
        for each in self.mine:
            each.cut_gain = each.total_gain = 0.0
        if ranks.size == 1:
            self._run_steps(stages - 1, stages - 1)
            return
        for t in range(stages - 1, 0, -1):
            self._run_steps(t, 1)
            made = ranks.share(b"".join(each.cuts[t - 1].tobytes() for each in self.mine))
            for rank, theirs in enumerate(made):
                cuts = np.frombuffer(theirs).reshape(-1, self._pools.data.cut_length)
                for each, cut in zip(self.every[rank :: ranks.size], cuts, strict=True):
                    each.cuts[t - 1] = cut
            self._run(INSTALL, self._first_stage)
        self._share("cut_gain", "total_gain")

    def lower_bound(self) -> float:
        """Return the first stage's risk value under the cuts so far."""
        work = self._run(FIRST_STAGE, self._first_stage)
        self._count([work] if self._team.ranks.rank == 0 else [])
        self.weights[:, 0] = self.weights[-1, 0]  # no backward pass solves the first stage
        return self._first_stage.bound

    def _run_steps(self, first_stage: int, stages: int) -> None:
        queue = self._queue
        queue.first_stage, queue.stages, queue.counters[:] = first_stage, stages, 0
        threads = self.mine[: self._team.workers]
        self._count(self._team.map(lambda any_one: self._run(BACKWARD, any_one), threads))

    def _run(self, kind: int, trajectory: Trajectory) -> tuple[int, int]:
        """Run a compiled pass on the calling thread; return its LPs and its fall-backs."""
        data, local = self._pools.data, self._local
        if getattr(local, "capacity", -1) < self._pools.capacity:
            local.capacity = 2 * self._pools.capacity
            local.scratch = _new_scratch(data, local.capacity)
        solvers = self._solvers.curved if kind == CURVED_FORWARD else self._solvers
        with solvers.borrow(local.capacity) as thread:
            context = thread.context
            solves, fallbacks = context.solves, context.fallbacks
            structs = data, self._queue, trajectory, local.scratch
            thread.run(self._entry, *(struct.address for struct in structs), kind)
            return context.solves - solves, context.fallbacks - fallbacks

    def _count(self, work: list[tuple[int, int]]) -> None:
        self.solves += sum(solves for solves, _ in work)
        self.fallbacks += sum(fallbacks for _, fallbacks in work)

    def _share(self, *names: str) -> None:
        """Give every rank these fields of the other ranks' trajectories."""
        ranks = self._team.ranks
        if ranks.size > 1:
            own = {each.number: [getattr(each, name) for name in names] for each in self.mine}
            for theirs in ranks.share(own):
                for number in theirs.keys() - own.keys():
                    for name, value in zip(names, theirs[number], strict=True):
                        setattr(self.every[number], name, value)


def _new_trajectory(problem: Problem, data: SddpData, number: int) -> Trajectory:
    state = np.zeros((data.stages + 1, data.states))
    state[0] = problem.initial_state
    return Trajectory(
        number=number, path=np.zeros(data.stages), state=state, future=np.zeros(data.stages),
        past=inflow_past(problem.initial_lags, np.zeros((data.stages, data.sites))),
        cuts=np.zeros((data.stages, data.cut_length)),
        openings=max(stage.openings for stage in data.stage),
    )  # fmt: skip


def _new_scratch(data: SddpData, capacity: int) -> Scratch:
    """Return one thread's working memory, for pools of up to this capacity."""
    rows, openings = max(s.rows for s in data.stage), max(s.openings for s in data.stage)
    lengths = {
        ("inflow",): data.sites,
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
