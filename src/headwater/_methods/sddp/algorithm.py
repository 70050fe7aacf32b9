"""Stochastic dual dynamic programming (Pereira and Pinto, 1991), from top to bottom.

The cost of all that follows a stage is convex in the states and the inflow lags. SDDP builds it
from below, out of planes called cuts. `Sddp.iterate` is one iteration, and `Sddp.run` repeats it
until a test says stop. `compiled/passes.py` holds the loops over stages.

On a tree that is too large to solve exactly, three things make it quicker until it is nearly done.
None can lift a cut above the true cost:

- forward passes decide with curved cuts (`curvature.py`), which gives better trial states;
- early iterations solve a relaxation with one load block (`one_block.py`);
- a solve ends when the cuts that it violates are small beside the recent gains of new cuts
  (Zakeri, Philpott and Ryan, 2000).
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.scenarios import LatinHypercubes
from headwater._methods.sddp.curvature import Curvature, takes_curved_rule
from headwater._methods.sddp.laps import Laps
from headwater._methods.sddp.one_block import OneBlock
from headwater._methods.sddp.pools import CutPools
from headwater._methods.sddp.stopping import History, Iteration, Stop
from headwater._methods.sddp.tilting import tilt
from headwater._methods.sddp.trajectories import Trajectories
from headwater._methods.simulation import PolicySimulator

_TOLERANCE = 0.025  # of the mean gain of a new cut
# What the cuts gain along a path, as a share of the bound. Under the first, plain cuts decide as
# well as curved ones. Under the second, a loss that the samples have missed could matter.
_NEARLY_DONE, _DONE = 5e-3, 2e-4
_FEWEST_GAINS = 8  # iterations


class Sddp:
    """A problem's cuts so far, and the trajectories that add to them.

    Each trajectory's place fixes which cuts it sees and where its own go. So the result is the same
    on any number of threads and ranks.
    """

    def __init__(
        self,
        solvers: Solvers,
        cuts: Sequence[Cuts],
        forward_passes: int,
        seed: int,
        team: Team,
        *,
        is_curved: bool = False,
        one_block: OneBlock | None = None,
    ) -> None:
        self.problem, self.solvers, self._team = solvers.problem, solvers, team
        self.pools = CutPools(self.problem, cuts, forward_passes, team.ranks)
        self.trajectories = Trajectories(self.problem, self.pools, team)
        self.curvature = Curvature(self.pools, self.problem) if is_curved else None
        self.laps = Laps(self.problem, self.pools.data, seed) if self.problem.cycle else None
        self.gains: list[float] = []  # [iteration]: all that the new cuts added along a path
        self.bound = 0.0
        self._sampler, self._seed = LatinHypercubes(self.problem, seed), seed
        self._tilts = is_curved and self.problem.is_risk_averse
        self.relax(one_block)

    def run(self, history: History, test: Callable[[], Stop | None]) -> Stop:
        """Iterate until the test gives a reason to stop. It is asked before each iteration."""
        while (stop := test()) is None:
            history.iterations.append(self.iterate())
        return stop

    def iterate(self) -> Iteration:
        """Add one cut for each trajectory to every stage."""
        pools, trajectories, curvature = self.pools, self.trajectories, self.curvature
        first_path = pools.paths
        # 1. Select cuts: now and then, drop those that have not been binding for long.
        pools.begin_iteration()
        # 2. Sample an opening for each stage of each trajectory, under CVaR often a bad one.
        for trajectory in trajectories.mine:
            number = first_path + trajectory.number
            trajectory.path[:] = self._sampler.path(number)
            if self._tilts:
                tilt(trajectory.path, trajectory.weights, self._seed, number)
        if self.laps is not None:
            for trajectory in trajectories.every:
                self.laps.place(trajectory, first_path + trajectory.number)
        # 3. Forward pass: decide with the cuts so far, which gives the trial states.
        is_curved = curvature is not None and not self.is_nearly_done
        trajectories.forward(lambda each: is_curved and takes_curved_rule(first_path + each.number))
        if self.laps is not None:
            self.laps.note(trajectories.every)
        # 4. Backward pass: solve every opening at each trial state, which gives the new cuts.
        trajectories.backward()
        pools.end_iteration()
        # 5. The first stage's value under the new cuts is the lower bound.
        self.bound = trajectories.lower_bound()
        # 6. Learn from how much the new cuts gained.
        if curvature is not None:
            curvature.note(trajectories.every)
            self._adjust_precision()
        return Iteration(
            self.bound,
            np.array([each.cost for each in trajectories.every]),
            self._mean_gain("cut_gain"),
        )

    def iterate_at(self, states: Floats, inflows: Floats) -> None:
        """Run only the backward pass, at given trial states.

        The states [trajectory, stage, state] are those at each stage's start, and the inflows are
        [trajectory, stage, site].
        """
        self.pools.begin_iteration()
        for trajectory in self.trajectories.every:
            trajectory.state[:-1], trajectory.future[:] = states[trajectory.number], -1e100
            trajectory.past[-len(self.problem.stages) :] = inflows[trajectory.number]
        self.trajectories.backward()
        self.pools.end_iteration()
        if self.curvature is not None:
            self.curvature.note(self.trajectories.every)

    def relax(self, one_block: OneBlock | None) -> None:
        """Solve these relaxed stages from now on, or with None the real ones."""
        self.one_block = one_block
        self.solvers_in_use = solvers = self.solvers if one_block is None else one_block.solvers
        self.trajectories.use(solvers, self.curvature is not None)

    @property
    def is_nearly_done(self) -> bool:
        """Whether new cuts gain so little that there are no deep valleys between them."""
        return self._gains_under(_NEARLY_DONE)

    def tree_value(self) -> float:
        """Return the exact cost of following the plain cuts so far, in a small tree."""
        return PolicySimulator(self.solvers, list(map(Rule, self.pools.cuts()))).tree_value()

    def _mean_gain(self, name: str) -> float:
        every, laps = self.trajectories.every, self.laps
        gains = (getattr(each, name) * (laps.weight(each) if laps else 1) for each in every)
        return float(sum(gains) / len(every))

    def _gains_under(self, share: float) -> bool:
        later = self.gains[len(self.gains) // 2 :]
        return len(self.gains) >= _FEWEST_GAINS and sum(later) < len(later) * share * abs(
            self.bound
        )

    def _adjust_precision(self) -> None:
        data, every, one_block = self.pools.data, self.trajectories.every, self.one_block
        self.gains.append(self._mean_gain("total_gain"))
        gain = sum(each.total_gain for each in every) / len(every)
        data.tolerance = _TOLERANCE * gain / data.stages
        if one_block is not None:
            loss = partial(one_block.loss, self.solvers, self.pools, every, self._team)
            if self._gains_under(_DONE) or not one_block.is_worthwhile(self.gains, loss):
                self.relax(None)
