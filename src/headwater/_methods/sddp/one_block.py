"""Early training with each stage's load blocks joined into one.

That LP is a relaxation, so its cuts are valid, and it is several times quicker. While the gap is
wide, what it leaves out hardly matters. Training moves on to the real stages once it does.
"""

from dataclasses import dataclass, field

import numpy as np

from headwater._lp.request import BOUND
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.sddp.compiled.data import Trajectory
from headwater._methods.sddp.pools import CutPools
from headwater._methods.simulation import PolicySimulator

_LOSS_SHARE = 0.05  # of what the cuts gain along a path
_MEMORY = 0.8  # of the running mean of that gain, from one iteration to the next
_SAMPLE = 4  # trajectories


@dataclass(eq=False)
class OneBlock:
    """The relaxed stages, and what is known of how much they lose."""

    solvers: Solvers
    losses: list[float] = field(default_factory=list)  # present values along a path, as measured
    gain: float = 0.0

    def is_worthwhile(self, gain: float) -> bool:
        """Take in an iteration's gain along a path; say whether to go on with the relaxation."""
        self.gain = _MEMORY * self.gain + (1 - _MEMORY) * gain if self.gain else gain
        return bool(np.mean(self.losses[-2:]) < _LOSS_SHARE * self.gain)

    def is_due(self, iteration: int) -> bool:
        """Say whether to measure the loss again: at first, and after each fourfold growth."""
        return not self.losses or iteration >= 2 * 4 ** len(self.losses)

    def measure(
        self, real: Solvers, pools: CutPools, trajectories: list[Trajectory], team: Team
    ) -> None:
        """Solve the real and the relaxed stages along some trajectories, and note the loss."""
        rules, sample = list(map(Rule, pools.cuts())), trajectories[:_SAMPLE]
        simulators = [PolicySimulator(each, rules) for each in (real, self.solvers)]
        states, pasts, paths = (
            np.array([getattr(each, name) for each in sample]) for name in ("state", "past", "path")
        )

        def loss(t: int) -> float:
            stage, past = real.problem.stages[t], pasts[:, : pasts.shape[1] - len(rules) + t + 1]
            request = t, states[:, t], past, stage.variants[paths[:, t]], BOUND
            whole, relaxed = (simulator.solve(*request).values for simulator in simulators)
            return stage.weight * float((whole - relaxed).mean())

        self.losses.append(sum(team.spread(loss, range(len(rules)))))
