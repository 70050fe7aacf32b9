"""Running SDDP until a rule, the clock or the user stops it."""

import time
from pathlib import Path
from threading import Event

from headwater._api.checkpoint import Checkpoint
from headwater._api.interrupts import deferred_interrupts
from headwater._api.job import Job
from headwater._api.progress import Progress
from headwater._api.starts import give_head_start, starting_cuts
from headwater._methods.sddp import Trainer
from headwater._methods.simulation import Dispatcher
from headwater._methods.stopping import History, Rules, Stop, tree_nodes
from headwater._results.policy_store import StoredPolicy

INTERRUPTED = Stop("interrupted", "It was interrupted.", False)


class SddpRun:
    """One run's trainer, history, clock and checkpoints."""

    def __init__(self, job: Job, out: Path | None, start_from: StoredPolicy | None) -> None:
        self._job, self._settings, self._start_from = job, job.case.settings.training, start_from
        self._began = time.perf_counter()
        problem, settings = job.problem, self._settings
        lanes = 1 if tree_nodes(problem) == len(problem.stages) else settings.forward_passes
        cuts = starting_cuts(job, start_from)
        self.trainer = Trainer(problem, job.solvers, cuts, lanes, settings.seed, job.team)
        self.history = History()
        self.checkpoint = None if out is None else Checkpoint(job, out)
        self._rules = Rules(problem, settings.stopping, settings.iterations, settings.tolerance)
        self._uncounted = 0, 0  # LPs and fall-backs from before a resume, or of other ranks

    def resume(self) -> None:
        """Carry on from the checkpoint, if there is one."""
        if self.checkpoint is None or not self.checkpoint.exists():
            self._job.warn("There is no checkpoint to resume, so training starts afresh.")
            return
        self.history = self.checkpoint.restore(self.trainer)
        self._began -= self.history.seconds[-1]
        self._uncounted = self.history.solves[-1], self.history.fallbacks

    def train(self) -> Stop:
        """Iterate to the end, and say why it is the end."""
        with deferred_interrupts() as asked:
            if not self.history.iterations:
                self._job.tell(Progress("starting"))
                give_head_start(self._job, self.trainer, self._start_from, asked)
            saved = self._seconds()
            stop = self._rules.verdict(self.history, self._tree_value)
            while stop is None:
                stop = self._iterate(asked)
                due = self.history.seconds[-1] - saved >= self._settings.checkpoint_seconds
                if self.checkpoint is not None and (due or stop is not None):
                    self.checkpoint.save(self.trainer, self.history)
                    saved = self.history.seconds[-1]
        return stop

    def _iterate(self, asked: Event) -> Stop | None:
        history = self.history
        history.iterations.append(self.trainer.iterate())
        # Ranks must agree on all that steers them, so they share one clock and any interrupt.
        own = self._seconds(), asked.is_set(), *self.trainer.work_done()
        clocks, interrupts, solves, fallbacks = zip(*self._job.team.ranks.share(own), strict=True)
        history.seconds.append(clocks[0])
        history.solves.append(self._uncounted[0] + sum(solves))
        history.fallbacks = self._uncounted[1] + sum(fallbacks)
        bound, limit = history.iterations[-1].lower_bound, self._settings.time_limit_seconds
        done = len(history.iterations)
        self._job.tell(Progress("training", done, self._rules.limit, bound, clocks[0]))
        stop = self._rules.verdict(history, self._tree_value)
        if any(interrupts):
            return INTERRUPTED
        if stop is None and limit is not None and clocks[0] >= limit:
            return Stop("time", f"It reached its time limit of {limit:g} s.", False)
        return stop

    def _tree_value(self) -> float:
        return Dispatcher(self._job.problem, self._job.solvers, self.trainer.cuts()).tree_value()

    def _seconds(self) -> float:
        return time.perf_counter() - self._began
