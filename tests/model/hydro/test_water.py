"""Cascades, equivalent reservoirs and diversions against solutions worked by hand."""

import pytest
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, problem_of, row, solve

BACKUP = [plant("t", 50)]


def lake(name="h", stored=0, **cells):
    return dam(name, **{"max_storage_hm3": 1000, "initial_storage_hm3": stored * HM3} | cells)


def test_water_is_worth_what_it_makes_down_the_whole_cascade():
    solved = solve(
        demand=500, thermals=BACKUP, inflows={"up": [10], "down": [5]},
        hydros=[dam("up", 2, downstream="down"), dam("down", 1)],
    )  # fmt: skip
    assert solved("hydros", "generation_mw") == approx([20, 15])
    assert solved("hydros", "water_value_per_hm3") == approx([150 / 0.0036, 50 / 0.0036])


def test_spill_follows_its_own_route():
    solved = solve(
        demand=500, thermals=BACKUP, inflows={"up": [30], "mid": [0], "low": [0]},
        hydros=[dam("up", 2, 10, downstream="mid", spill_to="low"), dam("mid"), dam("low")],
    )  # fmt: skip
    assert solved("hydros", "turbine_m3s") == approx([10, 10, 20])


def test_plants_that_cannot_store_have_no_state_and_one_row():
    hydros = [lake(), dam("river"), dam("pond", min_storage_hm3=5, max_storage_hm3=5)]
    case = make_case(demand=1, hydros=hydros, inflows={"h": [1], "river": [1], "pond": [1]})
    problem = problem_of(case)
    assert problem.state_names == ("hydros/h",)
    assert problem.stages[0].lp.matrix.shape[0] == 4


def test_stored_water_waits_for_the_dear_stage_and_evaporates_meanwhile():
    solved = solve(
        stages=2, demand=500, thermals=BACKUP, inflows={"h": [100, 0]},
        hydros=[lake(evaporation_share=0.1, evaporation_hm3=10 * HM3)],
        series={"thermals.cost_per_mwh": by_stage(t=[50, 100])},
    )  # fmt: skip
    assert solved("hydros", "turbine_m3s") == approx([0, 0.9 * 90 - 10])
    assert solved("hydros", "water_value_per_hm3") * 0.0036 == approx([90, 100])


def test_a_level_set_by_series_releases_the_difference_without_a_state():
    levels = by_stage(h=[30 * HM3, 10 * HM3])
    solved = solve(
        stages=2, demand=500, thermals=BACKUP, hydros=[lake(stored=30)], inflows={"h": [1, 1]},
        series={"hydros.min_storage_hm3": levels, "hydros.max_storage_hm3": levels},
    )  # fmt: skip
    assert solved("hydros", "turbine_m3s") == approx([1, 21])
    assert solved("hydros", "storage_hm3") == approx(levels["h"])
    assert solved.problem.state_names == ()


def test_max_mw_caps_the_output():
    solved = solve(demand=500, hydros=[dam("h", 2, max_mw=30)], inflows={"h": [100]})
    assert solved("hydros", "generation_mw") == approx(30)


def test_the_end_value_credits_storage_above_the_minimum_at_the_last_weight():
    solved = solve(
        stages=2, horizon={"discount_rate": 0.5}, demand=0, inflows={"h": [0, 0]},
        hydros=[lake(stored=100, min_storage_hm3=6, end_value_per_hm3=7)],
    )  # fmt: skip
    assert solved.optimum == approx(-7 * 30 * 1.5 ** (-1 / 12))
    assert solved("costs", "cost", "end_value") == approx([0, -210])


def test_a_floor_holds_against_deficits_however_heavy_the_discount():
    storage = {"max_storage_gwh": 9, "initial_storage_gwh": 5, "final_storage_gwh": 4}
    solved = solve(
        stages=24, horizon={"discount_rate": 0.9}, demand=500,
        hydros=[lake(stored=100, final_storage_hm3=30, downstream="low"), dam("low", 5)],
        energy_reservoirs=[row("e", bus="A", max_mw=99, **storage)],
        inflows={site: [0] * 24 for site in ("h", "low", "e")},
    )  # fmt: skip
    assert solved("hydros", "storage_hm3", "h")[-1] == approx(30)
    assert solved("energy_reservoirs", "storage_gwh")[-1] == approx(4)
    assert not solved.violations


def test_a_floor_applies_after_the_extra_stages():
    solved = solve(
        stages=12, horizon={"extra_stages": 12, "discount_rate": 0.1}, demand=500, thermals=BACKUP,
        hydros=[lake(final_storage_hm3=12 * HM3)], inflows={"h": [1] * 12},
    )  # fmt: skip
    assert solved("hydros", "storage_hm3") == approx([0] * 12)
    assert solved("costs", "present_value").sum() == approx(solved.optimum)


@pytest.mark.parametrize(
    ("cells", "inflow", "limit", "short"),
    [
        ({"min_outflow_m3s": 25}, 10, "min_outflow_m3s", 15),
        ({"min_outflow_m3s": 25, "turbine": 0}, 10, "min_outflow_m3s", 15),
        ({"min_turbine_m3s": 25}, 10, "min_turbine_m3s", 15),
        ({"withdrawal_m3s": 25}, 10, "withdrawal_m3s", 15),
        ({"max_storage_hm3": 99, "final_storage_hm3": 25 * HM3}, 10, "final_storage_hm3", 15),
        ({"max_spill_m3s": 5, "turbine": 10}, 40, "max_spill_m3s", 25),
        ({}, -4, "invented_water", 4),
        ({"evaporation_hm3": 6 * HM3}, 1, "invented_water", 5),
    ],
)
def test_a_limit_that_cannot_hold_is_named_with_its_stage_and_amount(cells, inflow, limit, short):
    solved = solve(demand=500, hydros=[dam("h", **cells)], inflows={"h": [inflow]})
    assert solved.violations == approx({("h", limit, 1): short * HM3})
    assert solved("violations", "cost").sum() == approx(solved("costs", "cost", "penalties"))


def test_water_is_never_invented_to_meet_minimums_downstream():
    limits = {"min_outflow_m3s": 10, "min_turbine_m3s": 10}
    hydros = [dam("a", downstream="b", **limits), dam("b", downstream="c", **limits)]
    hydros.append(lake("c", final_storage_hm3=50, end_value_per_hm3=1e5))
    solved = solve(demand=500, hydros=hydros, inflows={"a": [0], "b": [0], "c": [-3]})
    invented = {key: hm3 for key, hm3 in solved.violations.items() if key[1] == "invented_water"}
    assert invented == approx({("c", "invented_water", 1): 3 * HM3})


def test_a_spill_limit_is_not_broken_to_feed_plants_downstream():
    hydros = [lake(stored=100, turbine=0, max_spill_m3s=5, downstream="low")]
    hydros.append(dam("low", 3, min_outflow_m3s=20))
    solved = solve(demand=500, hydros=hydros, inflows={"h": [0], "low": [0]})
    assert solved.violations == approx({("low", "min_outflow_m3s", 1): 15 * HM3})


def test_withdrawals_come_before_power_and_returns_add_water():
    hydros = [dam("up", withdrawal_m3s=4, downstream="low"), dam("low", withdrawal_m3s=-1)]
    solved = solve(demand=500, hydros=hydros, inflows={"up": [10], "low": [0]})
    assert (solved("hydros", "turbine_m3s"), solved.violations) == (approx([6, 7]), {})


def test_an_equivalent_reservoir_stores_energy_and_keeps_its_minimum_outflow():
    solved = solve(
        stages=2, demand=500, thermals=BACKUP, inflows={"e": [100, 0]},
        energy_reservoirs=[row("e", bus="A", max_mw=200, max_storage_gwh=50, min_outflow_mw=30)],
        series={"thermals.cost_per_mwh": by_stage(t=[50, 80])},
    )  # fmt: skip
    assert solved("energy_reservoirs", "generation_mw") == approx([30, 70])
    assert solved("energy_reservoirs", "storage_gwh") == approx([7, 0])
    assert solved("energy_reservoirs", "water_value_per_mwh") == approx([80, 80])


def test_an_equivalent_reservoirs_floor_costs_3_6_hm3_a_gwh():
    solved = solve(
        demand=0, inflows={"e": [10]}, settings={"penalties": {"water_per_hm3": 1000}},
        energy_reservoirs=[row("e", bus="A", max_mw=9, max_storage_gwh=50, final_storage_gwh=3)],
    )  # fmt: skip
    assert solved.violations == approx({("e", "final_storage_gwh", 1): 2})
    assert solved.optimum == approx(7200)


def test_a_diversion_takes_water_to_the_better_plant():
    solved = solve(
        demand=500, thermals=BACKUP, hydros=[dam("poor", 1), dam("good", 3)],
        inflows={"poor": [50], "good": [0]},
        diversions=[row("canal", start="poor", end="good", max_m3s=20, cost_per_hm3=100)],
    )  # fmt: skip
    assert solved("hydros", "generation_mw") == approx([30, 60])
    assert solved.optimum == approx(410 * 100 * 50 + 20 * HM3 * 100)


def test_a_forced_diversion_takes_what_there_is():
    solved = solve(
        demand=500, hydros=[dam("h")], inflows={"h": [8]},
        diversions=[row("farm", start="h", min_m3s=10, max_m3s=20)],
    )  # fmt: skip
    assert solved("diversions", "flow_m3s") == approx(8)
    assert solved.violations == approx({("farm", "min_m3s", 1): 2 * HM3})


def test_pumped_storage_lifts_by_night_what_it_turbines_at_the_peak():
    pump = row("pump", start="low", end="top", max_m3s=5, bus="A", pump_mw_per_m3s=1.25)
    solved = solve(
        hours=(20, 80), demand=0, diversions=[pump], inflows={"top": [0], "low": [0]},
        hydros=[dam("top", downstream="low"), dam("low", 0, 0)],
        series={"loads.demand_mw": {"stage": [1, 1], "block": ["b0", "b1"], "A": [100, 10]}},
        thermals=[plant("base", 10, 50), plant("peak", 100)],
    )  # fmt: skip
    assert solved("diversions", "pump_mw") == approx([0, 6.25])
    assert solved("hydros", "generation_mw", "top") == approx([20, 0])
    assert solved.optimum == approx(20 * (500 + 3000) + 80 * 162.5)
