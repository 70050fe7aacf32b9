"""Buses, lines, plants, batteries and limits against solutions worked by hand."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import by_stage, dam, plant, row, solve

TWO = [plant("cheap", 10), plant("expensive", 50, bus="B")]


@pytest.mark.parametrize("rate", [0, 0.5])
def test_prices_are_per_mwh_in_the_money_of_their_stage(rate):
    solved = solve(
        stages=3, hours=(1, 729), horizon={"discount_rate": rate}, demand=10,
        thermals=[plant("only", 50)],
    )  # fmt: skip
    assert solved("buses", "price_per_mwh") == approx([50] * 6)


def test_deficit_tiers_fill_in_order_and_the_rest_is_a_violation():
    tiers = [row("deep", depth=0.3, cost_per_mwh=900), row("light", depth=0.1, cost_per_mwh=200)]
    enough = solve(demand=100, deficits=tiers, thermals=[plant("t", 10, 80)])
    assert enough.optimum == approx(100 * (800 + 10 * 200 + 10 * 900))
    assert enough("buses", "price_per_mwh") == approx(900)
    assert not enough.violations
    short = solve(demand=100, deficits=tiers, thermals=[plant("t", 10, 35)])
    assert short.violations == approx({("A", "load_beyond_deficits", 1): 2500})
    assert short("buses", "deficit_mw") == approx(65)


def test_tiers_that_overlap_never_shed_more_than_the_load():
    tiers = [row("all", cost_per_mwh=900), row("x", bus="A", cost_per_mwh=100)]
    tiers.append(row("y", bus="A", cost_per_mwh=200))
    solved = solve(demand={"A": 10, "B": 10}, deficits=tiers, lines=[row("l", start="A", end="B")])
    assert solved("buses", "deficit_mw") == approx([10, 10])


def test_without_tiers_deficit_costs_ten_times_the_highest_plant_cost():
    solved = solve(demand=30, deficits=[], thermals=[plant("a", 5, 10), plant("b", 70, 10)])
    assert solved("buses", "price_per_mwh") == approx(700)
    assert solved("costs", "cost", "deficit") == approx(700 * 10 * 100)


def test_free_plants_run_before_a_default_deficit():
    solved = solve(demand=30, deficits=[], thermals=[plant("free", 0, 20)])
    assert solved("buses", "deficit_mw") == approx(10)
    assert solved.optimum > 0


def test_must_run_beyond_the_load_is_surplus():
    solved = solve(demand=10, thermals=[plant("base", 5, min_mw=25)])
    assert solved.violations == approx({("A", "surplus", 1): 1500})
    assert solved("buses", "price_per_mwh") == approx(-1)


def test_renewables_are_curtailed_for_free():
    solved = solve(demand=10, renewables=[row("wind", bus="A", available_mw=25)])
    assert (solved.optimum, solved("renewables", "curtailed_mw")) == (approx(0), approx(15))


@pytest.mark.parametrize(("ends", "sign"), [(("A", "B"), 1), (("B", "A"), -1)])
def test_a_link_loses_and_charges_on_what_is_sent(ends, sign):
    link = row("l", start=ends[0], end=ends[1], max_mw=50, loss=0.1, cost_per_mwh=2)
    solved = solve(demand={"A": 0, "B": 100}, thermals=TWO, lines=[link])
    assert solved.optimum == approx(100 * (50 * 12 + 55 * 50))
    assert solved("lines", "flow_mw") == approx(50 * sign)
    assert solved("lines", "loss_mw") == approx(5)
    assert solved("lines", "congestion_per_mwh") == approx(0.9 * 50 - 12)


def test_surplus_burnt_in_a_lossy_link_is_reported():
    link = row("l", start="A", end="B", max_mw=100, loss=0.1)
    solved = solve(demand={"A": 10, "B": 0}, thermals=[plant("t", 5, 12, min_mw=12)], lines=[link])
    assert solved.violations.keys() == {("l", "counterflow", 1)}
    assert solved("lines", "loss_mw") == approx(2)


def triangle(**ab):
    ends = {"AB": ab, "AC": {}, "CB": {}}
    return [row(n, start=n[0], end=n[1], reactance=0.1, **more) for n, more in ends.items()]


def test_a_congested_triangle_has_the_textbook_prices():
    solved = solve(demand={"A": 0, "B": 90, "C": 0}, thermals=TWO, lines=triangle(max_mw=40))
    assert solved("lines", "flow_mw") == approx([40, 20, 20])
    assert solved("buses", "price_per_mwh") == approx([10, 50, 30])
    assert solved("lines", "congestion_per_mwh") == approx([60, 0, 0])


def test_a_line_without_capacity_is_open_and_ties_no_angles():
    solved = solve(
        stages=2, demand={"A": 0, "B": 90, "C": 0}, thermals=TWO, lines=triangle(),
        series={"lines.max_mw": by_stage(AB=[0, 500])},
    )  # fmt: skip
    assert solved("lines", "flow_mw") == approx([0, 90, 90, 60, 30, 30])


@pytest.mark.parametrize("seed", range(4))
def test_flows_in_islands_with_parallel_lines_follow_the_angles(seed):
    random = np.random.default_rng(seed)
    ends = [(k, k + 1) for k in (0, 1, 2, 3, 5, 6)] + [(1, 0), (6, 7)]
    ends += [tuple(random.choice(5, 2, replace=False)) for _ in range(4)]
    reactance, load = random.uniform(0.01, 1, len(ends)), random.uniform(0, 50, 8)
    lines = [
        row(f"l{k}", start=f"n{a}", end=f"n{b}", reactance=reactance[k], cost_per_mwh=k % 2)
        for k, (a, b) in enumerate(ends)
    ]
    solved = solve(
        demand={f"n{k}": mw for k, mw in enumerate(load)}, lines=lines,
        thermals=[plant("west", 10, bus="n2"), plant("east", 20, bus="n7")],
    )  # fmt: skip
    incidence = np.array([np.eye(8)[a] - np.eye(8)[b] for a, b in ends])
    injection = load[:5].sum() * np.eye(8)[2] + load[5:].sum() * np.eye(8)[7] - load
    angles = np.linalg.pinv(incidence.T @ (incidence / reactance[:, None])) @ injection
    assert solved("lines", "flow_mw") == approx(incidence @ angles / reactance, abs=1e-6)
    assert solved.problem.stages[0].lp.matrix.shape[0] == 8 + len(ends) - 6


def test_a_bus_without_demand_has_the_price_of_one_more_mwh():
    lines = [row(n, start=n[0], end=n[1], loss=0.2) for n in ("AB", "BC")]
    solved = solve(
        demand={"A": 10, "B": 0, "C": 0, "D": 0, "E": 0}, lines=lines,
        thermals=[plant("t", 16), plant("idle", 70, bus="D")],
    )  # fmt: skip
    assert solved("buses", "price_per_mwh") == approx([16, 20, 25, 70, 1000])


def test_modes_share_their_plants_limits():
    modes = [
        row("first", thermal="t", max_mw=30, cost_per_mwh=10, co2_t_per_mwh=1),
        row("second", thermal="t", cost_per_mwh=90),
    ]
    solved = solve(
        stages=2, demand=0, series={"loads.demand_mw": by_stage(A=[45, 200])}, thermal_modes=modes,
        thermals=[row("t", bus="A", min_mw=40, max_mw=50), plant("other", 20, 100)],
    )  # fmt: skip
    assert solved("thermal_modes", "generation_mw") == approx([30, 10, 30, 20])
    assert solved("thermals", "generation_mw", "t") == approx([40, 50])
    assert solved("thermals", "emissions_t", "t") == approx([3000, 3000])


@pytest.mark.parametrize(
    ("cells", "discharge"),
    [
        ({}, 20),
        ({"max_storage_mwh": 30}, 7.5),
        ({"max_storage_mwh": 30, "cycles_per_day": 2}, 15),
        ({"max_charge_mw": 1}, 4),
        ({"cost_per_mwh": 90}, 0),
    ],
)
def test_a_battery_moves_energy_to_the_peak(cells, discharge):
    battery = {"max_discharge_mw": 20, "max_storage_mwh": 500, "efficiency": 0.8} | cells
    solved = solve(
        hours=(4, 20), demand=0, batteries=[row("b", bus="A", **battery)],
        series={"loads.demand_mw": {"stage": [1, 1], "block": ["b0", "b1"], "A": [100, 10]}},
        thermals=[plant("base", 10, 50), plant("peak", 100)],
    )  # fmt: skip
    assert solved("batteries", "discharge_mw") == approx([discharge, 0])
    assert solved("batteries", "charge_mw") == approx([0, discharge / 4])
    assert solved.optimum == approx(24_000 - 4 * discharge * (100 - 10 / 0.8))


def term(table, component, **cells):
    return {"limit": "cap", "table": table, "component": component, **cells}


def test_a_limit_weighs_hydro_and_thermal_output():
    solved = solve(
        demand=100, thermals=[plant("cheap", 10), plant("expensive", 50)],
        hydros=[dam("h", 2)], inflows={"h": [10]}, limits=[row("cap", max_mw=80)],
        limit_terms=[term("hydros", "h"), term("thermals", "cheap", coefficient=2)],
    )  # fmt: skip
    assert solved("thermals", "generation_mw") == approx([30, 50])
    assert solved("limits", "value_mw") == approx(80)
    assert solved("limits", "price_per_mwh") == approx(20)


@pytest.mark.parametrize("line", [{}, {"reactance": 0.1}])
@pytest.mark.parametrize(
    ("direction", "flow"), [("reverse", -30), ("forward", -100), ("net", -100)]
)
def test_a_limit_counts_the_direction_it_names(line, direction, flow):
    solved = solve(
        demand={"A": 0, "B": 100}, thermals=TWO, lines=[row("l", start="B", end="A", **line)],
        limits=[row("cap", max_mw=30)], limit_terms=[term("lines", "l", direction=direction)],
    )  # fmt: skip
    assert solved("lines", "flow_mw") == approx(flow)


def test_a_limit_gives_way_only_when_it_cannot_hold():
    shared = {"demand": 100, "thermals": [plant("t", 10, 100)]}
    light = [term("thermals", "t", coefficient=0.01)]
    held = solve(**shared, limits=[row("cap", max_mw=0.4)], limit_terms=light)
    assert (held("buses", "deficit_mw"), held.violations) == (approx(60), {})
    broken = solve(**shared, limits=[row("cap", min_mw=130)], limit_terms=[term("thermals", "t")])
    assert broken.violations == approx({("cap", "min_mw", 1): 3000})
    assert broken("limits", "value_mw") == approx(100)
