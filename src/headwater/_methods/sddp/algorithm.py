"""Stochastic dual dynamic programming (Pereira and Pinto, 1991), from top to bottom.

The cost of all that follows a stage is convex in the states and the inflow lags. SDDP builds it
from below, out of planes called cuts. `Sddp.iterate` is one iteration, and `Sddp.run` repeats it
until a test says stop. `compiled/passes.py` holds the loops over stages.

On a tree that is too large to solve exactly, three things make it quicker. None can lift a cut
above the true cost:

- forward passes decide with curved cuts (`curvature.py`), which gives better trial states;
- early iterations solve a relaxation with one load block (`one_block.py`);
- a solve ends when the cuts that it violates are small beside the recent gains of new cuts
  (Zakeri, Philpott and Ryan, 2000).
"""

from collections.abc import Callable, Sequence

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import Team
from headwater._methods.scenarios import LatinHypercubes
from headwater._methods.sddp.curvature import Curvature
from headwater._methods.sddp.one_block import OneBlock
from headwater._methods.sddp.pools import CutPools
from headwater._methods.sddp.stopping import History, Iteration, Stop
from headwater._methods.sddp.trajectories import Trajectories
from headwater._methods.simulation import PolicySimulator

_TOLERANCE = 0.05  # of the mean gain of a new cut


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
        self.curvature = Curvature(self.pools) if is_curved else None
        self._sampler = LatinHypercubes(self.problem, seed)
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
        # 2. Sample an opening for each stage of each trajectory.
        for trajectory in trajectories.mine:
            trajectory.path[:] = self._sampler.path(first_path + trajectory.number)
        # 3. Forward pass: decide with the cuts so far, which gives the trial states.
        trajectories.forward(
            lambda each: curvature is not None and curvature.applies_to(first_path + each.number)
        )
        # 4. Backward pass: solve every opening at each trial state, which gives the new cuts.
        trajectories.backward()
        pools.end_iteration()
        # 5. The first stage's value under the new cuts is the lower bound.
        bound = trajectories.lower_bound()
        # 6. Learn from how much the new cuts gained.
        if curvature is not None:
            curvature.note(trajectories.every)
            self._adjust_precision(bound)
        return Iteration(
            bound,
            np.array([each.cost for each in trajectories.every]),
            sum(each.cut_gain for each in trajectories.every) / len(trajectories),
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

    def tree_value(self) -> float:
        """Return the exact cost of following the plain cuts so far, in a small tree."""
        return PolicySimulator(self.solvers, list(map(Rule, self.pools.cuts()))).tree_value()

    def _adjust_precision(self, bound: float) -> None:
        path_gain = sum(e.total_gain for e in self.trajectories.every) / len(self.trajectories)
        data, one_block = self.pools.data, self.one_block
        data.tolerance = _TOLERANCE * path_gain / data.stages
        if one_block is not None:
            where = self.solvers, self.pools, self.trajectories.every, self._team
            if not one_block.is_worthwhile(path_gain, bound, lambda: one_block.loss(*where)):
                self.relax(None)
