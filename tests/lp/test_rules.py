"""Curved rules against linprog, which is given the formula of `rules.py` as it is written."""

from dataclasses import replace

import numpy as np
import pytest
from random_stages import REQUESTS, STATES, VARIANTS, answer, random_stage
from scipy.linalg import block_diag
from scipy.optimize import linprog

from headwater._lp.curved_stage import PIECES


def reference(lp, cuts, curvature, state, variant):
    """The columns are the stage's, then weights on each state's grid, then the future cost."""
    columns, ends = len(lp.size), (lp.lower[variant], lp.upper[variant])
    grids = np.linspace(ends[0][:STATES], ends[1][:STATES], PIECES + 1).T  # [state, point]
    known = ~np.isnan(cuts.trial_states[:, 0])
    slopes, trial = cuts.state_slopes[known], cuts.trial_states[known]
    heights = slopes[..., None] * grids + curvature[:, None] * (grids - trial[..., None]) ** 2
    counted, picked = block_diag(*grids), np.eye(STATES, columns)
    excess = np.hstack([picked, -counted, np.zeros((STATES, 1))])
    matrix = np.pad(lp.matrix.toarray(), ((0, 0), (0, grids.size + 1)))
    planes = np.hstack([np.zeros((len(slopes), columns)), heights.reshape(len(slopes), -1)])
    shift = lp.state_matrix @ state
    left = np.vstack([matrix, -matrix, np.pad(planes, ((0, 0), (0, 1)), constant_values=-1)])
    right = np.concatenate(
        [lp.row_upper[variant] + shift, -lp.row_lower[variant] - shift, -cuts.intercepts[known]]
    )
    left, right = np.vstack([left, -excess]), np.append(right, np.zeros(STATES))
    sums = np.pad(block_diag(*np.ones(grids.shape)), ((0, 0), (columns, 1)))
    cost = np.concatenate([lp.cost[variant], np.zeros(grids.size), [1]])
    cost += slopes.max(axis=0, initial=0) @ excess
    bounds = [*zip(*ends, strict=True), *[(0, 1)] * grids.size, (None, None)]
    finite = np.isfinite(right)
    best = linprog(cost, left[finite], right[finite], sums, np.ones(STATES), bounds)
    assert best.success
    return best.fun + lp.constant[variant]


@pytest.mark.parametrize(("solver", "trials"), [("kernel", 40), ("highs", 8)])
def test_a_curved_rule_decides_at_its_optimum_and_prices_by_it(solver, trials):
    for seed in range(trials):
        random = np.random.default_rng(seed)
        lp, cuts = random_stage(random, degenerate=seed % 2)
        if len(cuts) < 2:
            continue
        trial = random.uniform(-2, 4, cuts.state_slopes.shape)
        trial[0] = np.nan  # a cut of a warm start
        useful = -np.abs(cuts.state_slopes[:, :1])  # the first state is never a burden
        slopes = np.hstack([useful, cuts.state_slopes[:, 1:]])
        cuts = replace(cuts, floor=-1e3, trial_states=trial, state_slopes=slopes)
        curvature = random.uniform(0.1, 2, STATES)
        states = random.integers(-2, 3, (REQUESTS, STATES)) * 1.0
        variants = random.integers(0, VARIANTS, REQUESTS)
        batch, solvers = answer(lp, cuts, states, variants, solver, curvature)
        pairs = zip(states, variants, strict=True)
        best = np.array([reference(lp, cuts, curvature, *pair) for pair in pairs])
        assert batch.values == pytest.approx(best, abs=1e-5), seed
        assert solvers.fallbacks == 0

        activity = batch.primal @ lp.matrix.T - states @ lp.state_matrix.T
        assert (activity >= lp.row_lower[variants] - 1e-6).all()
        assert (activity <= lp.row_upper[variants] + 1e-6).all()
        assert batch.end_states == pytest.approx(batch.primal[:, :STATES], abs=1e-9)
        cost = (batch.primal * lp.cost[variants]).sum(axis=1) + lp.constant[variants]
        assert batch.costs == pytest.approx(cost, abs=1e-6)

        slopes = batch.duals @ lp.state_matrix
        tangents = best[:, None] + slopes @ states.T - (slopes * states).sum(axis=1)[:, None]
        assert (tangents <= best + 1e-5)[variants[:, None] == variants].all(), seed
