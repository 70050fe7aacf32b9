"""A whole training: the warm start, then SDDP until a rule, the clock or the user stops it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from headwater._base.interrupts import deferred_interrupts
from headwater._base.progress import Progress, Reporter
from headwater._lp.problem import Problem
from headwater._lp.relaxation import Relaxation
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.checkpoint import Checkpoint
from headwater._methods.sddp.stopping import INTERRUPTED, History, Stop, StoppingRules
from headwater._methods.sddp.warm_start import EarlierPolicy, WarmStart


@dataclass(frozen=True, kw_only=True)
class TrainingOptions:
    """How to start, when to stop, and where to keep the work so far."""

    forward_passes: int
    seed: int
    rules: StoppingRules
    time_limit_seconds: float | None
    relax: Callable[[], Relaxation | None] | None  # None for a cold start
    earlier: EarlierPolicy | None
    checkpoint: Checkpoint | None
    checkpoint_seconds: float
    resume: bool


class TrainingRun:
    """One run of SDDP, with its history, its clock and its checkpoints."""

    sddp: Sddp

    def __init__(
        self, problem: Problem, options: TrainingOptions, team: Team, reporter: Reporter
    ) -> None:
        self._problem, self._options, self._team, self._reporter = problem, options, team, reporter
        self.history, self.checkpoint = History(), options.checkpoint
        self._earlier_work = 0, 0  # this rank's LPs and fall-backs before its first iteration
        self._began = self._saved = 0.0

    def run(self, solvers: Solvers, began: float) -> Stop:
        """Train to the end, and say why it is the end. The clock runs from `began`."""
        self._began = began
        with deferred_interrupts() as interrupt:
            self._start(solvers, interrupt)
            return self.sddp.run(self.history, lambda: self._test(interrupt))

    def _start(self, solvers: Solvers, interrupt: Event) -> None:
        problem, options = self._problem, self._options
        forward_passes = 1 if problem.nodes == len(problem.stages) else options.forward_passes
        warm = WarmStart(
            problem, solvers, forward_passes, options.seed, self._team, self._reporter,
            interrupt.is_set,
        )  # fmt: skip
        if options.resume and self.checkpoint is not None and self.checkpoint.exists():
            self.sddp = warm.with_cuts()
            self.history = self.checkpoint.restore(self.sddp.pools)
            self._saved = self.history.seconds[-1]
            self._began -= self._saved
            if self._team.ranks.rank == 0:
                self._earlier_work = self.history.solves[-1], self.history.fallbacks
            return
        if options.resume:
            self._reporter.warn("There is no checkpoint to resume, so training starts afresh.")
        self.sddp = warm.start(options.relax, options.earlier)
        self._earlier_work = warm.solves, warm.fallbacks
        if warm.cut_short:  # resuming from here would not repeat an unbroken run
            self.checkpoint = None

    def _test(self, interrupt: Event) -> Stop | None:
        """Note the iteration that has just ended, and return the reason to stop, if any."""
        history, options = self.history, self._options
        if len(history.seconds) == len(history.iterations):  # none has ended in this run
            return options.rules.test(history, self.sddp.tree_value)
        interrupted = self._note_iteration(interrupt)
        stop, limit = options.rules.test(history, self.sddp.tree_value), options.time_limit_seconds
        if interrupted:
            stop = INTERRUPTED
        elif stop is None and limit is not None and history.seconds[-1] >= limit:
            stop = Stop("time", f"It reached its time limit of {limit:g} s.", False)
        if stop is not None or history.seconds[-1] - self._saved >= options.checkpoint_seconds:
            self._save()
        return stop

    def _note_iteration(self, interrupt: Event) -> bool:
        """Record the time and the work so far; say whether any rank was interrupted."""
        history, seconds = self.history, time.perf_counter() - self._began
        done, bound = len(history.iterations), history.iterations[-1].lower_bound
        self._reporter.tell(Progress("training", done, self._options.rules.limit, bound, seconds))
        # Ranks must agree on all that steers them, so they share one clock and any interrupt.
        work = map(sum, zip(self._earlier_work, self.sddp.trajectories.work_done(), strict=True))
        own = seconds, interrupt.is_set(), *work
        clocks, interrupts, solves, fallbacks = zip(*self._team.ranks.share(own), strict=True)
        history.seconds.append(clocks[0])
        history.solves.append(sum(solves))
        history.fallbacks = sum(fallbacks)
        return any(interrupts)

    def _save(self) -> None:
        if self.checkpoint is None:
            return
        self._saved = self.history.seconds[-1]
        try:
            self.checkpoint.save(self.sddp.pools, self.history, self._team.ranks)
        except OSError as error:
            folder = self.checkpoint.folder
            self._reporter.warn(f"No checkpoint could be written to {folder}: {error.strerror}.")
