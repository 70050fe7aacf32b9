"""Policies that see gas pressures, against the whole tree and published results."""

import numpy as np
import pytest
from gas_networks import network, pipe, random_system
from pytest import approx
from solved_cases import by_stage, dam, plant, row, solve_case

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


def lake_behind_a_thin_pipe(stages=2, **changes):
    """The relaxation lets B's gas climb to the plant, so its cuts spend the lake too early."""
    nodes = {"A": (30, 50), "B": (30, 80), "C": (30, 80)}
    loads, costs = np.resize([100, 270], stages), np.resize([51, 50], stages)
    description = {
        "stages": stages,
        "demand": 0,
        "inflows": {"H": [0] * stages},
        "series": {
            "loads.demand_mw": by_stage(A=loads),
            "thermals.cost_per_mwh": by_stage(G=costs),
        },
        "hydros": [dam("H", 1, 100, max_storage_hm3=4.32, initial_storage_hm3=4.32)],
        "thermals": [plant("G", 0, 400, gas_node="C", gas_dam3_per_mwh=0.2)],
    } | changes
    case = network(
        nodes, [pipe("AB", 40_000), pipe("BC", 800, two_way=False)], {"A": 16_000},
        [("A", 40_000, 0), ("B", 20_000, 8000)],
        **{key: value for key, value in description.items() if value is not None},
    )  # fmt: skip
    return case.with_changes(["gas_demands.A.shortage_cost_per_dam3=1e4", "simulation.scenarios=2"])


def cost(results):
    return results.summary["expected_cost"]["mean"]


def by_hand():
    """The plant gets what 50 bar at A drives to 30 at C, and the lake makes up the rest."""
    gas_fired = np.sqrt((50**2 - 30**2) / (1 / 40_000 + 1 / 800)) / 24 / 0.2
    return 24 * (51 * (100 - 50 + (270 - gas_fired)) + 50 * gas_fired)


@pytest.mark.parametrize("segments", [None, 32])
def test_the_lake_is_kept_for_the_gas_that_cannot_come(segments, tmp_path):
    case = lake_behind_a_thin_pipe().with_changes({"gas.segments": segments} if segments else {})
    results = headwater.run(case, tmp_path, report=False)
    assert cost(results) == approx(by_hand(), rel=1e-3 if segments else 1e-6)
    assert results.summary["lower_bound"] <= cost(results)
    assert results.summary["converged"]
    assert results.summary["decision_rule"] == "local"
    assert cost(headwater.simulate(case, tmp_path, report=False)) == approx(cost(results), rel=1e-9)


def test_a_study_cut_short_decides_as_its_end_policy_would(tmp_path):
    case = lake_behind_a_thin_pipe()
    whole = headwater.run(case, tmp_path, report=False).table("hydros").storage_hm3[0]
    short = case.with_changes({"horizon.stages": 1, "horizon.end_policy": str(tmp_path)})
    assert headwater.run(short, report=False).table("hydros").storage_hm3[0] == approx(whole, 1e-4)


def test_a_large_tree_gets_a_policy_that_sees_the_pressures():
    stages = np.repeat(np.arange(1, 7), 3)
    inflows = {"stage": stages, "opening": [1, 2, 3] * 6, "H": np.resize([20, 25, 30], 18)}
    case = lake_behind_a_thin_pipe(6, inflows=None, inflow_openings=inflows)
    summary = headwater.run(case, report=False).summary
    assert summary["policy_gap_kind"] == "estimate"
    assert summary["converged"]
    assert not summary["deficit_risk"][0]["probability"]


@pytest.mark.parametrize(("seed", "openings"), [(1, 1), (15, 1), (78, 1), (123, 1), (123, 2)])
def test_a_random_policy_is_near_the_proven_optimum_of_its_tree(seed, openings):
    case = random_system(seed, 3, openings)
    tree = headwater.train(case.with_changes("training.method=extensive")).summary
    summary = headwater.train(case, workers=1).summary
    assert tree["policy_gap"]["mean"] < 1e-4
    assert summary["lower_bound"] <= tree["tree_expected_cost"] * (1 + 1e-7)
    own = summary["lower_bound"] / (1 - summary["policy_gap"]["mean"])
    assert own == approx(tree["tree_expected_cost"], rel=0.01)


@pytest.mark.parametrize("seed", [1, 4, 78])
def test_the_milp_referees_the_search(seed):
    case = random_system(seed, stages=1)
    referee = solve_case(case.with_changes("gas.segments=64")).optimum
    assert solve_case(case).optimum == approx(referee, rel=5e-3)


def test_a_gap_that_the_relaxation_leaves_open_is_not_called_converged():
    """B's cheap gas would have to climb to A, which the relaxed segments half allow."""
    nodes = {"A": (50, 70), "B": (0, 55), "C": (0, 70)}
    store = row(
        "s", node="A", max_dam3=20, max_injection_dam3_per_day=9, max_withdrawal_dam3_per_day=9
    )
    case = network(
        nodes, [pipe("AC", 1), pipe("CB", 1)], {"A": 60, "B": 60}, [("A", 200, 50), ("B", 200, 10)],
        stages=3, gas_storages=[store], settings={"simulation": {"scenarios": 1}},
    )  # fmt: skip
    optimum = 3 * (60 * 60 - 40 * np.sqrt((55**2 - 50**2) / 2))
    exact = headwater.run(case, report=False).summary
    pieces = headwater.run(case.with_changes("gas.segments=32"), report=False).summary
    assert exact["expected_cost"]["mean"] == approx(optimum)
    assert exact["converged"]
    assert pieces["expected_cost"]["mean"] == approx(optimum, rel=2e-3)
    assert pieces["relaxation_gap"] > 0.02
    assert not pieces["converged"]
    assert "relaxes the pressures" in pieces["stop_message"]


@pytest.mark.parametrize(
    ("name", "published"),
    [("gaslib-40", 1745 - 420.91), ("gaslib-135", 0), ("gaslib-40-ieee-24", 5_334_563),
     ("belgium", 91_056.24), ("gaslib-40-lake", 6_642_545)],
)  # fmt: skip
def test_real_networks_reach_their_optimum_with_exact_flows(shared, name, published):
    results = headwater.run(headwater.load_case(shared / "cases" / name), report=False)
    assert cost(results) == approx(published, rel=1e-5, abs=1e-6)
    assert results.summary["converged"]
    pipes = results.table("pipelines")
    error = pipes.weymouth_residual_dam3_per_day.abs().fillna(0)
    assert (error <= 1e-5 * pipes.flow_dam3_per_day.abs() + 1e-3).all()
