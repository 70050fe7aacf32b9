"""Head starts for SDDP: the cuts of a relaxation, and an earlier policy."""

from threading import Event

import numpy as np

from headwater._api.job import Job
from headwater._api.matching import check_states, deepened, matching_cuts
from headwater._api.progress import Progress
from headwater._base.errors import InputError
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Scenarios
from headwater._lp.problem import Problem, without_integers
from headwater._lp.solvers import Solvers
from headwater._methods.layout import empty_cuts
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.sddp import Trainer
from headwater._methods.simulation import Dispatcher
from headwater._methods.stopping import EXACT_NODES, History, Rules
from headwater._model.relaxation import energy_relaxation
from headwater._results.policy_store import StoredPolicy

_RELAXED_PATHS = 240  # they cost about as much as five real ones
_FEWEST_RELAXED_ITERATIONS = 30
_WORTHWHILE = 0.01  # the relaxed bound's rise after a third of its iterations
_GUIDED_ITERATIONS = 5


class HeadStart:
    """Brings a new trainer to its first iteration, and counts the LPs that this takes."""

    def __init__(self, job: Job, lanes: int, asked_to_stop: Event) -> None:
        self._job, self._lanes, self._asked = job, lanes, asked_to_stop
        self._seed = job.case.settings.training.seed
        self.solves = self.fallbacks = 0
        self.cut_short = False

    def trainer(self, earlier: StoredPolicy | None) -> Trainer:
        """Return a trainer that holds only cuts that are valid for the job.

        An earlier policy's own cuts are that only for the very same problem. From any other, the
        trainer takes the states that the policy leads to, and makes its own cuts there.
        """
        job = self._job
        if earlier is not None:
            check_states(earlier, job.problem)
            if earlier.fingerprint == job.fingerprint and earlier.summary["method"] == "sddp":
                return self.bare(matching_cuts(earlier, job.problem, job.case.timeline.dates))
            if not set(earlier.dates[:-1]) & set(job.case.timeline.dates):
                raise InputError(
                    f"The policy to start from covers {earlier.dates[0]} to {earlier.dates[-1]}, "
                    "and none of this study. Start from a later one, or from none."
                )
        trainer = self.bare(self._relaxed_cuts())
        if earlier is not None:
            self._follow(trainer, earlier)
        return trainer

    def bare(self, cuts: list[Cuts] | None = None) -> Trainer:
        """Return a trainer with just these cuts."""
        job = self._job
        cuts = cuts or empty_cuts(job.problem)
        return Trainer(job.problem, job.solvers, cuts, self._lanes, self._seed, job.team)

    def _relaxed_cuts(self) -> list[Cuts] | None:
        job, problem = self._job, self._job.problem
        if not job.case.settings.training.warm_start:
            return None
        if problem.has_integers:  # the cuts would be those of the LPs anyway
            return self._train_briefly(without_integers(problem), give_up=False)
        if problem.nodes <= EXACT_NODES or not (relaxation := energy_relaxation(job.case, problem)):
            return None
        relaxed = self._train_briefly(relaxation.problem, give_up=True)
        pairs = zip(relaxed, empty_cuts(problem), strict=True)
        return [relaxation.real_cuts(cuts, real.floor) for cuts, real in pairs]

    def _train_briefly(self, problem: Problem, give_up: bool) -> list[Cuts]:
        """Train for a count of iterations, not a time, so that every machine does the same."""
        job = self._job
        job.tell(Progress("starting"))
        solvers = Solvers(problem, job.solvers.name)
        trainer = Trainer(
            problem, solvers, empty_cuts(problem), self._lanes, self._seed + 1, job.team
        )
        limit = max(_FEWEST_RELAXED_ITERATIONS, _RELAXED_PATHS // self._lanes)
        rules, history = Rules(problem, "auto", limit, None), History()
        untrained = trainer.lower_bound()
        while not (rules.verdict(history, trainer.tree_value) or self._is_interrupted()):
            history.iterations.append(last := trainer.iterate())
            flat = last.lower_bound - untrained <= _WORTHWHILE * abs(untrained)
            if give_up and flat and 3 * len(history.iterations) >= limit:
                break
        self.solves, self.fallbacks = trainer.work_done()
        return trainer.cuts()

    def _follow(self, trainer: Trainer, earlier: StoredPolicy) -> None:
        job, problem = self._job, self._job.problem
        job.tell(Progress("starting"))
        guide = [
            matching_cuts(earlier, problem, [day])[0] if day in earlier.dates[:-1] else own
            for day, own in zip(job.case.timeline.dates, trainer.cuts(), strict=True)
        ]
        dispatcher = Dispatcher(problem, job.solvers, guide)
        for turn in range(_GUIDED_ITERATIONS):
            if self._is_interrupted():
                break
            openings = draw_openings(problem, self._seed, turn * self._lanes, self._lanes, "guide")
            drawn = along_openings(problem, openings)
            lags = deepened(drawn.initial_lags, earlier, problem.sites)
            paths = dispatcher.follow(Scenarios(0, drawn.inflows, drawn.variants, lags))
            trainer.iterate((np.stack([stage.state for stage in paths.stages], 1), drawn.inflows))

    def _is_interrupted(self) -> bool:
        self.cut_short = any(self._job.team.ranks.share(self._asked.is_set()))
        return self.cut_short
