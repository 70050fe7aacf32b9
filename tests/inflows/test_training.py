from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from rivers import par_history, river_case
from solved_cases import problem_of

import headwater
from headwater._lp.problem import shift_lags
from headwater._methods.extensive.whole_tree import solve_extensive

EXACTLY = {"iterations": 30, "stopping": "iterations"}


def orders_1_and_3(mean, **inflows):
    coefficients = np.tile([[0.6, 0, 0], [0.4, -0.3, 0.4]], (12, 1, 1))
    values = mean + 15 * par_history(coefficients, 200, correlation=0.3)
    settings = {"inflows": {"order_selection": "bic", "max_order": 3, "openings": 3, **inflows}}
    return river_case(values, "AB", settings | {"training": EXACTLY}, start="2100-03", stages=4)


def test_the_cuts_lag_slopes_agree_with_finite_differences():
    no_storage = {"hydros.*.max_storage_hm3": 0, "hydros.*.initial_storage_hm3": 0}
    case = orders_1_and_3(85, first_stage_known=True).with_changes(no_storage)
    problem, cuts = problem_of(case), headwater.train(case, workers=1)._stored.cuts[0]
    assert np.count_nonzero(problem.stages[1].coefficients, axis=1).tolist() == [1, 3]
    lags = shift_lags(problem.initial_lags, problem.stages[0].noise[0])

    def future(lags):
        return solve_extensive(
            replace(problem, stages=problem.stages[1:], initial_lags=lags)
        ).optimum

    values = cuts.intercepts + cuts.lag_slopes @ lags[tuple(cuts.lags.T)]
    assert values.max() == pytest.approx(future(lags))
    slopes = np.zeros_like(lags)
    slopes[tuple(cuts.lags.T)] = cuts.lag_slopes[values.argmax()]
    steps = 1e-3 * np.eye(6).reshape(6, 2, 3)
    differences = [(future(lags + step) - future(lags - step)) / 2e-3 for step in steps]
    assert np.count_nonzero(slopes) == 4
    assert slopes.ravel() == pytest.approx(differences, rel=1e-5, abs=1e-2)


def test_negative_inflows_cost_the_same_in_the_bound_the_tree_and_the_simulation():
    case = orders_1_and_3(5).with_changes({"hydros.*.initial_storage_hm3": 10})
    problem = problem_of(case)
    openings = np.array(list(product(range(3), repeat=4)))
    lags, inflows = np.tile(problem.initial_lags, (81, 1, 1)), np.empty((81, 4, 2))
    for index, stage in enumerate(problem.stages):
        inflows[:, index] = stage.inflow(lags, openings[:, index])
        lags = shift_lags(lags, inflows[:, index])
    policy = headwater.train(case.with_changes("training.iterations=80"), workers=1)
    results = headwater.simulate(case, policy, inflows=inflows, workers=1, report=False)
    optimum = solve_extensive(problem).optimum
    assert policy.lower_bound == pytest.approx(optimum)
    assert results.summary["expected_cost"]["mean"] == pytest.approx(optimum)
    assert results.table("hydros")["inflow_m3s"].min() == pytest.approx(inflows.min())
    invented = results.table("violations")
    assert len(invented) > 0
    assert (inflows.min(axis=2)[invented["scenario"] - 1, invented["stage"] - 1] < 0).all()
