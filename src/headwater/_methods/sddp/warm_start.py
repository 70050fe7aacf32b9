"""Warm starts for SDDP: the cuts of a relaxation, and an earlier policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.progress import Progress, Reporter
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, empty_cuts
from headwater._lp.relaxation import Relaxation
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.policy_gap import EXACT_NODES
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.one_block import OneBlock
from headwater._methods.sddp.stopping import INTERRUPTED, History, Stop, StoppingRules
from headwater._methods.simulation import PolicySimulator

_RELAXED_PATHS = 160
_FEWEST_RELAXED_ITERATIONS = 30
_WORTHWHILE = 0.01  # the relaxed bound's rise after a third of its iterations
_GUIDED_ITERATIONS = 5

Relax = Callable[[Problem], Relaxation | None]


@dataclass(frozen=True, eq=False)
class EarlierPolicy:
    """A policy to start from, in the problem's own order of stages, states and sites."""

    rules: Sequence[Rule | None]  # None for a stage that it does not cover
    initial_lags: Floats  # [site, lag], as far back as its cuts look
    valid_cuts: Sequence[Cuts] | None  # if it was trained on this very problem


@dataclass(eq=False)
class WarmStart:
    """Brings SDDP to its first iteration, and counts the LPs that this takes."""

    solvers: Solvers
    one_block: Solvers | None
    forward_passes: int
    seed: int
    team: Team
    reporter: Reporter
    solves: int = 0
    fallbacks: int = 0
    cut_short: bool = False

    def start(self, relax: Relax | None, earlier: EarlierPolicy | None) -> Sddp:
        """Return SDDP with only such cuts as are valid for the problem.

        An earlier policy's own cuts are valid only for the very same problem. Of any other policy,
        only the states that it leads to are used, as the trial states of new cuts.
        """
        if earlier is not None and earlier.valid_cuts is not None:
            sddp = self.with_cuts(earlier.valid_cuts)
            for t, rule in enumerate(earlier.rules[:-1] if sddp.curvature else ()):
                if rule is not None and rule.curvature is not None:
                    sddp.pools.set_curvature(t, rule.curvature)
            return sddp
        sddp = self.with_cuts(None if relax is None else self._relaxed_cuts(relax))
        if earlier is not None:
            self._follow(sddp, earlier)
        return sddp

    def with_cuts(self, cuts: Sequence[Cuts] | None = None) -> Sddp:
        """Return SDDP with just these cuts. A small tree needs plain cuts to reach its optimum."""
        problem = self.solvers.problem
        return Sddp(
            self.solvers, cuts or empty_cuts(problem), self.forward_passes, self.seed, self.team,
            is_curved=problem.nodes > EXACT_NODES and not problem.is_certain,
            one_block=None if self.one_block is None else OneBlock(self.one_block),
        )  # fmt: skip

    def _relaxed_cuts(self, relax: Relax) -> list[Cuts] | None:
        problem = (self.one_block or self.solvers).problem
        if problem.nodes <= EXACT_NODES or not (relaxation := relax(problem)):
            return None
        theirs = self._train_briefly(relaxation.problem)
        pairs = zip(theirs, empty_cuts(problem), strict=True)
        return [relaxation.real_cuts(cuts, real.floor) for cuts, real in pairs]

    def _train_briefly(self, problem: Problem) -> list[Cuts]:
        """Train for a count of iterations, not a time, so that every machine does the same."""
        self.reporter.tell(Progress("starting"))
        solvers, cuts = Solvers(problem, self.solvers.name), empty_cuts(problem)
        sddp = Sddp(solvers, cuts, self.forward_passes, self.seed + 1, self.team)
        limit = max(_FEWEST_RELAXED_ITERATIONS, _RELAXED_PATHS // self.forward_passes)
        rules, history = StoppingRules(problem, "auto", limit, None), History()
        untrained = sddp.trajectories.lower_bound()

        def test() -> Stop | None:
            done = history.iterations
            late = 3 * len(done) >= limit
            if late and done[-1].lower_bound - untrained <= _WORTHWHILE * abs(untrained):
                return Stop("stalled", "The relaxation's bound stayed flat.")
            return rules.test(history, sddp.tree_value) or self._interruption()

        sddp.run(history, test)
        self.solves, self.fallbacks = sddp.trajectories.solves, sddp.trajectories.fallbacks
        return sddp.pools.cuts()

    def _follow(self, sddp: Sddp, earlier: EarlierPolicy) -> None:
        problem, count = sddp.problem, self.forward_passes
        self.reporter.tell(Progress("starting"))
        pairs = zip(earlier.rules, sddp.pools.cuts(), strict=True)
        guide = [theirs or Rule(own) for theirs, own in pairs]
        simulator = PolicySimulator(sddp.solvers_in_use, guide)
        lags = np.broadcast_to(earlier.initial_lags, (count, *earlier.initial_lags.shape))
        for turn in range(_GUIDED_ITERATIONS):
            if self._interruption():
                break
            openings = draw_openings(problem, self.seed, turn * count, count, "guide")
            scenarios = replace(along_openings(problem, openings), initial_lags=lags)
            states = [stage.state for stage in simulator.follow(scenarios).stages]
            sddp.iterate_at(np.stack(states, 1), scenarios.inflows)

    def _interruption(self) -> Stop | None:
        self.cut_short = self.team.is_time_up()
        return INTERRUPTED if self.cut_short else None
