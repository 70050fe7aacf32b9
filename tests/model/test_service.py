"""Dates of commissioning and retirement."""

import pytest
from pytest import approx
from solved_cases import dam, make_case, plant, row, solve

import headwater


def test_a_plant_counts_for_its_days_in_service():
    unit = plant("t", 10, 60, min_mw=30, commissioned="2024-02", retired="2024-04-11")
    solved = solve(stages=5, demand=100, thermals=[unit])
    assert solved("thermals", "generation_mw") == approx([0, 60, 60, 20, 0])


def test_modes_follow_their_plant():
    modes = [row("m", thermal="t", max_mw=30), row("n", thermal="t", cost_per_mwh=5)]
    unit = plant("t", None, 60, retired="2024-04-11")
    solved = solve(stages=4, demand=100, thermals=[unit], thermal_modes=modes)
    assert solved("thermal_modes", "generation_mw")[-2:] == approx([10, 10])


def test_every_kind_of_plant_has_dates():
    costs = {"year": [2024] * 2, "block": ["b0", "b1"], "shed": [10, 20]}
    new = {"bus": "A", "commissioned": 2}
    solved = solve(
        stages=2, hours=(50, 50), demand=100, inflows={"h": [9, 9], "e": [9, 9]},
        hydros=[dam("h", turbine=5, min_turbine_m3s=2, **new)],
        energy_reservoirs=[row("e", max_mw=7, max_storage_gwh=0, **new)],
        renewables=[row("r", available_mw=3, must_take=True, **new)],
        batteries=[row("b", max_discharge_mw=4, max_storage_mwh=999, **new)],
        series={"deficits.cost_per_mwh": costs},
    )  # fmt: skip
    assert solved("buses", "deficit_mw") == approx([100, 100, 89, 81])
    assert not solved.violations


def test_dates_hold_in_extra_stages():
    plants = [plant("old", 10, retired="2025-03"), plant("new", 20, commissioned="2024-07")]
    solved = solve(stages=12, horizon={"extra_stages": 12}, demand=1, thermals=plants)
    assert solved.optimum == approx(100 * (14 * 10 + 10 * 20))


def test_a_dc_line_out_of_service_ties_no_angles():
    lines = [row("old", start="A", end="B", reactance=1)]
    lines += [row("new", start="A", end="B", reactance=2, commissioned="2024-02-20")]
    solved = solve(stages=3, demand={"A": 0, "B": 90}, lines=lines, thermals=[plant("t", 10)])
    assert solved("lines", "flow_mw") == approx([90, 0, 90, 0, 60, 30])


@pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
def test_a_pipe_out_of_service_ties_no_pressures():
    pipe = {"start": "a", "end": "b", "weymouth": 1, "max_dam3_per_day": 99}
    case = make_case(
        stages=2,
        gas_nodes=[row(n, min_pressure_bar=30, max_pressure_bar=50) for n in "ab"],
        gas_supplies=[row("s", node="a", max_dam3_per_day=200)],
        gas_demands=[row("d", node="b", demand_dam3_per_day=100, shortage_cost_per_dam3=9)],
        pipelines=[row("p", **pipe), row("q", retired=2, min_dam3_per_day=5, **pipe)],
    )
    results = headwater.run(case, workers=1, report=False)
    flows = results.table("pipelines").flow_dam3_per_day[:4]
    assert flows.tolist() == approx([40, 40, 40, 0], abs=1e-3)


def test_dates_that_contradict_are_a_fault():
    with pytest.raises(headwater.InputError, match="'t' is retired no later than"):
        make_case(demand=1, thermals=[plant("t", 1, commissioned="2024-05", retired=5)])


def test_a_lake_that_precedes_its_plant_is_warned_of():
    lake = dam("h", max_storage_hm3=9, final_storage_hm3=0, commissioned=2)
    case = make_case(stages=2, demand=1, hydros=[lake], inflows={"h": [1, 1]})
    assert "stores water before it is commissioned" in str(case.warnings)


def test_dates_outside_the_horizon_change_nothing_and_survive_saving(tmp_path):
    unit = plant("t", 1, commissioned="1971-06-01", retired="2090-01")
    case = make_case(stages=2, demand=1, thermals=[unit])
    assert case.tables["thermals"].numbers["max_mw"].ravel().tolist() == [1000]
    case = case.with_changes("thermals.t.retired=2024-02-10")
    case.save(tmp_path / "case.xlsx")
    assert headwater.load_case(tmp_path / "case.xlsx").fingerprint == case.fingerprint
