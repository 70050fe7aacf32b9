"""Rules that see what a nonconvex problem's relaxation hides, such as the limits of gas pressures.

The relaxation's cuts bound the cost, but can count on gas that cannot come. So SDDP goes on from
them with each stage's own value and duals. These local cuts can lie above the future cost and
bound nothing. They are only for decisions, and are kept only if they decide more cheaply.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from headwater._base.interrupts import Overdue, current_clock
from headwater._base.progress import Progress, Reporter
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Solved
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.policy_gap import EXACT_NODES, is_walkable
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.anchors import Anchors, anchors_of
from headwater._methods.sddp.rule_choice import choose_rules
from headwater._methods.sddp.stopping import INTERRUPTED, History, Stop, StoppingRules
from headwater._methods.sddp.ties import cut_along, cut_to_leaves
from headwater._methods.simulation import PolicySimulator, Walk, is_tiny

_CLOSED = 1e-6  # of the cost
_IDLE_WALKS = 8  # in a row without a clearly cheaper policy
_STALL = 2e-3
_FIRST_LOOK = 4  # iterations; the gap is looked at again whenever they have doubled
_CLOSE = Stop("gap", "The gap is small enough.")


@dataclass(eq=False)
class LocalTraining:
    """Improves `rules` in place. Whenever it is stopped, they are the best so far."""

    solvers: Solvers
    cuts: list[Cuts]  # the relaxation's
    rules: list[Rule]
    bound: float
    forward_passes: int
    seed: int
    limit: int  # of iterations
    team: Team
    reporter: Reporter
    is_close: Callable[[list[Rule]], bool]  # whether a sample puts these rules near the bound
    iterations: int = 0
    cost: float | None = None  # of the rules, where the tree can be walked

    def run(self) -> None:
        """Train until new cuts gain little, or the clock is up."""
        with suppress(Overdue):
            if is_walkable(self.solvers.problem):
                self._on_walks()
            elif self.has_choice and not self.is_close(self.rules):
                self._on_samples()
        current_clock().wind_down()

    def imitate(self, nodes: tuple[Solved, ...], optimum: float) -> None:
        """Start again from the states of a cheaper solution of the tree, as anchors."""
        sddp, anchors = (
            self._new_sddp(),
            anchors_of(PolicySimulator(self.solvers, self.rules), nodes),
        )
        ends, count = [own.states for own in anchors], len(sddp.trajectories)
        # Leaves of one parent lead through the same trial states.
        leaves = np.arange(0, len(ends[-1]), len(ends[-1]) // len(ends[-2]))
        with suppress(Overdue):
            for first in range(0, len(leaves), count):
                cut_to_leaves(sddp, ends, leaves[first:])
            self._improve(sddp, None, optimum + self._near * abs(optimum), anchors)
        current_clock().wind_down()

    @property
    def has_choice(self) -> bool:
        """Whether any decision depends on a future cost."""
        return len(self.cuts) > 1 and bool(self.solvers.problem.state_names)

    @property
    def solves(self) -> int:
        """The stages that this rank has solved with exact flows."""
        return self.solvers.solves + self.solvers.local.solves

    @property
    def _near(self) -> float:
        """The share of the cost by which a policy may miss its goal."""
        return 1e-5 if is_tiny(self.solvers.problem) else 2e-3

    def _on_walks(self) -> None:
        """Each walk of the tree both judges the cuts so far and gives the next trial states."""
        walk = PolicySimulator(self.solvers, self.rules).walk()
        self.cost = walk.value
        goal = self.bound + self._near * abs(self.bound)
        if self.has_choice and not _is_closed(walk.value, goal):
            self._improve(self._new_sddp(), walk, goal)

    def _improve(
        self, sddp: Sddp, walk: Walk | None, goal: float, anchors: Sequence[Anchors] = ()
    ) -> None:
        idle = 0
        while idle < _IDLE_WALKS and self.iterations < self.limit and not self.team.is_time_up():
            if walk is not None:
                # Without anchors, there is nothing to learn once the cuts foresee their own cost.
                if _is_closed(walk.value, goal if anchors else max(goal, walk.expected_value)):
                    return
                cut_along(sddp, walk)
                self._count()
            cuts, stages = sddp.pools.cuts()[:-1], sddp.problem.stages
            for t, own in enumerate(anchors[:-1]):
                cuts[t] = own.bend(cuts[t], stages[t].lp.size[stages[t].lp.state_columns])
            rules = [*map(Rule, cuts), self.rules[-1]]
            walk, idle = PolicySimulator(self.solvers, rules).walk(), idle + 1
            if self.cost is None or walk.value < self.cost - self._near / 4 * abs(self.cost):
                idle = 0
            if self.cost is None or not _is_closed(self.cost, walk.value):
                self.rules, self.cost = rules, walk.value

    def _on_samples(self) -> None:
        sddp, history, relaxed = self._new_sddp(), History(), self.rules
        stopping = StoppingRules(sddp.problem, "stall", self.limit, _STALL)

        def test() -> Stop | None:
            if history.iterations:
                self._count()
                self.rules = [*map(Rule, sddp.pools.cuts()[:-1]), relaxed[-1]]
            if self.team.is_time_up():
                return INTERRUPTED
            is_due = self.iterations >= _FIRST_LOOK and self.iterations.bit_count() == 1
            if is_due and self.is_close(self.rules):
                return _CLOSE
            return stopping.test(history, sddp.tree_value)

        if sddp.run(history, test) not in (INTERRUPTED, _CLOSE):
            cuts = sddp.pools.cuts()
            self.rules = choose_rules(sddp, cuts, [relaxed], relaxed[-1], self.seed, self.team)

    def _new_sddp(self) -> Sddp:
        problem = self.solvers.problem
        cuts = [*(replace(each, trial_states=None) for each in self.cuts[:-1]), self.rules[-1].cuts]
        passes = self.forward_passes if is_walkable(problem) else -(-self.forward_passes // 2)
        return Sddp(
            self.solvers.local, cuts, 1 if problem.is_one_path else passes,
            self.seed + 2, self.team, is_curved=problem.nodes > EXACT_NODES,
        )  # fmt: skip

    def _count(self) -> None:
        self.iterations += 1
        self.reporter.tell(Progress("pressures", self.iterations))


def _is_closed(cost: float, least: float) -> bool:
    return cost - least <= _CLOSED * abs(cost)
