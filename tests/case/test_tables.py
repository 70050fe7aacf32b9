"""Defaults, the timeline and series."""

from datetime import date

import numpy as np
import pytest
from case_files import GAS, RIVER, SETTINGS, by_stage, load, only_fault

from headwater._case.schema.columns import NEVER

DEMAND = "series/loads.demand_mw.csv"
BLOCKS = {"blocks.csv": "name,share\npeak,0.25\nbase,0.75\nTotal,1\n"}


def weekly(start, stages):
    return {"case.toml": f'[horizon]\nstart = "{start}"\nstep = "week"\nstages = {stages}\n'}


def test_defaults_that_name_another_column(tmp_path):
    case = load(tmp_path, RIVER | {
        "lines.csv": "name,from,to,max_mw,max_reverse_mw\na,North,South,5,\nb,North,South,5,2\n"
                     "c,South,North,,\n",
        "series/lines.max_mw.csv": "stage,a\n1,6\n2,7\n3,8\n",
        "thermals.csv": "name,bus,max_mw\nfirst,North,10\ndual,North,90\n",
        "thermal_modes.csv": "name,thermal,max_mw\ngas,dual,30\noil,dual,\n",
    })  # fmt: skip
    assert case.tables["lines"].at("max_reverse_mw", 2).tolist() == [[8, 2, np.inf]]
    assert case.tables["thermal_modes"].at("max_mw", 0).tolist() == [[30, 90]]
    assert case.tables["hydros"].references["spill_to"].tolist() == [1, -1]
    assert np.isnan(case.tables["hydros"].at("final_storage_hm3", 0)).all()


def test_hours_and_weights(tmp_path):
    timeline = load(tmp_path, BLOCKS, ["horizon.discount_rate=0.1"]).timeline
    assert timeline.hours.tolist() == [[186, 558], [174, 522], [186, 558]]  # a leap year
    assert timeline.weights == pytest.approx([1, 1.1 ** (-1 / 12), 1.1 ** (-2 / 12)])


def test_block_hours_may_be_a_series(tmp_path):
    series = "stage,peak\n1,10\n2,20\n3,30\n"
    files = {"blocks.csv": "name,hours\npeak,\nbase,700\n", "series/blocks.hours.csv": series}
    assert load(tmp_path, files).timeline.hours.tolist() == [[10, 700], [20, 700], [30, 700]]


def test_weeks_follow_the_calendar_through_a_53rd(tmp_path):
    pattern = "week,town\n" + "".join(f"{week},{week}\n" for week in range(1, 53))
    case = load(tmp_path, weekly("2020-12-21", 4) | {DEMAND: pattern}, "horizon.discount_rate=0.1")
    assert by_stage(case, "loads", "demand_mw") == [52, 52, 1, 2]
    assert case.timeline.dates[2] == date(2021, 1, 4)
    assert case.timeline.hours.ravel().tolist() == [168] * 4
    assert case.timeline.weights[1] == pytest.approx(1.1 ** (-1 / 52))


def test_weekly_stages_take_the_month_of_their_first_day(tmp_path):
    case = load(tmp_path, weekly("2024-01-22", 3) | {DEMAND: "month,town\n1,5\n2,6\n"})
    assert by_stage(case, "loads", "demand_mw") == [5, 5, 6]


@pytest.mark.parametrize("series", [
    "stage,town\n3,7\n1,5\n2,6\n4,99\n",
    "year,month,town\n2023,12,99\n2024,1,5\n2024,2,6\n2024,3,7\n",
    "month,town\nJan,5\nfebrero,6\nMarço,7\n",
    "month,town\n2024-01,5\n2024-02,6\n2024-03,7\n",
    "date,town\n2024-01-01,5\n2024-02-15,6\n2024-03-31,7\n",
    "Town,Mês,Ano,Notes\n5,1,2024,dry\n6,2,2024,\n7,3,2024,\n18,Total,,\n",
])  # fmt: skip
def test_ways_to_say_when(tmp_path, series):
    assert by_stage(load(tmp_path, {DEMAND: series}), "loads", "demand_mw") == [5, 6, 7]


def test_daily_rows_are_averaged(tmp_path):
    days = "".join(f"2024-01-{day:02},{day}\n" for day in range(1, 15))
    case = load(tmp_path, weekly("2024-01-01", 2) | {DEMAND: "date,town\n" + days})
    assert by_stage(case, "loads", "demand_mw") == [4, 11]


def test_extra_stages_repeat_the_last_year(tmp_path):
    series = "stage,town\n" + "".join(f"{stage},{stage}\n" for stage in range(1, 15))
    case = load(tmp_path, {DEMAND: series}, ["horizon.stages=14", "horizon.extra_stages=13"])
    assert by_stage(case, "loads", "demand_mw")[14:] == [*range(3, 15), 3]


def test_extra_stages_after_less_than_a_year(tmp_path):
    case = load(tmp_path, {DEMAND: "stage,town\n1,5\n2,6\n3,7\n"}, "horizon.extra_stages=4")
    assert by_stage(case, "loads", "demand_mw") == [5, 6, 7, 5, 6, 7, 5]


def test_a_short_series_names_the_file_and_the_first_missing_date(tmp_path):
    fault = only_fault(tmp_path, {DEMAND: "year,month,town\n2024,1,5\n"})
    assert fault.startswith(f"{DEMAND}: there is no row for 2024-02")


def test_openings_are_padded_and_keep_their_probabilities(tmp_path):
    series = "stage,opening,probability,town\n1,1,1,5\n2,2,0.75,8\n2,1,25%,6\n3,1,1,7\n"
    case = load(tmp_path, {DEMAND: series})
    assert case.uncertain["loads", "demand_mw"].tolist() == [[1, 0], [0.25, 0.75], [1, 0]]
    assert case.tables["loads"].numbers["demand_mw"][:, :, 0, 0].tolist() == [
        [5, 5],
        [6, 8],
        [7, 7],
    ]


def test_a_component_may_be_called_like_a_keyword(tmp_path):
    case = load(tmp_path, {
        "loads.csv": "name,bus\nData,North\nstage,North\n",
        DEMAND: "stage,Data,stage\n1,5,50\n2,6,60\n3,7,70\n",
    })  # fmt: skip
    assert case.tables["loads"].at("demand_mw", 1).tolist() == [[6, 60]]


def test_allowance_stages_from_numbers_and_dates(tmp_path):
    case = load(tmp_path, {
        "co2_quotas.csv": "name,fine_per_t\nall,100\n",
        "co2_allowances.csv": "name,quota,tonnes,first_stage,last_stage\na,all,1,2,\n"
                              "b,all,1,2023-06,45351\nold,all,1,2022-01,2022-12\n",
    })  # fmt: skip
    stages = case.tables["co2_allowances"].stages
    assert stages["first_stage"].tolist() == [1, -7, NEVER]
    assert stages["last_stage"].tolist() == [NEVER, 1, NEVER]
    assert "'old' ends before the horizon" in case.warnings[0]


def test_energy_is_spread_over_the_stage_or_the_block(tmp_path):
    case = load(tmp_path, BLOCKS | {
        "loads.csv": "name,bus,demand_gwh\ntown,North,\nmine,North,69.6\n",
        "series/loads.demand_gwh.csv": "year,block,town\n2024,peak,219.6\n2024,base,329.4\n",
    })  # fmt: skip
    assert case.tables["loads"].at("demand_mw", 1) == pytest.approx(
        np.array([[100, 100], [50, 100]])
    )


def test_other_units(tmp_path):
    case = load(tmp_path, GAS | {
        "case.toml": SETTINGS + "[gas]\nheating_value_mmbtu_per_dam3 = 40\n",
        "gas_supplies.csv": "name,node,min_mmbtu_per_day,max_mm3_per_day,cost_per_mmbtu\n"
                            "well,field,8000,1.5,3\n",
        "thermals.csv": "name,bus,max_gw,gas_node,gas_mmbtu_per_mwh\nccgt,North,0.4,city,8\n",
        "energy_reservoirs.csv": "name,bus,max_mw,max_storage_mwmonth\nlake,North,5,1000\n",
        "inflow_openings.csv": "year,lake\n2024,1\n",
    })  # fmt: skip
    expected = {
        ("gas_supplies", "min_dam3_per_day"): 200,
        ("gas_supplies", "max_dam3_per_day"): 1500,
        ("gas_supplies", "cost_per_dam3"): 120,
        ("thermals", "max_mw"): 400,
        ("thermals", "gas_dam3_per_mwh"): 0.2,
        ("energy_reservoirs", "max_storage_gwh"): 730,
    }
    assert {key: by_stage(case, *key)[0] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("change", "warns"), [
    ("risk.tail_weight=0", True),
    ("hydros.upper.final_storage_hm3=5", False),
    ("hydros.upper.end_value_per_hm3=5", False),
    ("horizon.extra_stages=12", False),
])  # fmt: skip
def test_warning_that_reservoirs_will_be_emptied(tmp_path, change, warns):
    case = load(tmp_path, RIVER, ["hydros.upper.max_storage_hm3=10", change])
    assert any("will be emptied: 'upper'." in text for text in case.warnings) is warns


def test_every_shared_case_loads(shared):
    from headwater import load_case

    cases = {path.parent.name: load_case(path.parent) for path in shared.glob("cases/**/case.toml")}
    assert cases["brazil-plants"].inflows.values.shape == (86, 12, 147)
    assert np.isnan(cases["brazil-4"].inflows.values).sum() == 3 * 12
    assert cases["bench-4"].inflows.values[59].shape == (20, 4)
