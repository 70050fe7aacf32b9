"""Stochastic dual dynamic programming (Pereira and Pinto, 1991), from top to bottom.

The cost of all that follows a stage is convex in the states and the inflow lags. SDDP builds it
from below, out of planes called cuts. `Sddp.iterate` is one iteration, and `Sddp.run` repeats it
until a test says stop. `compiled/passes.py` holds the loops over stages.
"""

from collections.abc import Callable, Sequence

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.scenarios import LatinHypercubes
from headwater._methods.sddp.compiled.data import Trajectory
from headwater._methods.sddp.compiled.passes import BACKWARD, FORWARD
from headwater._methods.sddp.pools import CutPools
from headwater._methods.sddp.stopping import History, Iteration, Stop
from headwater._methods.sddp.trajectories import Trajectories
from headwater._methods.simulation import PolicySimulator


class Sddp:
    """A problem's cuts so far, and the trajectories that add to them.

    Trajectories meet once an iteration, and their cuts are kept in their order. So the result is
    the same on any number of threads and ranks.
    """

    def __init__(
        self,
        problem: Problem,
        solvers: Solvers,
        cuts: Sequence[Cuts],
        forward_passes: int,
        seed: int,
        team: Team,
    ) -> None:
        self.problem, self.solvers = problem, solvers
        self.pools = CutPools(problem, cuts, forward_passes, solvers.basis_length, team.ranks)
        self.trajectories = Trajectories(problem, self.pools, solvers, team)
        self._sampler = LatinHypercubes(problem, seed)

    def run(self, history: History, test: Callable[[], Stop | None]) -> Stop:
        """Iterate until the test gives a reason to stop. It is asked before each iteration."""
        while (stop := test()) is None:
            history.iterations.append(self.iterate())
        return stop

    def iterate(self) -> Iteration:
        """Add one cut for each trajectory to every stage."""
        trajectories = self.trajectories
        # 1. Select cuts: now and then, drop those that have not been binding for long.
        iteration = self.pools.begin_iteration()
        # 2. Sample an opening for each stage of each trajectory.
        for trajectory in trajectories.mine:
            number = (iteration - 1) * len(trajectories) + trajectory.number
            trajectory.path[:] = self._sampler.path(number)

        def passes(trajectory: Trajectory) -> None:
            # 3. Forward pass: decide with the cuts so far, which gives the trial states.
            trajectories.run(FORWARD, trajectory)
            # 4. Backward pass: solve every opening at each trial state, which gives the new cuts.
            trajectories.run(BACKWARD, trajectory)

        trajectories.each(passes)
        # 5. The first stage's value under the new cuts is the lower bound.
        return self._end_iteration()

    def iterate_at(self, states: Floats, inflows: Floats) -> Iteration:
        """Run only the backward passes, at given trial states.

        The states [trajectory, stage, state] are those at each stage's start, and the inflows are
        [trajectory, stage, site].
        """
        self.pools.begin_iteration()
        for trajectory in self.trajectories.mine:
            trajectory.state[:-1], trajectory.future[:] = states[trajectory.number], -1e100
            trajectory.past[-len(self.problem.stages) :] = inflows[trajectory.number]
        self.trajectories.each(lambda trajectory: self.trajectories.run(BACKWARD, trajectory))
        return self._end_iteration()

    def tree_value(self) -> float:
        """Return the exact cost of following the cuts so far, in a small tree."""
        return PolicySimulator(self.problem, self.solvers, self.pools.cuts()).tree_value()

    def _end_iteration(self) -> Iteration:
        trajectories = self.trajectories
        trajectories.exchange_cuts()
        self.pools.end_iteration()
        return Iteration(
            trajectories.lower_bound(),
            np.array([trajectory.cost for trajectory in trajectories.every]),
            sum(trajectory.cut_gain for trajectory in trajectories.every) / len(trajectories),
        )
