"""Values about rivers and stores that contradict each other are faults that name the row."""

import pytest
from case_files import RIVER, load, only_fault

import headwater

PLANT = "name,bus,productivity_mw_per_m3s,max_turbine_m3s,max_storage_hm3,"
LAKES = RIVER | {"hydros.csv": PLANT + "group\nupper,North,1,50,100,g\nlower,North,2,70,0,\n"}
LEVELS = "name,hydro,group,level_hm3,penalty_per_hm3,level_gwh,penalty_per_mwh,charged_in_month\n"
CURVE = "hydro,up_to_hm3,value_per_hm3,counts_as\n"


def hydros(columns, upper, lower=""):
    rows = f"upper,North,1,50,100,{upper}\nlower,North,2,70,0,{lower}\n"
    return {"hydros.csv": f"{PLANT}{columns}\n{rows}"}


BAD = {
    "is run_of_river, but can store": (hydros("run_of_river", "true"), 2),
    "names itself": (hydros("reservoir", "upper"), 2),
    "another row's reservoir, but has max_storage_hm3": (hydros("reservoir", "lower"), 2),
    "it draws on is not": (hydros("reservoir,run_of_river", ",", "upper,true"), 3),
    "min_spill_m3s 9 above max_spill_m3s 5": (hydros("min_spill_m3s,max_spill_m3s", "9,5", ","), 2),
    "9 above max_outflow_m3s": (hydros("min_outflow_m3s,max_outflow_m3s", "9,5", ","), 2),
    "dead_storage_hm3 101 above": (hydros("dead_storage_hm3", "101"), 2),
    "no river joins it": ({"hydros.csv": RIVER["hydros.csv"] + "pond,,,,\n"}, 4),
    "has no bus": ({"hydros.csv": RIVER["hydros.csv"] + "pond,,lower,1,5\n"}, 4),
    "runs in a loop": (RIVER | {"reaches.csv": "name,from,to\nback,lower,upper\n"}, 2),
    "min_m3s 9 above max_m3s": ({"reaches.csv": "name,from,min_m3s,max_m3s\nr,upper,9,5\n"}, 2),
    "more than one store": ({"storage_levels.csv": LEVELS + "a,upper,g,,,1,1,\n"}, 2),
    "no plant has the group": ({"storage_levels.csv": LEVELS + "a,,h,,,1,1,\n"}, 2),
    "cannot be stored": ({"storage_levels.csv": LEVELS + "a,lower,,1,1,,,\n"}, 2),
    "mixes hm3 and energy": ({"storage_levels.csv": LEVELS + "a,upper,,1,,,1,\n"}, 2),
    "has no price": ({"storage_levels.csv": LEVELS + "a,upper,,1,,,,\n"}, 2),
    "has no level": ({"storage_levels.csv": LEVELS + "a,upper,,,1,,,\n"}, 2),
    "only a single hydro": ({"storage_levels.csv": LEVELS + "a,,g,1,1,,,\n"}, 2),
    "can never be kept": ({"storage_levels.csv": LEVELS + "a,upper,,101,1,,,\n"}, 2),
    "whole month": ({"storage_levels.csv": LEVELS + "a,upper,,1,1,,,1.5\n"}, 2),
    "Values may only fall": ({"end_values.csv": CURVE + "upper,50,9,\nupper,20,5,\n"}, 2),
    "ends at the same storage": ({"end_values.csv": CURVE + "upper,50,9,\nupper,50,5,\n"}, 3),
    "charge with no upper end": ({"end_values.csv": CURVE + "upper,,9,charge\n"}, 2),
}  # fmt: skip


@pytest.mark.parametrize("words", BAD)
def test_a_contradiction_names_its_row(tmp_path, words):
    files, row = BAD[words]
    fault = only_fault(tmp_path, LAKES | files)
    assert words in fault
    assert f"row {row}" in fault


def test_a_curve_of_end_values_answers_the_warning_about_the_end(tmp_path):
    assert "will be emptied" in load(tmp_path, LAKES).warnings[0]
    assert not load(tmp_path, LAKES | {"end_values.csv": "value_per_mwh\n30\n"}).warnings


@pytest.mark.parametrize(
    "inflows",
    [
        {"inflow_history.csv": "year,month,upper,lower\n"
         + "".join(f"{y},{m},{y % 7 + m},3\n" for y in range(1990, 2020) for m in range(1, 13))},
        {"inflow_statistics.csv": "name,month,mean,std\n"
         + "".join(f"{n},{m},5,1\n" for n in ("upper", "lower") for m in range(1, 13))},
    ],
)  # fmt: skip
def test_a_junction_needs_no_inflow(tmp_path, inflows):
    files = {"hydros.csv": RIVER["hydros.csv"] + "pond,,lower,,\n"} | inflows
    case = load(tmp_path, files)
    results = headwater.run(case.with_changes("simulation.scenarios=2"), workers=1, report=False)
    assert not results.table("hydros").query("name == 'pond'").inflow_m3s.any()
    assert not [warning for warning in results.summary["warnings"] if "pond" in warning]
    assert headwater.build_case(case.settings, case.frames()).fingerprint == case.fingerprint
