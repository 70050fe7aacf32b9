"""Making an optimal policy on a small tree optimal however its ties are broken.

Cuts are exact where training went. A decision that ties with the optimal one under the cuts may
lead where they are too low, and another solver, start or order of rows may take it. So the tree is
walked with ties broken at random, and cuts are added along the paths that cost too much.
"""

from collections.abc import Callable

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.streams import stream
from headwater._lp.cuts import Cuts
from headwater._lp.problem import StageLP
from headwater._lp.rules import Rule
from headwater._lp.scaling import scale
from headwater._methods.scenarios import along_openings
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.simulation import PolicySimulator, Walk, is_tiny

_TILT = 1e-6  # of a usual cost: far above the solvers' own perturbations
_PASSES = 12  # walks in a row that must find nothing
_SPARE_ROUNDS = 100  # beyond as many as the training took


def settle_ties(sddp: Sddp, most: float, seed: int, is_over: Callable[[], bool]) -> bool:
    """Add cuts until walks cost at most `most`. Say whether the policy as it stands then does."""
    problem, random = sddp.problem, stream(seed, "ties")
    scalings = [scale(lp) for lp in sddp.solvers.stacks.lps]
    tilts = [
        _TILT * scalings[k].money / scalings[k].column[stage.lp.state_columns]
        for k, stage in zip(sddp.solvers.stacks.stack, problem.stages, strict=True)
    ]
    rounds, passed = sddp.pools.data.iteration + _SPARE_ROUNDS, 0
    has_choice = len(problem.stages) > 1 and len(problem.state_names)
    for _ in range(rounds if has_choice and is_tiny(problem) else 0):
        if passed == _PASSES or is_over():
            break
        direction = random.uniform(-1, 1, len(problem.state_names))
        parts = zip(sddp.pools.cuts(), tilts, problem.stages, strict=True)
        tilted = [_tilted(cuts, direction * tilt, stage.lp) for cuts, tilt, stage in parts]
        passed = 0 if _cut_where_too_low(sddp, tilted, most + _TILT * abs(most)) else passed + 1
    for _ in range(rounds):
        if not _cut_where_too_low(sddp, sddp.pools.cuts(), most):
            return True
        if is_over():
            break
    return False


def _tilted(cuts: Cuts, tilt: Floats, lp: StageLP) -> Cuts:
    """Return the future cost plus a slight plane. Its floor becomes a cut, to be tilted too."""
    reach = np.abs(tilt) @ lp.upper[:, lp.state_columns].max(axis=0)
    slopes, lag_slopes = (np.pad(s, ((0, 1), (0, 0))) for s in (cuts.state_slopes, cuts.lag_slopes))
    intercepts = np.append(cuts.intercepts, cuts.floor)
    return Cuts(cuts.floor - reach, intercepts, slopes + tilt, lag_slopes, cuts.lags)


def _cut_where_too_low(sddp: Sddp, cuts: list[Cuts], most: float) -> bool:
    """Walk the tree. If it costs too much, cut along the worst paths and return True."""
    walk = PolicySimulator(sddp.solvers, list(map(Rule, cuts))).walk()
    if walk.value > most:
        cut_along(sddp, walk)
    return walk.value > most


def cut_along(sddp: Sddp, walk: Walk) -> None:
    """Run a backward pass along the paths of a walk whose cost its cuts missed by the most."""
    problem = sddp.problem
    missed = np.zeros(1)  # along the path to each node
    for stage, batch, value in zip(problem.stages, walk.batches, walk.node_values, strict=True):
        missed = missed.repeat(len(stage.probabilities)) + value - stage.weight * batch.values
    ends = [batch.end_states for batch in walk.batches]
    cut_to_leaves(sddp, ends, np.argsort(-missed, kind="stable"))


def cut_to_leaves(sddp: Sddp, ends: list[Floats], leaves: Ints) -> None:
    """Run a backward pass along the paths to the first of these leaves of the tree.

    `ends` [stage][node, state] holds the states after every node.
    """
    problem, leaves = sddp.problem, np.resize(leaves, len(sddp.trajectories))
    nodes = [leaves * len(own) // len(ends[-1]) for own in ends]
    starts = [np.tile(problem.initial_state, (len(leaves), 1))]
    starts += [own[chosen] for own, chosen in zip(ends[:-1], nodes, strict=False)]
    openings = np.column_stack(nodes) % np.array(
        [len(s.probabilities) for s in problem.stages], np.int64
    )
    sddp.iterate_at(np.stack(starts, axis=1), along_openings(problem, openings).inflows)
