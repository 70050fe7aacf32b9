"""Running SDDP until a rule, the clock or the user stops it."""

import time
from pathlib import Path
from threading import Event

from headwater._api.checkpoint import Checkpoint
from headwater._api.interrupts import deferred_interrupts
from headwater._api.job import Job
from headwater._api.progress import Progress
from headwater._api.starts import HeadStart
from headwater._methods.sddp import Trainer
from headwater._methods.stopping import History, Rules, Stop
from headwater._results.policy_store import StoredPolicy

INTERRUPTED = Stop("interrupted", "It was interrupted.", False)


class SddpRun:
    """One run's trainer, history, clock and checkpoints."""

    trainer: Trainer

    def __init__(self, job: Job, out: Path | None) -> None:
        self._job, self._settings = job, job.case.settings.training
        self._began = time.perf_counter()
        self.history = History()
        self.checkpoint = None if out is None else Checkpoint(job, out)
        settings = self._settings
        self._rules = Rules(job.problem, settings.stopping, settings.iterations, settings.tolerance)
        self._earlier_work = 0, 0  # this rank's LPs and fall-backs that its trainer does not count

    def train(self, start_from: StoredPolicy | None, resume: bool) -> Stop:
        """Iterate to the end, and say why it is the end."""
        with deferred_interrupts() as asked:
            self._start(start_from, resume, asked)
            saved = self.history.seconds[-1] if self.history.seconds else 0.0
            stop = self._rules.verdict(self.history, self.trainer.tree_value)
            while stop is None:
                stop = self._iterate(asked)
                due = self.history.seconds[-1] - saved >= self._settings.checkpoint_seconds
                if self.checkpoint is not None and (due or stop is not None):
                    self.checkpoint.save(self.trainer, self.history)
                    saved = self.history.seconds[-1]
        return stop

    def _start(self, start_from: StoredPolicy | None, resume: bool, asked: Event) -> None:
        job = self._job
        one_path = job.problem.nodes == len(job.problem.stages)
        start = HeadStart(job, 1 if one_path else self._settings.forward_passes, asked)
        if resume and self.checkpoint is not None and self.checkpoint.exists():
            self.trainer = start.bare()
            self.history = self.checkpoint.restore(self.trainer)
            self._began -= self.history.seconds[-1]
            if job.leads:
                self._earlier_work = self.history.solves[-1], self.history.fallbacks
            return
        if resume:
            job.warn("There is no checkpoint to resume, so training starts afresh.")
        self.trainer = start.trainer(start_from)
        self._earlier_work = start.solves, start.fallbacks
        if start.cut_short:  # resuming from here would not repeat an unbroken run
            self.checkpoint = None

    def _iterate(self, asked: Event) -> Stop | None:
        history = self.history
        history.iterations.append(last := self.trainer.iterate())
        done, seconds = len(history.iterations), self._seconds()
        self._job.tell(Progress("training", done, self._rules.limit, last.lower_bound, seconds))
        # Ranks must agree on all that steers them, so they share one clock and any interrupt.
        work = map(sum, zip(self._earlier_work, self.trainer.work_done(), strict=True))
        own = seconds, asked.is_set(), *work
        clocks, interrupts, solves, fallbacks = zip(*self._job.team.ranks.share(own), strict=True)
        history.seconds.append(clocks[0])
        history.solves.append(sum(solves))
        history.fallbacks = sum(fallbacks)
        limit = self._settings.time_limit_seconds
        stop = self._rules.verdict(history, self.trainer.tree_value)
        if any(interrupts):
            return INTERRUPTED
        if stop is None and limit is not None and clocks[0] >= limit:
            return Stop("time", f"It reached its time limit of {limit:g} s.", False)
        return stop

    def _seconds(self) -> float:
        return time.perf_counter() - self._began
