"""The linear gas network, storage and contracts against solutions worked by hand."""

import pytest
from pytest import approx
from solved_cases import by_stage, plant, row, solve


def well(name, cost, most=1000, node="N", **cells):
    return row(name, node=node, max_dam3_per_day=most, cost_per_dam3=cost, **cells)


def town(demand, node="N", name="town", cost=5000):
    return row(name, node=node, demand_dam3_per_day=demand, shortage_cost_per_dam3=cost)


def solve_gas(nodes="N", hours=(24,), **description):
    return solve(hours=hours, gas_nodes=[row(node) for node in nodes], **description)


ON_GAS = {"gas_node": "N", "gas_dam3_per_mwh": 0.25}


def test_a_plant_pays_for_gas_at_its_node():
    solved = solve_gas(
        hours=(1, 23), demand=10, thermals=[plant("t", 3, **ON_GAS)],
        gas_supplies=[well("cheap", 100, 20), well("expensive", 200)],
    )  # fmt: skip
    assert solved("buses", "price_per_mwh") == approx([53, 53])
    assert solved("gas_nodes", "price_per_dam3") == approx([200, 200])
    assert solved("thermals", "gas_dam3_per_day") == approx([60, 60])
    assert solved("gas_supplies", "scarcity_per_dam3") == approx([100, 0, 100, 0])


def test_interruptible_demand_gives_way_to_power_and_power_to_homes():
    solved = solve_gas(
        demand=10, thermals=[plant("t", 0, **ON_GAS)], gas_supplies=[well("w", 100, 80)],
        gas_demands=[town(50), town(40, name="kiln", cost=300)],
    )  # fmt: skip
    assert solved("gas_demands", "served_dam3_per_day") == approx([50, 0])
    assert solved("buses", "deficit_mw") == approx(5)


def test_a_pipe_runs_backwards_with_its_loss_and_charge():
    pipe = row("p", start="M", end="N", min_dam3_per_day=-50, max_dam3_per_day=9, loss=0.1)
    solved = solve_gas(
        "NM", pipelines=[pipe | {"cost_per_dam3": 5}], gas_demands=[town(60, "M")],
        gas_supplies=[well("far", 100), well("near", 300, node="M")],
    )  # fmt: skip
    assert solved("pipelines", "flow_dam3_per_day") == approx(-50)
    assert solved("pipelines", "congestion_per_dam3") == approx(270 - 105)
    assert solved.optimum == approx(50 * 105 + 15 * 300)


def test_idle_nodes_have_the_price_of_one_more_dam3():
    pipes = [
        row(n, start=n[0], end=n[1], max_dam3_per_day=9, cost_per_dam3=5) for n in ("NM", "MO")
    ]
    solved = solve_gas(
        "NMOP", pipelines=pipes, gas_supplies=[well("w", 100)], demand=0,
        thermals=[plant("t", 3, gas_node="O", gas_dam3_per_mwh=0.2)],
    )  # fmt: skip
    assert solved("gas_nodes", "price_per_dam3") == approx([100, 105, 110, 0])
    assert solved("buses", "price_per_mwh") == approx(25)


def test_gas_that_must_be_taken_is_flared():
    solved = solve_gas(gas_supplies=[well("w", 9, min_dam3_per_day=70)], gas_demands=[town(50)])
    assert solved.violations == approx({("N", "flare", 1): 20})


@pytest.mark.parametrize("has_modes", [False, True])
def test_a_must_run_plant_takes_all_the_gas_there_is_and_then_falls_short(has_modes):
    fuel = {"cost_per_mwh": 7, **ON_GAS}
    solved = solve_gas(
        demand=50, gas_supplies=[well("w", 100, 24)], gas_demands=[town(10)],
        thermals=[row("t", bus="A", min_mw=10, max_mw=50, **({} if has_modes else fuel))],
        thermal_modes=[row("m", thermal="t", **fuel)] * has_modes,
    )  # fmt: skip
    assert solved("thermals", "generation_mw") == approx(4)
    assert solved.violations == approx({("t", "min_mw", 1): 6 * 24})
    assert solved("costs", "cost", "fuel") == approx(4 * 24 * 7)
    assert solved("costs", "cost").sum() == approx(solved.optimum)


def test_a_dual_fuel_plant_meets_its_minimum_on_the_other_fuel():
    modes = [row("gas", thermal="t", **ON_GAS), row("oil", thermal="t", max_mw=7, cost_per_mwh=2e4)]
    solved = solve_gas(
        demand=10, gas_supplies=[well("w", 100, 24)], thermal_modes=modes,
        thermals=[row("t", bus="A", min_mw=10, max_mw=50)],
    )  # fmt: skip
    assert (solved("thermal_modes", "generation_mw"), solved.violations) == (approx([4, 6]), {})


def test_a_forced_pipe_carries_what_there_is():
    pipe = row("p", start="N", end="M", min_dam3_per_day=30, max_dam3_per_day=90)
    solved = solve_gas(
        "NM", pipelines=[pipe], gas_supplies=[well("w", 100, 20)],
        gas_demands=[town(5), town(50, "M", "kiln", 200)],
    )  # fmt: skip
    assert solved("pipelines", "flow_dam3_per_day") == approx(20)
    assert solved.violations == approx({("p", "min_dam3_per_day", 1): 10})


def cavern(**cells):
    rates = {"max_injection_dam3_per_day": 30, "max_withdrawal_dam3_per_day": 100}
    return [row("s", node="N", **{"max_dam3": 500} | rates | cells)]


def test_storage_carries_cheap_gas_forward():
    solved = solve_gas(
        stages=2, gas_storages=cavern(), gas_supplies=[well("w", 0)], gas_demands=[town(50)],
        series={"gas_supplies.cost_per_dam3": by_stage(w=[100, 300])},
    )  # fmt: skip
    assert solved("gas_storages", "net_injection_dam3_per_day") == approx([30, -30])
    assert solved("gas_storages", "value_per_dam3") == approx([300, 300])


@pytest.mark.parametrize(("cycle", "shortage"), [("stage", 20), ("block", 0)])
def test_only_a_storage_with_a_rate_a_block_shaves_the_peak(cycle, shortage):
    demand = {"stage": [1, 1], "block": ["b0", "b1"], "town": [70, 10]}
    solved = solve_gas(
        hours=(24, 24), gas_storages=cavern(cycle=cycle), gas_supplies=[well("w", 100, 50)],
        gas_demands=[town(0)], series={"gas_demands.demand_dam3_per_day": demand},
    )  # fmt: skip
    assert solved("gas_demands", "shortage_dam3_per_day") == approx([shortage, 0])


def test_a_gas_floor_comes_before_demand_and_is_missed_only_by_what_cannot_be_had():
    solved = solve_gas(
        stages=2, horizon={"discount_rate": 0.9}, gas_storages=cavern(final_dam3=100),
        gas_supplies=[well("w", 100, 40)], gas_demands=[town(50)],
    )  # fmt: skip
    assert solved.violations == approx({("s", "final_dam3", 2): 40})


def test_storage_limits_that_move_faster_than_the_rates_are_soft():
    solved = solve_gas(
        stages=3, gas_storages=cavern(initial_dam3=200), gas_supplies=[well("w", 1)],
        gas_demands=[town(500)],
        series={
            "gas_storages.min_dam3": by_stage(s=[0, 0, 100]),
            "gas_storages.max_dam3": by_stage(s=[50, 50, 500]),
        },
    )  # fmt: skip
    assert solved.violations == approx({("s", "max_dam3", 1): 50, ("s", "min_dam3", 3): 20})


def contract(**cells):
    return [row("c", node="N", volume_dam3=100, price_per_dam3=200, **cells)]


@pytest.mark.parametrize(("share", "taken"), [(1, 100), (0.7, 70), (0, 0)])
def test_gas_that_is_paid_for_anyway_is_taken_where_it_saves_most(share, taken):
    solved = solve_gas(
        stages=3, gas_contracts=contract(take_or_pay=share), gas_supplies=[well("spot", 0)],
        gas_demands=[town(100)],
        series={"gas_supplies.cost_per_dam3": by_stage(spot=[50, 150, 90])},
    )  # fmt: skip
    assert solved("gas_contracts", "take_dam3_per_day") == approx([0, taken, 0])
    assert solved("gas_contracts", "remaining_dam3") == approx([100, 100 - taken, 100 - taken])
    assert solved.optimum == approx(29_000 + taken * 50)


def test_what_cannot_be_taken_in_time_is_paid_for_in_the_last_stage():
    solved = solve_gas(
        stages=4, gas_supplies=[well("spot", 500)], gas_demands=[town(100)],
        gas_contracts=contract(take_or_pay=0.9, max_dam3_per_day=30, first_stage=2, last_stage=3),
    )  # fmt: skip
    assert solved("gas_contracts", "take_dam3_per_day") == approx([0, 30, 30, 0])
    assert solved("costs", "cost", "take_or_pay") == approx([0, 0, 30 * 200, 0])
    assert solved("gas_contracts", "value_per_dam3") == approx([0, -200, -200, 0])


def test_a_contract_that_outlasts_the_horizon_is_not_settled_in_it():
    solved = solve_gas(
        stages=2, gas_contracts=contract(last_stage=9), gas_supplies=[well("spot", 50)],
        gas_demands=[town(10)],
    )  # fmt: skip
    assert solved.optimum == approx(1000)
