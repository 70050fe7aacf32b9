"""Warm starts for SDDP: the cuts of a relaxation, and an earlier policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.progress import Progress, Reporter
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, empty_cuts
from headwater._lp.relaxation import Relaxation, without_integers
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.stopping import EXACT_NODES, INTERRUPTED, History, Stop, StoppingRules
from headwater._methods.simulation import PolicySimulator

_RELAXED_PATHS = 240  # they cost about as much as five real ones
_FEWEST_RELAXED_ITERATIONS = 30
_WORTHWHILE = 0.01  # the relaxed bound's rise after a third of its iterations
_GUIDED_ITERATIONS = 5


@dataclass(frozen=True, eq=False)
class EarlierPolicy:
    """A policy to start from, in the problem's own order of stages, states and sites."""

    cuts: Sequence[Cuts | None]  # None for a stage that it does not cover
    initial_lags: Floats  # [site, lag], as far back as its cuts look
    is_valid: bool  # whether its cuts are known to hold for this very problem


@dataclass(eq=False)
class WarmStart:
    """Brings SDDP to its first iteration, and counts the LPs that this takes."""

    problem: Problem
    solvers: Solvers
    forward_passes: int
    seed: int
    team: Team
    reporter: Reporter
    is_interrupted: Callable[[], bool]
    solves: int = 0
    fallbacks: int = 0
    cut_short: bool = False

    def start(
        self, relax: Callable[[], Relaxation | None] | None, earlier: EarlierPolicy | None
    ) -> Sddp:
        """Return SDDP with only such cuts as are valid for the problem.

        An earlier policy's own cuts are valid only for the very same problem. Of any other policy,
        only the states that it leads to are used, as the trial states of new cuts.
        """
        if earlier is not None and earlier.is_valid:
            return self.with_cuts([cuts for cuts in earlier.cuts if cuts is not None])
        sddp = self.with_cuts(None if relax is None else self._relaxed_cuts(relax))
        if earlier is not None:
            self._follow(sddp, earlier)
        return sddp

    def with_cuts(self, cuts: list[Cuts] | None = None) -> Sddp:
        """Return SDDP with just these cuts."""
        cuts = cuts or empty_cuts(self.problem)
        return Sddp(self.problem, self.solvers, cuts, self.forward_passes, self.seed, self.team)

    def _relaxed_cuts(self, relax: Callable[[], Relaxation | None]) -> list[Cuts] | None:
        problem = self.problem
        if problem.has_integers:  # the cuts would be those of the LPs anyway
            return self._train_briefly(without_integers(problem), give_up=False)
        if problem.nodes <= EXACT_NODES or not (relaxation := relax()):
            return None
        relaxed = self._train_briefly(relaxation.problem, give_up=True)
        pairs = zip(relaxed, empty_cuts(problem), strict=True)
        return [relaxation.real_cuts(cuts, real.floor) for cuts, real in pairs]

    def _train_briefly(self, problem: Problem, give_up: bool) -> list[Cuts]:
        """Train for a count of iterations, not a time, so that every machine does the same."""
        self.reporter.tell(Progress("starting"))
        solvers, cuts = Solvers(problem, self.solvers.name), empty_cuts(problem)
        sddp = Sddp(problem, solvers, cuts, self.forward_passes, self.seed + 1, self.team)
        limit = max(_FEWEST_RELAXED_ITERATIONS, _RELAXED_PATHS // self.forward_passes)
        rules, history = StoppingRules(problem, "auto", limit, None), History()
        untrained = sddp.trajectories.lower_bound()

        def test() -> Stop | None:
            done = history.iterations
            late = give_up and 3 * len(done) >= limit
            if late and done[-1].lower_bound - untrained <= _WORTHWHILE * abs(untrained):
                return Stop("stalled", "The relaxation's bound stayed flat.", False)
            return rules.test(history, sddp.tree_value) or self._interruption()

        sddp.run(history, test)
        self.solves, self.fallbacks = sddp.trajectories.work_done()
        return sddp.pools.cuts()

    def _follow(self, sddp: Sddp, earlier: EarlierPolicy) -> None:
        problem, count = self.problem, self.forward_passes
        self.reporter.tell(Progress("starting"))
        pairs = zip(earlier.cuts, sddp.pools.cuts(), strict=True)
        guide = [own if theirs is None else theirs for theirs, own in pairs]
        simulator = PolicySimulator(problem, self.solvers, guide)
        lags = np.broadcast_to(earlier.initial_lags, (count, *earlier.initial_lags.shape))
        for turn in range(_GUIDED_ITERATIONS):
            if self._interruption():
                break
            openings = draw_openings(problem, self.seed, turn * count, count, "guide")
            scenarios = replace(along_openings(problem, openings), initial_lags=lags)
            states = [stage.state for stage in simulator.follow(scenarios).stages]
            sddp.iterate_at(np.stack(states, 1), scenarios.inflows)

    def _interruption(self) -> Stop | None:
        self.cut_short = any(self.team.ranks.share(self.is_interrupted()))
        return INTERRUPTED if self.cut_short else None
