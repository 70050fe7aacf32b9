"""Each kind of bad input gives one fault, at the right place, with a remedy."""

import pytest
from case_files import GAS, HYDROS, RIVER, SETTINGS, faults, load, only_fault

import headwater

THERMALS = "name,bus,min_mw,max_mw\n"
DEMAND = "series/loads.demand_mw.csv"
QUOTA = {"co2_quotas.csv": "name,fine_per_t\nall,100\n"}
ALLOWANCES = "name,quota,tonnes,first_stage,last_stage\n"
PIPES = "name,from,to,max_dam3_per_day,weymouth,compressor\n"
TWO_OPENINGS = "year,opening,{0}\n2024,1,5\n2024,2,6\n"
STATISTICS = "name,month,mean,std\n" + "".join(
    f"{site},{month},10,2\n" for site in ("upper", "lower") for month in range(1, 13)
)


def statistics(text):
    return RIVER | {"inflow_openings.csv": None, "inflow_statistics.csv": text}


def openings(text):
    return RIVER | {"inflow_openings.csv": text}


# fmt: off
BAD_FILES = [
    ({"thermal.csv": "name\n"}, "thermal.csv:", "Did you mean 'thermals.csv'?"),
    ({"buses.csv": None, "busses.csv": "name\nNorth\n"}, "busses.csv:", "'buses.csv'?"),
    ({"loads.csv": "name,bus\ntown,North\n", "series/loads.demand.csv": "stage,town\n"},
     "series/loads.demand.csv:", "'series/loads.demand_mw.csv'?"),
    ({"loads.demand_mw.csv": "stage,town\n"}, "loads.demand_mw.csv:", "'series/loads.demand_mw"),
    ({"serie/loads.demand_mw.csv": "stage,town\n"}, "serie:", "Did you mean 'series'?"),
    ({"Thermals.txt": THERMALS}, "thermals.csv:", "is the same table"),
    ({"case.toml": None}, "", "there is no case.toml"),
    ({"case.toml": "[horizon]\nstart = 2024-01\n"}, "case.toml, row 2:", "quotes round text"),
    ({"case.toml": SETTINGS + "discount = 0.1\n"}, "case.toml:", "'horizon.discount_rate'?"),
    ({"case.toml": SETTINGS + "seed = 1\n"}, "case.toml:", "'training.seed'?"),
    ({"case.toml": "format = 2\n" + SETTINGS}, "case.toml:", "reads format = 1"),
    ({"case.toml": SETTINGS.replace("3", "true")}, "case.toml:", "cannot be true"),
    ({"case.toml": SETTINGS.replace("stages = 3", "")}, "case.toml:", "stages is missing"),
    ({"thermals.csv": "a,North,0,1\n" + THERMALS + "z,North,0,1\n"}, "row 1:", "looks like data"),
    ({"thermals.csv": ""}, "thermals.csv:", "empty"),
    ({"thermals.csv": "name,bus,max_wm\na,North,1\n"}, "row 1, column max_wm:", "'max_mw'?"),
    ({"thermals.csv": "name,bus\na,North\n"}, "thermals.csv:", "no column 'max_mw'"),
    ({"thermals.csv": "bus,max_mw\nNorth,1\n"}, "thermals.csv, row 1:", "no column 'name'"),
    ({"thermals.csv": "name,bus,max_mw,MAX_MW\na,North,1,2\n"}, "column MAX_MW:", "twice"),
    ({"thermals.csv": "name,bus,max_mw,max_gw\na,North,1,2\n"}, "column max_gw:", "twice"),
    ({"thermals.csv": THERMALS + "a,Nort,0,1\n"}, "row 2, column bus:", "Did you mean 'North'?"),
    ({"thermals.csv": THERMALS + "a,North,0,\n"}, "row 2, column max_mw:", "Fill the cell"),
    ({"thermals.csv": THERMALS + ",North,0,1\n"}, "row 2, column name:", "empty"),
    ({"thermals.csv": THERMALS + "a,North,0,1,5\n"}, "row 2:", "'5' has no heading"),
    ({"thermals.csv": THERMALS + '"a,North,0,1\nb,North,0,1\n'}, "row 2:", "never closes"),
    ({"thermals.csv": THERMALS + "a,North,0,1\n\na,North,0,1\n"}, "row 4, column name:", "row 2"),
    ({"thermals.csv": THERMALS + "a,North,9,5\n"}, "row 2, column min_mw:", "9 above max_mw 5"),
    ({"thermals.csv": THERMALS + "a,North,0,-5\n"}, "row 2, column max_mw:", "at least 0"),
    *(({"thermals.csv": f"{THERMALS}a,North,0,{word}\n"}, "row 2, column max_mw:", f"'{word}'")
      for word in ("nan", "inf", "1e999", "NA", "ten", "1_0", "5%", "#DIV/0!")),
    ({"thermals.csv": THERMALS + "a,North,9,\n",
      "series/thermals.max_mw.csv": "stage,a\n1,10\n2,5\n3,10\n"},
     "series/thermals.max_mw.csv, row 3, column a:", "in 2024-02"),
    ({"blocks.csv": "name,share\na,0.5\nb,0.4\n"}, "blocks.csv", "add up to 0.9"),
    ({"blocks.csv": "name,share,hours\na,0.5,\nb,,4\n"}, "row 2, column share:", "one of the two"),
    ({"blocks.csv": "name,hours\na,0\n"}, "row 2, column hours:", "above 0"),
    ({"lines.csv": "name,from,to,loss\na,North,South,5\n"}, "column loss:", "5% is 0.05"),
    ({"lines.csv": "name,from,to\na,North,North\n"}, "column to:", "ends where it starts"),
    ({"lines.csv": "name,from,to,loss,reactance\na,North,South,.1,1\n"}, "column loss:", "links"),
    ({"thermal_modes.csv": "name,thermal\noil,007\n"}, "row 3, column cost_per_mwh:", "has modes"),
    ({"thermals.csv": THERMALS + "a,North,9,20\n",
      "thermal_modes.csv": "name,thermal,max_mw\nx,a,3\ny,a,4\n"}, "column min_mw:", "the 7 MW"),
    ({"limits.csv": "name,max_mw\ncap,5\n"}, "limits.csv, row 2", "no rows in limit_terms"),
    ({"limits.csv": "name,max_mw\ncap,5\n", "limit_terms.csv": "limit,table,component\n"
      "cap,thermals,07\n"}, "column component:", "'007'?"),
    ({DEMAND: "stage,twon\n1,1\n2,1\n3,1\n"}, "row 1, column twon:", "Did you mean 'town'?"),
    ({DEMAND: "stage,town\n1,1\n2,1\n2,2\n3,1\n"}, "row 4:", "same stage as row 3"),
    ({DEMAND: "month,town\n1,1\n2,1\n13,1\n"}, "row 4, column month:", "from 1 to 12"),
    ({DEMAND: "week,town\n1,1\n"}, DEMAND, "stages are months"),
    ({DEMAND: "date,town\n"}, DEMAND, "no row for 2024-01 (stage 1)"),
    ({DEMAND: "town\n1\n"}, DEMAND, "must say when"),
    ({DEMAND: "year,block,town\n2024,peak,1\n", "blocks.csv": "name,hours\npeak,1\nbase,9\n"},
     DEMAND, "no row for block 'base' in 2024-01"),
    ({"series/thermals.min_mw.csv": "stage,007\n1,1\n2,\n3,1\n"}, "row 3, column 007:", "empty"),
    ({"series/thermals.co2_t_per_mwh.csv": TWO_OPENINGS.format("007")}, "", "cannot be uncertain"),
    ({"case.toml": SETTINGS + '[uncertainty]\nseries = "joint"\n',
      DEMAND: TWO_OPENINGS.format("town") + "2024,3,7\n",
      "series/thermals.max_mw.csv": TWO_OPENINGS.format("007")}, "thermals.max_mw", "2 openings"),
    ({"lines.csv": "name,from,to\na,North,South\nb,North,South\n",
      "series/lines.max_mw.csv": TWO_OPENINGS.format("a") + "2024,3,7\n",
      "series/lines.max_reverse_mw.csv": TWO_OPENINGS.format("b")}, "max_reverse", "every row"),
    (RIVER | {"hydros.csv": HYDROS + "upper,North,lower,1,5\nlower,North,upper,1,5\n"},
     "column downstream:", "'upper' -> 'lower'"),
    (RIVER | {"hydros.csv": HYDROS + "upper,North,upper,1,5\nlower,North,,1,5\n"}, "row 2", "loop"),
    (RIVER | {"energy_reservoirs.csv": "name,bus,max_mw,max_storage_gwh\nupper,North,1,0\n"},
     "energy_reservoirs.csv, row 2", "also a hydro"),
    (RIVER | {"forebay_levels.csv": "hydro,storage_hm3,level_m\nupper,9,50\nupper,1,60\n"},
     "row 2, column level_m:", "row 3"),
    (RIVER | {"diversions.csv": "name,from,max_m3s,pump_mw_per_m3s\np,lower,1,2\n"},
     "column bus:", "no bus"),
    (openings(None), "", "no inflows"),
    ({"inflow_openings.csv": "stage,upper\n"}, "inflow_openings.csv:", "no rows in hydros.csv"),
    (RIVER | {"inflow_statistics.csv": STATISTICS}, "inflow_", "one inflow file"),
    (openings("year,upper\n2024,1\n"), "inflow_openings.csv:", "no inflows for 'lower'"),
    (openings("year,upper,lower\n2024,1,\n"), "row 2, column lower:", "empty"),
    (openings("year,opening,probability,upper,lower\n2024,1,.5,1,1\n2024,2,.4,1,1\n"),
     "row 2, column probability:", "add up to 0.9"),
    (statistics(STATISTICS.replace("lower,7,10,2\n", "")), "", "'lower' has no row for month 7"),
    (statistics(STATISTICS.replace("upper,2,10,2", "upper,2,10,-2")), "row 3, column std:", "0"),
    (GAS | {"gas_demands.csv": "name,node,demand_dam3_per_day,shortage_cost_per_dam3\na,cty,1,1\n"},
     "row 2, column node:", "Did you mean 'city'?"),
    (GAS | {"gas_nodes.csv": None}, "gas_supplies.csv, row 2", "Add gas_nodes.csv"),
    (GAS | {"gas_nodes.csv": "name,min_pressure_bar,max_pressure_bar\nfield,0,70\ncity,30,\n",
            "pipelines.csv": PIPES + "main,field,city,9,5,\n"},
     "gas_nodes.csv, row 3, column max_pressure_bar:", "pipe 'main'"),
    (GAS | {"pipelines.csv": PIPES + "main,field,city,9,,ture\n"}, "compressor:", "'true'?"),
    (GAS | {"thermals.csv": "name,bus,max_mw,gas_node\na,North,1,city\n"}, "gas_dam3", "burns"),
    (GAS | {"gas_supplies.csv": "name,node,max_mmbtu_per_day\nwell,field,5\n"}, "", "heating_val"),
    (QUOTA | {"co2_allowances.csv": ALLOWANCES + "a,all,5,3,2\n"}, "column last_stage:", "expires"),
    (QUOTA | {"co2_allowances.csv": ALLOWANCES + "a,all,5,0,2\n"}, "first_stage:", "from 1"),
    (QUOTA | {"co2_allowances.csv": ALLOWANCES + "a,all,5,2024,\n"}, "first_stage:", "a year"),
    ({"co2_quotas.csv": "name,fine_per_t,group\nall,1,coal\n"}, "column group:", "no plant"),
    ({"buses.csv": "name\n" + "".join(f"b{n}\n" for n in range(20_001))}, "buses.csv:", "20,000"),
]
BAD_CHANGES = [
    ("risk.tail_weight", "KEY=VALUE"),
    ("risk.tail_wieght=1", "Did you mean 'risk.tail_weight'?"),
    ("risk.tail_weight=2", "less than or equal to 1"),
    ("risk.tail_weight=nan", "finite"),
    ("horizon.step=monthly", "Did you mean 'month'?"),
    ("horizon.start=2024-13", "not a date"),
    ("horizon.start=2024-01-15", "whole month"),
    ("horizon.stages=1e9", "3000"),
    ("horizon.extra_stages=2999", "The limit is 3000"),
    ("simulation.scenarios=1e12", "1000000"),
    ("inflows.openings=1e8", "10000"),
    ("files.encoding=rot13", "cp1252"),
    ("hydro.upper.max_mw=1", "Did you mean 'hydros'?"),
    ("hydros.uper.max_mw=1", "Did you mean 'upper'?"),
    ("hydros.upper.max_wm=1", "Did you mean 'max_mw'?"),
    ("hydros.max_mw=1", "hydros.NAME.COLUMN"),
    ("hydros.upper.max_mw=lots", "'lots'"),
    ("hydros.upper.max_turbine_m3s=", "has no max_turbine_m3s"),
    ("hydros.upper.initial_storage_hm3=5", "5 above max_storage_hm3 0"),
    ("hydros.upper.final_storage_hm3=5", "5 above max_storage_hm3 0"),
    ("hydros.lower.spill_to=upper", "loop"),
]
# fmt: on


@pytest.mark.parametrize(("files", "place", "says"), BAD_FILES, ids=[bad[2] for bad in BAD_FILES])
def test_a_bad_file(tmp_path, files, place, says):
    fault = only_fault(tmp_path, files)
    assert place in fault
    assert says in fault


@pytest.mark.parametrize(("change", "says"), BAD_CHANGES)
def test_a_bad_change(tmp_path, change, says):
    fault = only_fault(tmp_path, RIVER, [change])
    assert fault.startswith(f"--set {change.partition('=')[0]}: ")
    assert says in fault


def test_every_fault_at_once_even_with_a_broken_horizon(tmp_path):
    found = faults(tmp_path, RIVER | {
        "case.toml": '[horizon]\nstart = "soon"\nstages = 3\n[risk]\ntail_share = 0\n',
        "thermals.csv": THERMALS + "a,Nowhere,x,5\nb,North,9,5\n",
        "hydros.csv": HYDROS + "upper,North,lower,1,-5\nlower,North,upper,1,5\n",
        "inflow_openings.csv": "stage,upper\n1,ten\n",
        DEMAND: "stage,town\n1,much\n",
        "line.csv": "name\n",
    }, "loads.city.demand_mw=1")  # fmt: skip
    assert sorted((fault.file, fault.row or 0, fault.column or "") for fault in found) == [
        ("--set loads.city.demand_mw", 0, ""),
        ("case.toml", 0, ""),
        ("case.toml", 0, ""),
        ("hydros.csv", 2, "max_turbine_m3s"),
        ("hydros.csv", 3, "downstream"),
        ("inflow_openings.csv", 0, ""),
        ("inflow_openings.csv", 2, "upper"),
        ("line.csv", 0, ""),
        (DEMAND, 2, "town"),
        ("thermals.csv", 2, "bus"),
        ("thermals.csv", 2, "min_mw"),
        ("thermals.csv", 3, "min_mw"),
    ]


def test_a_flood_of_faults_is_counted(tmp_path):
    rows = "".join(f"t{n},North,0,x\n" for n in range(130))
    found = faults(tmp_path, {"thermals.csv": THERMALS + rows})
    assert len(found) == 101
    assert found[-1].message.startswith("30 more")


def test_initial_storage_below_the_minimum(tmp_path):
    changes = {"hydros.upper.max_storage_hm3": 9, "hydros.upper.min_storage_hm3": 5}
    fault = only_fault(tmp_path, RIVER, changes | {"hydros.upper.initial_storage_hm3": 4})
    assert "min_storage_hm3 5 above initial_storage_hm3 4" in fault


def test_a_reservoir_may_start_above_its_flood_limit(tmp_path):
    series = {"series/hydros.max_storage_hm3.csv": "stage,upper\n1,5\n2,9\n3,9\n"}
    case = load(tmp_path, RIVER | series, "hydros.upper.initial_storage_hm3=8")
    assert case.tables["hydros"].at("initial_storage_hm3", 0)[0, 0] == 8


def test_a_series_too_large_is_refused_before_it_is_laid_out(tmp_path):
    loads = "name,bus,demand_mw\n" + "".join(f"l{n},North,1\n" for n in range(400))
    rows = "".join(f"{month},{k},1\n" for month in range(1, 13) for k in range(1, 101))
    files = {"loads.csv": loads, DEMAND: "month,opening,l0\n" + rows}
    assert "120,000,000 values" in only_fault(tmp_path, files, "horizon.stages=3000")


def test_counts_that_are_too_large_together(tmp_path):
    files = {
        "hydros.csv": HYDROS + "".join(f"{site},North,,1,1\n" for site in "abcd"),
        "inflow_history.csv": "year,month,a,b,c,d\n2000,1,1,1,1,1\n",
    }
    changes = ["horizon.stages=3000", "inflows.openings=10000"]
    assert "openings × sites make 120,000,000" in only_fault(tmp_path, files, changes)


def test_what_may_lie_beside_a_case(tmp_path):
    names = [
        "README.md", "expected.json", ".DS_Store", "~$thermals.xlsx", ".~lock.buses.csv#",
        "buses.csv~", "Thumbs.db", "_old/thermals.csv", "results/x.csv", "dry/summary.json",
        "runs/a/checkpoint/state.npz", "wet/policy/cuts.npz", "series/.hidden",
    ]  # fmt: skip
    case = load(tmp_path, dict.fromkeys(names, b"\x00"))
    assert case.fingerprint == load(tmp_path / "_plain").fingerprint


@pytest.mark.parametrize("name", ["nowhere", "buses.csv", "x" * 300, "book.xlsx"])
def test_a_path_that_is_no_case(tmp_path, name):
    load(tmp_path)
    (tmp_path / "book.xlsx").write_text("name\n")
    with pytest.raises(headwater.InputError, match=name):
        headwater.load_case(tmp_path / name)


@pytest.mark.parametrize("file", ["loads.demand_mw.csv", "new/loads.demand_mw.csv"])
def test_an_empty_subfolder_does_not_hide_a_misspelt_folder(tmp_path, file):
    (tmp_path / "serie" / "old").mkdir(parents=True)
    (tmp_path / "runs" / "unused").mkdir(parents=True)
    fault = only_fault(tmp_path, {f"serie/{file}": "year,town\n2024,5\n"})
    assert "Did you mean 'series'?" in fault
