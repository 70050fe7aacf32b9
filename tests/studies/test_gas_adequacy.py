"""The gas adequacy study on systems small enough to work by hand."""

import pandas as pd
import pytest
from browser import open_page
from commands import command
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row

import headwater

ON_GAS = {"gas_node": "N", "gas_dam3_per_mwh": 0.25}  # 6 dam3 a day for 1 MW


def well(most, name="well", node="N", cost=100):
    return row(name, node=node, max_dam3_per_day=most, cost_per_dam3=cost)


def town(demand, cost=5000, name="town"):
    return row(name, node="N", demand_dam3_per_day=demand, shortage_cost_per_dam3=cost)


def system(**changes):
    """20 MW of load, for a gas plant at 25 a MWh or else oil at 200."""
    usual = {
        "demand": 20,
        "thermals": [plant("gas", 0, 25, **ON_GAS), plant("oil", 200)],
        "gas_nodes": [row("N"), row("F")],
        "gas_supplies": [well(100)],
        "settings": {"simulation": {"scenarios": 2}},
    }
    return make_case(**usual | changes)


def tables(case, **options):
    return headwater.gas_adequacy(case, workers=1, **options).tables


def binding(found):
    return list(zip(found["bottlenecks"]["table"], found["bottlenecks"]["name"], strict=True))


def test_power_gets_what_priority_demand_leaves():
    found = tables(system(gas_demands=[town(40)]))
    (year,) = found["shortfalls"].itertuples()
    assert (year.year, year.probability, year.non_power_shortage_dam3_per_day) == (2024, 1, 0)
    assert (year.power_demand_dam3_per_day, year.mean_shortfall_mw) == approx((120, 10))
    assert binding(found) == [("gas_supplies", "well")]
    assert list(found["plans"]["max_gas_fired_mw"]) == approx([20, 10, 10])
    assert list(found["prices"]["mean"]) == approx([25, 200, 200])


def test_an_interruptible_contract_is_cut_first_unless_power_ranks_lower():
    case = system(gas_supplies=[well(150)], gas_demands=[town(20), town(40, 300, "kiln")])
    columns = ["power_shortfall_dam3_per_day", "non_power_shortage_dam3_per_day"]
    assert list(tables(case)["shortfalls"].loc[0, columns]) == approx([0, 30])
    ranked_lower = tables(case, rationing_cost_per_mwh=50)
    assert list(ranked_lower["shortfalls"].loc[0, columns]) == approx([30, 0])


@pytest.mark.parametrize(("threshold", "probability"), [(0.05, 0), (0.02, 1)])
def test_a_shortfall_counts_above_the_threshold(threshold, probability):
    case = system(gas_supplies=[well(116)]).with_changes({"gas.shortfall_threshold": threshold})
    assert list(tables(case)["shortfalls"]["probability"]) == [probability]


def test_with_gas_to_spare_the_plans_are_one():
    found = tables(system(gas_supplies=[well(500)], gas_demands=[town(40)]))
    assert found["bottlenecks"].empty
    assert not found["duration"]["shortfall_mw"].any()
    assert list(found["plans"]["above_integrated"]) == approx([0, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    "limit", [{"max_dam3_per_day": 80}, {"max_dam3_per_day": 1e4, "weymouth": 4}]
)
def test_a_pipe_binds_by_its_size_or_by_pressure_and_starves_a_mode(limit):
    found = tables(
        system(
            thermals=[row("dual", bus="A", max_mw=20)],
            thermal_modes=[
                row("g", thermal="dual", **ON_GAS),
                row("o", thermal="dual", cost_per_mwh=90),
            ],
            gas_nodes=[row(n, min_pressure_bar=30, max_pressure_bar=50) for n in "NF"],
            gas_supplies=[well(500, node="F")],
            pipelines=[row("pipe", start="F", end="N", **limit)],
        )
    )
    assert list(found["shortfalls"]["mean_shortfall_mw"]) == approx([40 / 6])
    assert binding(found) == [("pipelines", "pipe")]


def test_a_plant_fed_only_by_a_contract_is_unlimited_in_the_blind_plan():
    contract = row("deal", node="N", volume_dam3=360, price_per_dam3=100, take_or_pay=0)
    found = tables(system(stages=2, hours=(48,), gas_supplies=[], gas_contracts=[contract]))
    assert list(found["shortfalls"]["power_shortfall_dam3_per_day"]) == approx([30])


def test_storage_covers_a_later_peak_and_years_are_kept_apart():
    rates = {"max_injection_dam3_per_day": 30, "max_withdrawal_dam3_per_day": 99}
    case = system(
        stages=2, horizon={"start": "2024-12"}, gas_supplies=[well(60)],
        gas_storages=[row("cave", node="N", max_dam3=1e4, **rates)],
        series={"loads.demand_mw": by_stage(A=[0, 20])},
    )  # fmt: skip
    found = tables(case)["shortfalls"]
    assert list(found["year"]) == [2024, 2025]
    assert list(found["mean_shortfall_mw"]) == approx([0, 5])


def test_each_scenario_meets_its_own_uncertain_supply():
    supply = {"stage": [1, 1], "opening": [1, 2], "well": [60, 500]}
    case = system(series={"gas_supplies.max_dam3_per_day": supply})
    found = tables(case.with_changes({"simulation.scenarios": 60}))
    short = found["duration"].sort_values("scenario")["shortfall_mw"].to_numpy()
    real = found["scenarios"].query("plan == 'integrated'")["gas_fired_mw"].to_numpy()
    assert set(short.round(6)) == {0, 10}
    assert short == approx(20 - real)


@pytest.fixture(scope="module")
def drained():
    """Gas is expensive now and cheap later, when there is none. The lake holds one stage's load."""
    return system(
        stages=2, hydros=[dam("<b>lake", max_storage_hm3=99, initial_storage_hm3=20 * HM3)],
        inflows={"<b>lake": [0, 0]}, gas_supplies=[well(0, "=1+1")],
        series={
            "gas_supplies.max_dam3_per_day": by_stage(**{"=1+1": [120, 6]}),
            "gas_supplies.cost_per_dam3": by_stage(**{"=1+1": [120, 100]}),
        },
    )  # fmt: skip


def test_the_blind_policy_spends_water_on_the_strength_of_gas_that_is_not_there(drained):
    plans = tables(drained)["plans"]
    blind, integrated, real = 20 * 25, 19 * 30 + 25, 25 + 19 * 200
    assert list(plans["expected_cost"]) == approx([100 * blind, 100 * integrated, 100 * real])
    assert plans["above_integrated"][2] == approx(100 * (real - integrated))


def test_the_command_writes_tables_runs_and_a_page(drained, tmp_path):
    drained.save(tmp_path / "case")
    done = command("gas-adequacy", tmp_path / "case", "--out", tmp_path / "out")
    assert "100.0%" in done.stdout
    assert list(pd.read_csv(tmp_path / "out/bottlenecks.csv")["name"]) == ["'=1+1"]
    assert headwater.load_results(tmp_path / "out/integrated").summary["converged"]
    with open_page(tmp_path / "out/report.html") as page:
        assert "=1+1" in page.inner_text("body")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"thermals": [plant("oil", 200)]}, {}, "burns gas"),
        ({"settings": {"simulation": {"scenarios": 0}}}, {}, "needs a simulation"),
        ({"settings": {"training": {"method": "extensive"}}}, {}, "extensive"),
        ({}, {"rationing_cost_per_mwh": float("nan")}, "rationing cost"),
    ],
)
def test_what_cannot_be_studied_is_refused_before_any_output(changes, options, message, tmp_path):
    with pytest.raises(headwater.InputError, match=message):
        headwater.gas_adequacy(system(**changes), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_brazil_gas_keeps_the_papers_totals(tmp_path):
    headwater.write_example("brazil-gas", tmp_path / "case")
    case = headwater.load_case(tmp_path / "case")
    plants, supplies = (
        case.frames()["thermals"].query("group == 'Gas'"),
        case.tables["gas_supplies"],
    )
    assert plants["max_mw"].sum() == 7000
    assert 24 * plants["max_mw"] @ plants["gas_dam3_per_mwh"] == approx(35_000, rel=0.01)
    yearly = [supplies.at("max_dam3_per_day", stage).sum() for stage in (0, 12, 24, 36)]
    assert yearly == [64_200, 68_800, 83_800, 82_300]
    assert case.tables["gas_demands"].at("demand_dam3_per_day", 0).sum() == 35_000
    load = case.tables["loads"].at("demand_mw", 0).sum(axis=1)
    assert load @ case.timeline.hours[0] / 744 == approx(44_000, rel=1e-4)


def test_one_scenario_of_an_uncertain_case_gives_no_interval(tmp_path):
    case = system(
        series={"loads.demand_mw": {"stage": [1, 1], "opening": [1, 2], "A": [10, 20]}},
        settings={"simulation": {"scenarios": 1}},
    )
    plans = tables(case, out=tmp_path / "out")["plans"]
    assert plans[["half_width_95", "above_integrated_half_width_95"]].isna().all(axis=None)
    assert "One scenario gives no interval" in (tmp_path / "out/report.html").read_text("utf-8")
