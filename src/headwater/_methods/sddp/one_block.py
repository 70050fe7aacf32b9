"""Early training with each stage's load blocks joined into one.

That LP is a relaxation, so its cuts are valid, and it is several times quicker. While the gap is
wide, what it leaves out hardly matters. Training moves on to the real stages once it does.
"""

import math
from collections.abc import Callable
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
_FIRST_CHECK = 4  # iterations. Until then the trial states are those of a very poor policy
_SAMPLE = 4  # trajectories
_STAGE_STEP = 5  # in a long horizon. It shares no factor with 12 or 52, so all seasons come up


@dataclass(eq=False)
class OneBlock:
    """The relaxed stages, and what is known of how much they lose."""

    solvers: Solvers
    losses: list[float] = field(default_factory=list)  # present values along a path, as measured

    def is_worthwhile(self, gains: list[float], loss: Callable[[], float]) -> bool:
        """Say whether to go on with the relaxation, from each iteration's gain along a path.

        The loss is measured after each fourfold growth of the training, and while it seems large.
        A rare drought can make it so, and it must be large three times running.
        """
        done, limit = len(gains), _LOSS_SHARE * np.mean(gains[len(gains) // 2 :])
        is_due = done >= _FIRST_CHECK and math.log2(done) % 2 == 0
        if is_due or (self.losses and self.losses[-1] >= limit):
            self.losses.append(loss())
            return len(self.losses) < 3 or bool(min(self.losses[-3:]) < limit)
        return True

    def loss(
        self, real: Solvers, pools: CutPools, trajectories: list[Trajectory], team: Team
    ) -> float:
        """Return how much more the real stages cost than the relaxed ones, along a path."""
        rules, sample = list(map(Rule, pools.cuts())), trajectories[:_SAMPLE]
        simulators = [PolicySimulator(each, rules) for each in (real, self.solvers)]
        states, pasts, paths = (
            np.array([getattr(each, name) for each in sample]) for name in ("state", "past", "path")
        )

        def stage_loss(t: int) -> float:
            stage, past = real.problem.stages[t], pasts[:, : pasts.shape[1] - len(rules) + t + 1]
            request = t, states[:, t], past, stage.variants[paths[:, t]], BOUND
            whole, relaxed = (simulator.solve(*request).values for simulator in simulators)
            return stage.weight * float((whole - relaxed).mean())

        step = _STAGE_STEP if len(rules) >= 12 * _STAGE_STEP else 1
        stages = range(len(self.losses) % step, len(rules), step)
        return step * sum(team.spread(stage_loss, stages))
