"""Output that is decided ahead, against hand solutions and the extensive form."""

import numpy as np
import pytest
from solved_cases import dam, make_case, plant, problem_of, row, solve, solve_case

import headwater
from headwater import HeadwaterWarning, InputError


def committed(mw, first=1, last=None, **cells):
    return {"thermal": "LNG", "first_stage": first, "last_stage": last or first, "output_mw": mw,
            **cells}  # fmt: skip


def last_uncertain(stages, name, *values):
    """A series that is its first value until the last stage, which has all as openings."""
    return {
        "stage": [*range(1, stages), *[stages] * len(values)],
        "opening": [1] * (stages - 1) + list(range(1, len(values) + 1)),
        name: [values[0]] * (stages - 1) + list(values),
    }


@pytest.mark.parametrize("lead", [1, 2, 5])
@pytest.mark.parametrize(("oil", "order", "cost"), [(50, 100, 2000 + 30), (30, 40, 800 + 900)])
def test_an_order_is_a_newsvendor_problem(lead, oil, order, cost):
    # Demand is 40 or 100. A MW above 40 costs 20, and then saves oil or is surplus at 1.
    solved = solve(
        stages=3,
        demand=0,
        thermals=[plant("LNG", 20, lead_stages=lead), plant("oil", oil)],
        series={"loads.demand_mw": last_uncertain(3, "A", 40, 100)},
    )
    assert solved.optimum == pytest.approx(100 * (800 + 800 + cost))
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([40, 40, order] * 2)
    if lead < 3:
        expected = {1: [40, order, 0], 2: [order, 0, 0]}[lead]
        assert solved("thermals", "ordered_mw", "LNG") == pytest.approx(expected * 2)


def test_commitments_hold_by_block_and_orders_follow_the_blocks():
    solved = solve(
        stages=3,
        hours=(10, 90),
        demand=0,
        thermals=[plant("LNG", 80, 100, min_mw=5, lead_stages=2), plant("coal", 10, 60),
                  plant("oil", 200)],
        thermal_commitments=[committed(30, block="b0"), committed(20, block="b1"), committed(7, 2)],
        series={"loads.demand_mw": {"stage": [1, 1, 2, 2, 3, 3], "block": ["b0", "b1"] * 3,
                                    "A": [90, 50] * 3}},
    )  # fmt: skip
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([30, 20, 7, 7, 30, 5])
    assert solved("thermals", "ordered_mw", "LNG")[:2] == pytest.approx([30, 5])
    assert not solved.violations


def test_a_commitment_needs_no_lead_and_adds_no_state():
    solved = solve(
        stages=2,
        demand=50,
        thermals=[row("LNG", bus="A", max_mw=100), plant("coal", 10)],
        thermal_modes=[row("a", thermal="LNG", max_mw=10, cost_per_mwh=20),
                       row("b", thermal="LNG", cost_per_mwh=30)],
        thermal_commitments=[committed(25, "2024-02")],
    )  # fmt: skip
    assert solved.problem.state_names == ()
    assert solved.optimum == pytest.approx(100 * (500 + 200 + 450 + 250))


def test_an_outage_cancels_an_order_at_no_penalty():
    solved = solve(
        stages=2,
        demand=100,
        thermals=[plant("LNG", 20, 100, lead_stages=1), plant("oil", 50)],
        series={"thermals.max_mw": last_uncertain(2, "LNG", 100, 0)},
    )
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([100, 100, 100, 0])
    assert solved.optimum == pytest.approx(100 * (2000 + 3500))


def test_a_plant_without_gas_misses_each_mw_once():
    solved = solve(
        demand=100,
        thermals=[plant("LNG", 0, 100, min_mw=30, gas_node="N", gas_dam3_per_mwh=1),
                  plant("oil", 50)],
        gas_nodes=[row("N")],
        gas_supplies=[row("ship", node="N", max_dam3_per_day=240, cost_per_dam3=1)],
        thermal_commitments=[committed(80)],
    )  # fmt: skip
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([10])
    assert sum(solved.violations.values()) == pytest.approx(7000)


def test_a_case_without_orders_has_no_column_for_them():
    solved = solve(demand=10, thermals=[plant("LNG", 20, lead_stages=0)])
    assert "ordered_mw" not in solved.tables["thermals"]


@pytest.mark.parametrize(
    ("cells", "rows", "message"),
    [
        ({"lead_stages": 1.5}, [], "not a whole number"),
        ({}, [committed(101)], "row 1.*above the max_mw"),
        ({"min_mw": 10}, [committed(5)], "below the min_mw"),
        ({}, [committed(5, 1, 2), committed(6, 2, block="b0")], "row 2.*both hold in 2024-02"),
    ],
)
def test_contradictions_are_faults(cells, rows, message):
    tables = {"thermal_commitments": rows} if rows else {}
    with pytest.raises(InputError, match=message):
        make_case(stages=2, demand=1, thermals=[plant("LNG", 1, 100, **cells)], **tables)


def test_a_week_between_two_months_takes_the_later_commitment():
    solved = solve(
        stages=6,
        horizon={"step": "week", "start": "2024-01-01"},
        demand=50,
        thermals=[plant("LNG", 20), plant("coal", 10)],
        thermal_commitments=[committed(9, "2024-02"), committed(4, "2024-01")],
    )
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([4] * 4 + [9] * 2)


def hydrothermal(stages=4, lead=2, **horizon):
    flows = {"stage": np.repeat(range(1, 5), 2), "opening": [1, 2] * 4, "H": [5, 90] * 4}
    return make_case(
        stages=stages,
        hours=(30, 70),
        demand=0,
        horizon={"discount_rate": 0.1, **horizon},
        settings={"simulation": {"scenarios": 4}, "training": {"tolerance": 1e-7}},
        thermals=[plant("LNG", 40, 50, min_mw=2, lead_stages=lead), plant("oil", 150, 40)],
        thermal_commitments=[committed(20)],
        hydros=[dam("H", turbine=70, max_storage_hm3=20, initial_storage_hm3=10)],
        inflow_openings=flows,
        series={"loads.demand_mw": {"stage": np.repeat(range(1, 5), 2), "block": ["b0", "b1"] * 4,
                                    "A": [100, 60] * 4}},
    )  # fmt: skip


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orders") / "long"
    return headwater.run(hydrothermal(), folder, workers=1), folder


def test_sddp_reaches_the_optimum_which_a_lead_raises(trained):
    optimum = solve_case(hydrothermal()).optimum
    assert len(problem_of(hydrothermal()).state_names) == 1 + 2 * 2
    assert trained[0].summary["lower_bound"] == pytest.approx(optimum, rel=1e-6)
    assert optimum > 1.01 * solve_case(hydrothermal(lead=0)).optimum


@pytest.mark.parametrize("stages", [1, 2, 3])
def test_orders_pass_to_an_end_policy(trained, stages):
    short = hydrothermal(stages, end_policy=str(trained[1]))
    bound = headwater.run(short, workers=1, report=False).summary["lower_bound"]
    assert bound == pytest.approx(trained[0].summary["lower_bound"], rel=1e-5)


def test_an_end_policy_with_other_leads_gets_no_orders(trained):
    short = hydrothermal(2, lead=0, end_policy=str(trained[1]))
    with pytest.warns(HeadwaterWarning, match="nothing that is decided ahead"):
        headwater.run(short, workers=1, report=False)


def test_starting_from_a_policy_with_larger_orders_keeps_the_bound_valid(trained):
    smaller = hydrothermal().with_changes({"thermals.LNG.max_mw": 25})
    results = headwater.run(smaller, workers=1, report=False, start_from=trained[1])
    assert results.summary["lower_bound"] == pytest.approx(solve_case(smaller).optimum, rel=1e-6)


@pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
@pytest.mark.parametrize("lead", [1, 4])
def test_orders_run_on_into_the_next_lap_of_a_cycle(lead):
    capacity = [10 * month for month in range(1, 13)]
    case = make_case(
        horizon={"cyclic": True, "discount_rate": 0.5},
        demand=200,
        settings={"training": {"iterations": 150, "stopping": "iterations"}},
        thermals=[plant("LNG", 20, lead_stages=lead), plant("oil", 50)],
        series={"thermals.max_mw": {"month": list(range(1, 13)), "LNG": capacity}},
    )
    year = 100 * (200 * 50 - 30 * np.array(capacity)) @ 1.5 ** (-np.arange(12) / 12)
    assert headwater.train(case, workers=1).lower_bound == pytest.approx(3 * year, rel=1e-5)


def test_a_plant_is_ordered_before_it_is_commissioned():
    thermals = [plant("LNG", 20, lead_stages=2, commissioned=3), plant("oil", 50)]
    solved = solve(stages=3, demand=10, thermals=thermals)
    assert solved("thermals", "generation_mw", "LNG") == pytest.approx([0, 0, 10])
