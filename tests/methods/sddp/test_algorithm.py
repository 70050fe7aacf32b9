"""SDDP against known optima, the extensive form and finite differences."""

import json
from dataclasses import replace

import numpy as np
import pytest
from commands import CASES, exactly, optimum, small
from solved_cases import by_stage, dam, make_case, plant, problem_of, row

import headwater
from headwater._lp.problem import empty_cuts
from headwater._lp.solvers import Solvers
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._methods.parallel import start_team
from headwater._methods.risk import risk_weights
from headwater._methods.sddp.algorithm import Sddp

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
NAMES = sorted(folder.name for folder in CASES.iterdir())
BY_STAGE = "synthetic"  # draws the given openings, but never takes the whole tree's solution


def trained(problem, iterations, trajectories=2):
    with start_team(1) as team:
        solvers = Solvers(problem)
        sddp = Sddp(solvers, empty_cuts(problem), trajectories, 1, team)
        bounds = [sddp.iterate().lower_bound for _ in range(iterations)]
    return sddp, bounds


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@pytest.mark.parametrize("name", NAMES)
def test_small_cases_reach_their_optimum_and_know_it(name, solver):
    policy = headwater.train(small(name, training__solver=solver), workers=1)
    assert policy.lower_bound == pytest.approx(optimum(name), rel=1e-6)
    assert policy.summary["stop_reason"] == "gap"
    assert policy.summary["solver"] == solver
    assert (np.diff(policy.convergence.lower_bound) >= -1e-8 * optimum(name)).all()


@pytest.mark.parametrize(
    ("name", "stages", "expected"),
    [
        ("bench-4", 2, 358_824_351.68),
        ("bench-4", 3, 552_523_080.99),
        ("bench-plants", 2, 520_074_489.09),
    ],
)
def test_short_benchmark_cases_reach_their_optimum(shared, name, stages, expected):
    case = headwater.load_case(shared / "cases" / name, {"horizon.stages": stages})
    assert headwater.train(case).lower_bound == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("variant", "ABCD")
def test_one_opening_runs_until_the_gap_closes(shared, variant):
    folder = shared / "cases" / "three-bus"
    known = json.loads((folder / "expected.json").read_text())["variants"][variant]
    results = headwater.run(
        headwater.load_case(folder, known["set"]), inflows=BY_STAGE, report=False
    )
    assert results.summary["stop_reason"] == "gap"
    assert results.summary["lower_bound"] == pytest.approx(known["optimum"], rel=1e-6)
    assert results.summary["expected_cost"]["mean"] == pytest.approx(known["optimum"], rel=1e-6)


def test_the_risk_value_of_four_equally_likely_costs():
    costs = np.array([20.0, 0, 100, 10])
    assert risk_weights(costs, np.full(4, 0.25), 0.5, 0.5) @ costs == pytest.approx(46.25)
    demand = {"stage": [1] * 4, "opening": [1, 2, 3, 4], "A": costs}
    case = make_case(
        hours=(1,), demand=0, thermals=[plant("oil", 1)], series={"loads.demand_mw": demand},
        settings={"risk": {"tail_share": 0.5, "tail_weight": 0.5}},
    )  # fmt: skip
    results = headwater.run(case, report=False)
    assert results.summary["lower_bound"] == pytest.approx(46.25)
    assert "gap" not in results.summary


def lagged_problem(tail_weight=0.0):
    """Two sites of orders 1 and 3, whose inflows go negative in some openings."""
    case = make_case(
        stages=4, demand=120, thermals=[plant("coal", 20, 30), plant("oil", 90, 40)],
        hydros=[
            dam("up", max_storage_hm3=30, initial_storage_hm3=10, downstream="down"),
            dam("down", productivity=0.6, max_storage_hm3=8),
        ],
        inflows={"up": [30] * 4, "down": [20] * 4}, horizon={"discount_rate": 0.3},
    )  # fmt: skip
    problem, random = problem_of(case), np.random.default_rng(3)
    stages = [
        replace(
            stage, probabilities=np.array([0.2, 0.5, 0.3]), variants=np.zeros(3, int),
            noise=random.uniform(-16, 30, (3, 2)),
            coefficients=np.array([[0.5, 0, 0], [0.4, -0.2, 0.3]]),
        )
        for stage in problem.stages
    ]  # fmt: skip
    lags = np.array([[25.0, 0, 0], [18, 30, 11]])
    return replace(
        problem, stages=tuple(stages), initial_lags=lags, tail_share=0.3, tail_weight=tail_weight
    )


@pytest.mark.parametrize("tail_weight", [0.0, 0.6])
def test_with_lags_the_bound_rises_to_the_optimum_and_never_past_it(tail_weight):
    problem = lagged_problem(tail_weight)
    best, (_, bounds) = solve_extensive(problem).optimum, trained(problem, 150)
    assert bounds[-1] == pytest.approx(best, rel=1e-7)
    assert max(bounds) <= best * (1 + 1e-9)


def test_lag_slopes_are_the_finite_differences_of_the_future_cost():
    problem = lagged_problem()
    sddp, _ = trained(problem, 300)
    cuts, trajectory = sddp.pools.cuts()[0], sddp.trajectories.every[0]
    assert sorted(map(tuple, cuts.lags)) == [(0, 0), (1, 0), (1, 1), (1, 2)]
    state = trajectory.state[1]
    lags = np.column_stack(
        [problem.stages[0].inflow(problem.initial_lags, trajectory.path[0]), problem.initial_lags]
    )[:, :3]

    def future(lags):
        rest = replace(problem, stages=problem.stages[1:], initial_state=state, initial_lags=lags)
        return solve_extensive(rest).optimum

    heights = (
        cuts.intercepts + cuts.state_slopes @ state + cuts.lag_slopes @ lags[tuple(cuts.lags.T)]
    )
    assert heights.max() == pytest.approx(future(lags), rel=1e-7)
    for (site, age), slope in zip(cuts.lags, cuts.lag_slopes[heights.argmax()], strict=True):
        step = np.zeros_like(lags)
        step[site, age] = 1e-3
        assert slope != 0
        assert (future(lags) - future(lags - step)) / 1e-3 <= slope + 1e-4 * abs(slope)
        assert (future(lags + step) - future(lags)) / 1e-3 >= slope - 1e-4 * abs(slope)


def test_reservoirs_five_decades_apart_train_for_500_iterations():
    random = np.random.default_rng(5)
    openings = {"stage": np.repeat(np.arange(1, 13), 5), "opening": np.tile(np.arange(5), 12)}
    openings |= {"pond": random.uniform(0, 2, 60), "lake": random.uniform(0, 6000, 60)}
    case = make_case(
        stages=12, hours=(730,), demand=6000, thermals=[plant("coal", 30, 1500)],
        deficits=[row("shed", cost_per_mwh=10_000)], inflow_openings=openings,
        hydros=[
            dam("pond", 5, 3, max_storage_hm3=1, downstream="lake"),
            dam("lake", 1, 7000, max_storage_hm3=100_000, initial_storage_hm3=40_000),
        ],
        settings={"training": {"iterations": 500, "stopping": "iterations", "forward_passes": 1}},
    )  # fmt: skip
    results = headwater.run(case, report=False)
    assert results.summary["iterations"] == 500
    assert results.summary["fallbacks"] <= 5
    cost = results.summary["expected_cost"]
    assert abs(cost["mean"] - results.summary["lower_bound"]) < 2 * cost["half_width_95"]
    storage = results.table("hydros", names="pond").storage_hm3
    assert storage.between(0, 1).all()


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_water_of_no_value_is_stored_while_there_is_room(solver):
    case = make_case(
        stages=3, demand=1, inflows={"up": [50] * 3, "down": [0] * 3},
        hydros=[dam("up", max_storage_hm3=40, downstream="down"), dam("down", max_storage_hm3=0.1)],
        settings={"training": {"solver": solver}, "simulation": {"scenarios": 1}},
    )  # fmt: skip
    up = headwater.run(case, inflows=BY_STAGE, report=False).table("hydros", names="up")
    assert up.spill_m3s.tolist()[:2] == pytest.approx([0, 0], abs=1e-7)
    assert up.storage_hm3.iloc[-1] == pytest.approx(40)


def test_the_bound_the_simulated_cost_and_the_cost_table_agree_when_nothing_is_uncertain():
    case = make_case(
        stages=6, demand=80, thermals=[plant("coal", 20, 30), plant("oil", 90)],
        hydros=[dam("lake", max_storage_hm3=50, initial_storage_hm3=20)],
        inflows={"lake": [10, 90, 5, 0, 30, 10]}, horizon={"discount_rate": 0.2},
        series={"loads.demand_mw": by_stage(A=[80, 60, 90, 120, 70, 50])},
    )  # fmt: skip
    summary = headwater.run(case, inflows=BY_STAGE, report=False).summary
    best = solve_extensive(problem_of(case)).optimum
    figures = (
        summary["lower_bound"],
        summary["expected_cost"]["mean"],
        sum(summary["costs"].values()),
    )
    assert figures == pytest.approx((best,) * 3, rel=1e-8)


def test_pruning_drops_cuts_but_no_bound():
    policy = headwater.train(small("guatemala", **exactly(150)), workers=1)
    assert len(policy.cuts(1)) < 0.8 * 150 * 4
    bounds = policy.convergence.lower_bound
    assert (np.diff(bounds) >= -1e-8 * bounds.iloc[-1]).all()


def test_a_stage_that_starts_on_a_kink_is_priced_by_the_total_cost():
    """Water covers stage 2 exactly up to its oil plant. One more MWh then would come from water
    that stage 1 replaces with gas, so it costs 50: neither coal's 20 nor oil's 90."""
    case = make_case(
        stages=2, demand=100, inflows={"lake": [0, 0]},
        thermals=[plant("coal", 20, 30), plant("gas", 50), plant("oil", 90)],
        hydros=[dam("lake", max_storage_hm3=100, initial_storage_hm3=36)],
        series={"thermals.max_mw": by_stage(gas=[100, 0])},
    )  # fmt: skip
    results = headwater.run(case, report=False)
    assert results.summary["method"] == "sddp"
    assert results.table("buses", scenarios=[1]).price_per_mwh.tolist() == pytest.approx([50, 50])
