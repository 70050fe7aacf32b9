"""A problem laid out as the structs of the compiled passes."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, Stage, StageLP
from headwater._methods.passes.structs import Lane, Plan, Scratch, Step, Terms
from headwater._methods.pools import new_pool
from headwater._methods.tours import nearest_neighbour_tour


def empty_cuts(problem: Problem) -> list[Cuts]:
    """Return each stage's future cost before training: the later stages' least costs.

    Each has the lags that can matter later, the stage's own inflows first, and no others.
    """
    states = len(problem.state_names)
    cuts = [problem.end_cuts or Cuts.none(states)]
    for before, stage in zip(problem.stages[-2::-1], problem.stages[:0:-1], strict=True):
        needed = stage.coefficients != 0
        sites, ages = cuts[-1].lags.T
        needed[sites[ages > 0], ages[ages > 0] - 1] = True
        lags = np.argwhere(needed.T)[:, ::-1]
        floor = (_least_cost(stage.lp) + cuts[-1].floor) * stage.weight / before.weight
        cuts.append(Cuts(floor, np.zeros(0), np.zeros((0, states)), np.zeros((0, len(lags))), lags))
    return cuts[::-1]


def _least_cost(lp: StageLP) -> float:
    least = np.minimum(lp.cost * lp.lower, lp.cost * lp.upper).sum(axis=1)
    return float((least + lp.constant).min())


def new_plan(problem: Problem, cuts: Sequence[Cuts], basis_length: int) -> Plan:
    """Return the plan that starts from these cuts."""
    sites, depth = problem.initial_lags.shape
    states = len(problem.state_names)
    steps = (_step(stage, cuts[t], (depth + t) * sites) for t, stage in enumerate(problem.stages))
    return Plan(
        steps=tuple(steps), stages=len(cuts), states=states, sites=sites,
        tail_share=problem.tail_share, tail_weight=problem.tail_weight, basis_length=basis_length,
        cut_length=1 + states + max(len(stage_cuts.lags) for stage_cuts in cuts),
    )  # fmt: skip


def _step(stage: Stage, cuts: Cuts, now: int) -> Step:
    lp = stage.lp
    site, age = np.nonzero(stage.coefficients)
    source = now - (age + 1) * stage.noise.shape[1] + site
    noise_shift = (lp.inflow_matrix @ stage.noise.T).T
    pool = new_pool(cuts, now, stage.noise)
    return Step(
        rows=lp.matrix.shape[0], weight=stage.weight, now=now, pool=pool,
        memory=Terms(count=len(site), row=site, column=source, value=stage.coefficients[site, age]),
        state_terms=_terms(lp.state_matrix), inflow_terms=_terms(lp.inflow_matrix),
        state_low=lp.lower[:, lp.state_columns], state_high=lp.upper[:, lp.state_columns],
        openings=len(stage.probabilities), probabilities=stage.probabilities,
        variants=stage.variants, noise=stage.noise, noise_shift=noise_shift,
        tour=nearest_neighbour_tour(noise_shift, stage.variants),
    )  # fmt: skip


def _terms(matrix: csc_array) -> Terms:
    column = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return Terms(count=matrix.nnz, row=matrix.indices, column=column, value=matrix.data)


def inflow_past(initial_lags: Floats, inflows: Floats) -> Floats:
    """Return [..., time, site]: the lags [..., site, lag], oldest first, then the stages."""
    return np.concatenate([initial_lags[..., ::-1].swapaxes(-1, -2), inflows], axis=-2)


def new_lane(problem: Problem, plan: Plan, number: int, bases: Ints) -> Lane:
    """Return a lane at the problem's initial state."""
    state = np.zeros((plan.stages + 1, plan.states))
    state[0] = problem.initial_state
    return Lane(
        number=number, path=np.zeros(plan.stages), state=state, future=np.zeros(plan.stages),
        past=inflow_past(problem.initial_lags, np.zeros((plan.stages, plan.sites))),
        bases=bases, cuts=np.zeros((plan.stages, plan.cut_length)),
    )  # fmt: skip


def new_scratch(plan: Plan, capacity: int) -> Scratch:
    """Return one thread's working memory, for pools of up to this capacity."""
    rows, openings = max(s.rows for s in plan.steps), max(s.openings for s in plan.steps)
    lengths = {
        ("lag_values",): plan.cut_length,
        ("base_level", "level", "cut_weights"): capacity,
        ("base_shift", "shift"): rows,
        ("values", "weights", "ranking", "binding"): openings,
        ("duals",): openings * rows,
        ("binding_cuts", "binding_weights"): openings * (plan.states + 2),
        ("gradient",): plan.steps[-1].now + plan.sites,
    }
    # The padding keeps threads off each other's cache lines.
    return Scratch(**{name: np.zeros(n + 16) for names, n in lengths.items() for name in names})
