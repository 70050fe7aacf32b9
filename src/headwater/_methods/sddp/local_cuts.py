"""Rules that see what a nonconvex problem's relaxation hides, such as the limits of gas pressures.

The relaxation's cuts bound the cost, but can count on gas that cannot come. So SDDP goes on from
them with each stage's own value and duals. These local cuts can lie above the future cost and
bound nothing. They are only for decisions, and are kept only if they decide more cheaply.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from headwater._base.interrupts import Overdue, current_clock
from headwater._base.progress import Progress, Reporter
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.policy_gap import EXACT_NODES, is_walkable
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.rule_choice import choose_rules
from headwater._methods.sddp.stopping import INTERRUPTED, History, Stop, StoppingRules
from headwater._methods.sddp.ties import cut_along
from headwater._methods.simulation import PolicySimulator

_CLOSED = 1e-6  # of the cost
_IDLE_WALKS = 12  # in a row without a cheaper policy
_STALL = 2e-3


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
    iterations: int = 0
    cost: float | None = None  # of the rules, where the tree can be walked

    def run(self) -> None:
        """Train until new cuts gain little, or the clock is up."""
        with suppress(Overdue):
            if is_walkable(self.solvers.problem):
                self._on_walks()
            elif self._has_choice:
                self._on_samples()
        current_clock().wind_down()

    @property
    def solves(self) -> int:
        """The stages that this rank has solved with exact flows."""
        return self.solvers.solves + self.solvers.local.solves

    @property
    def _has_choice(self) -> bool:
        return len(self.cuts) > 1 and bool(self.solvers.problem.state_names)

    def _on_walks(self) -> None:
        """Each walk of the tree both judges the cuts so far and gives the next trial states."""
        walk = PolicySimulator(self.solvers, self.rules).walk()
        self.cost, sddp, idle = walk.value, None, 0
        while self._has_choice and self.iterations < self.limit and not self._is_over():
            least = max(self.bound, walk.expected_value)
            if walk.value - least <= _CLOSED * abs(walk.value) or idle >= _IDLE_WALKS:
                return
            sddp = sddp or self._new_sddp()
            cut_along(sddp, walk)
            self._count()
            rules = [*map(Rule, sddp.pools.cuts()[:-1]), self.rules[-1]]
            walk, idle = PolicySimulator(self.solvers, rules).walk(), idle + 1
            if walk.value < self.cost - _CLOSED * abs(self.cost):
                self.rules, self.cost, idle = rules, walk.value, 0

    def _on_samples(self) -> None:
        sddp, history, relaxed = self._new_sddp(), History(), self.rules
        stopping = StoppingRules(sddp.problem, "stall", self.limit, _STALL)

        def test() -> Stop | None:
            if history.iterations:
                self._count()
                self.rules = [*map(Rule, sddp.pools.cuts()[:-1]), relaxed[-1]]
            return INTERRUPTED if self._is_over() else stopping.test(history, sddp.tree_value)

        if sddp.run(history, test) is not INTERRUPTED:
            cuts = sddp.pools.cuts()
            self.rules = choose_rules(sddp, cuts, [relaxed], relaxed[-1], self.seed, self.team)

    def _new_sddp(self) -> Sddp:
        problem = self.solvers.problem
        cuts = [*(replace(each, trial_states=None) for each in self.cuts[:-1]), self.rules[-1].cuts]
        return Sddp(
            self.solvers.local, cuts, 1 if problem.is_one_path else self.forward_passes,
            self.seed + 2, self.team, is_curved=problem.nodes > EXACT_NODES,
        )  # fmt: skip

    def _count(self) -> None:
        self.iterations += 1
        self.reporter.tell(Progress("pressures", self.iterations))

    def _is_over(self) -> bool:
        return any(self.team.ranks.share(current_clock().is_up))
