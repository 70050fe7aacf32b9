"""Whole cases: known optima, balances, finite differences, and feasibility from every state."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from solved_cases import problem_of, solve_case

from headwater._case.build import build_case
from headwater._case.load import load_case
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._model.components import model_notes
from headwater._model.outputs.tables import tabulate

CASES = Path(__file__).parents[1] / "cases"
NAMES = "plain cascade grid modes risk gas gas-storage co2 everything".split()  # noqa: SIM905


@pytest.mark.parametrize("name", NAMES)
def test_the_optimum_is_that_of_an_independent_model(name):
    expected = json.loads((CASES / name / "expected.json").read_text())["optimum"]
    assert solve_extensive(problem_of(load_case(CASES / name))).optimum == approx(expected, 1e-8)


@pytest.mark.parametrize("variant", "ABCD")
def test_three_bus(shared, variant):
    folder = shared / "cases" / "three-bus"
    expected = json.loads((folder / "expected.json").read_text())["variants"][variant]
    solved = solve_case(load_case(folder, expected["set"]))
    assert solved.optimum == approx(expected["optimum"], 1e-8)


@pytest.fixture(scope="module")
def case():
    return load_case(CASES / "everything", ["risk.tail_weight=0"])


@pytest.fixture(scope="module")
def solved(case):
    return solve_case(case)


def cube(solved, table, column):
    """Return a column as [scenario, stage, block, component]."""
    return solved(table, column).reshape(81, 4, 2, -1)


def into(case, table, column, places):
    """Return [component, place], with 1 where a table's column names that place."""
    return 1.0 * (case.tables[table].references[column][:, None] == np.arange(places))


def net_arrivals(case, table, flow):
    lost = np.abs(flow) * case.tables[table].at("loss", 0)
    start, end = into(case, table, "from", 3), into(case, table, "to", 3)
    return flow @ (end - start) - (lost * (flow > 0)) @ end - (lost * (flow < 0)) @ start


def test_the_cost_table_adds_up_to_the_optimum(solved):
    totals = solved("costs", "present_value").reshape(81, -1).sum(axis=1)
    assert solved.probabilities @ totals == approx(solved.optimum, 1e-9)


def test_power_balances_at_every_bus(case, solved):
    made = sum(
        cube(solved, table, "generation_mw") @ into(case, table, "bus", 3)
        for table in ("thermals", "hydros", "energy_reservoirs", "renewables")
    )
    made += net_arrivals(case, "lines", cube(solved, "lines", "flow_mw"))
    made += cube(solved, "buses", "deficit_mw") - cube(solved, "buses", "surplus_mw")
    assert np.allclose(made, cube(solved, "buses", "demand_mw"), atol=1e-6)


def test_gas_balances_at_every_node(case, solved):
    left = net_arrivals(case, "pipelines", cube(solved, "pipelines", "flow_dam3_per_day"))
    for sign, table, column, node in [
        (1, "gas_supplies", "supply", "node"),
        (-1, "gas_demands", "served", "node"),
        (-1, "gas_storages", "net_injection", "node"),
        (-1, "thermals", "gas", "gas_node"),
        (-1, "thermal_modes", "gas", "gas_node"),
    ]:
        left += sign * cube(solved, table, f"{column}_dam3_per_day") @ into(case, table, node, 3)
    assert np.allclose(left, cube(solved, "gas_nodes", "flare_dam3_per_day"), atol=1e-6)


def test_water_balances_at_every_plant(case, solved):
    hydros, volumes = case.tables["hydros"], 0.0036 * cube(solved, "hydros", "hours")
    turbined, spilled, inflow = (
        (cube(solved, "hydros", f"{flow}_m3s") * volumes).sum(axis=2)
        for flow in ("turbine", "spill", "inflow")
    )
    end = cube(solved, "hydros", "storage_hm3")[:, :, 0]
    start = np.roll(end, 1, axis=1)
    start[:, 0] = hydros.at("initial_storage_hm3", 0)
    kept = start * (1 - hydros.at("evaporation_share", 0)) - hydros.at("evaporation_hm3", 0)
    arrived = turbined @ into(case, "hydros", "downstream", 3)
    arrived += spilled @ into(case, "hydros", "spill_to", 3)
    assert np.allclose(end, kept + inflow + arrived - turbined - spilled, atol=1e-6)


def slope(case, solved, table, rows, column, step):
    """Return the forward difference of the optimum in some cells of a table."""
    frames = case.frames()
    frame = frames[table].astype({column: float})
    frame.loc[rows(frame), column] += step
    changed = build_case(case.settings, frames | {table: frame})
    return (solve_extensive(problem_of(changed)).optimum - solved.optimum) / step


def mean_present(case, solved, table, column, name, stage):
    """Return a value's expected present worth in a stage, by block where it has them."""
    values = solved(table, column, name).reshape(81, 4, -1)[:, stage - 1]
    return case.timeline.weights[stage - 1] * solved.probabilities @ values


def in_stage(stage):
    return lambda frame: frame["stage"].astype(int) == stage


def named(name):
    return lambda frame: frame["name"] == name


@pytest.mark.parametrize(
    ("series", "component", "table", "column", "place", "per_hour"),
    [
        ("series/loads.demand_mw", "LC", "buses", "price_per_mwh", "C", 1),
        ("series/loads.demand_mw", "LA", "buses", "price_per_mwh", "A", 1),
        ("series/gas_demands.demand_dam3_per_day", "homes",
         "gas_nodes", "price_per_dam3", "city", 1 / 24),
        ("inflow_openings", "upper", "hydros", "water_value_per_hm3", "upper", -0.0036),
        ("inflow_openings", "middle", "hydros", "water_value_per_hm3", "middle", -0.0036),
        ("inflow_openings", "basin", "energy_reservoirs", "water_value_per_mwh", "basin", -1),
    ],
)  # fmt: skip
def test_prices_and_water_values_are_finite_differences(
    case, solved, series, component, table, column, place, per_hour
):
    price = mean_present(case, solved, table, column, place, 3)
    expected = slope(case, solved, series, in_stage(3), component, 1e-4)  # a kink is near
    assert per_hour * price @ case.timeline.hours[2] == approx(expected, 1e-4)


@pytest.mark.parametrize(
    ("table", "name", "amount", "value", "stage"),
    [
        ("gas_storages", "cavern", "initial_dam3", "value_per_dam3", 1),
        ("co2_allowances", "banked", "tonnes", "value_per_t", 2),
    ],
)
def test_stored_values_are_finite_differences(case, solved, table, name, amount, value, stage):
    worth = mean_present(case, solved, table, value, name, stage)[0]
    assert worth > 0
    assert worth == approx(-slope(case, solved, table, named(name), amount, 0.1), 1e-4)


@pytest.mark.parametrize("stage", [1, 2, 3])
def test_a_stage_is_feasible_from_every_corner_in_floods_and_droughts(solved, stage):
    problem, random = solved.problem, np.random.default_rng(stage)
    before, now = problem.stages[stage - 1].lp, problem.stages[stage]
    for scale in (0, -1, 1, -200, 200):
        low, high = (bound[0, before.state_columns] for bound in (before.lower, before.upper))
        state = np.where(random.random(len(low)) < 0.5, low, high)
        wild = replace(now, noise=scale * now.noise * random.choice([0, 1], now.noise.shape))
        assert np.isfinite(
            solve_extensive(replace(problem, stages=(wild,), initial_state=state)).optimum
        )


def test_rows_are_numbered_from_the_batchs_first_scenario(case, solved):
    paths = solve_extensive(solved.problem).paths(np.zeros((2, 4), int), first=10)
    tables = tabulate(case, solved.problem, paths)
    buses = tables["buses"].to_pandas()
    assert list(buses)[:6] == ["scenario", "stage", "date", "block", "hours", "name"]
    assert buses.scenario.unique().tolist() == [11, 12]
    assert [str(cell) for cell in buses.iloc[10, :4]] == ["11", "2", "2024-08-01", "base"]
    assert buses.name[10] == "B"
    assert tables["violations"].schema.field("date").type == pa.date32()
    assert "batteries" not in tables
    assert "block" not in tables["co2_quotas"].column_names


def test_what_follows_the_horizon_counts_in_the_last_stage(case, solved):
    paths = solve_extensive(solved.problem).paths(np.zeros((1, 4), int))
    costs = tabulate(case, solved.problem, replace(paths, end_cost=np.array([7.0])))["costs"]
    assert costs.to_pandas().query("name == 'end_policy'").cost.tolist() == approx([0, 0, 0, 7])


def test_the_notes_give_the_prices_of_the_slacks(case):
    notes = json.loads(json.dumps(model_notes(case), allow_nan=False))
    invented = notes["invented_water_per_hm3"]
    assert invented["upper"] > invented["middle"] > notes["water_per_hm3"] == 2e6
