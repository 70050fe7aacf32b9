"""A damaged folder gives faults that name the place, and nothing is written."""

import codecs
import random

import pytest
from importers.jade.tiny_folder import files, imported, write

from headwater import InputError


def faults_of(tmp_path, contents):
    with pytest.raises(InputError) as caught:
        imported(write(tmp_path / "in", contents), tmp_path / "out")
    assert not (tmp_path / "out").exists()
    return caught.value.faults


@pytest.mark.parametrize(
    ("file", "old", "new", "row", "words"),
    [
        ("run.csv", "week, 52", "week, 53", 2, "from 1 to 52"),
        ("run.csv", "Number of weeks, 2\n", "", None, "'Number of weeks'"),
        ("run.csv", "LB", "Steady state,0.9\nLB", 7, "Set 'Number of weeks' to 52"),
        ("run.csv", "LB", "Loss model,cubic\nLB", 7, "'cubic' is not"),
        ("hours_per_block.csv", "2020,1,68,100\n", "", None, "week 1 of 2020"),
        ("demand.csv", "N,2019,52,150", "N,2019,52,15O", 53, "'15O' is not a number"),
        ("demand.csv", "N,2019,52,150", "N,2019,52,1,500", 53, "stray comma"),
        ("demand.csv", "N,2019,51", "N,2019,52", 53, "row 52 is for the same week"),
        ("demand.csv", "offpeak", "ofpeak", 1, "Did you mean 'offpeak'"),
        ("lost_load.csv", "N,NI,homes,low", "X,NI,homes,low", 2, "'X' is not in demand.csv"),
        ("transmission.csv", "0.1", "10%", 2, "'10%' is not a number"),
        ("terminal_water_value.csv", ", VALUE\n20, ", ";VALUE\n1.500;", 2, "in thousands"),
        ("transmission.csv", ",0.1", "", 2, "cut short"),
        ("transmission_outages.csv", "S_to_N", "N_to_S", 1, "not a line"),
        ("station_outages.csv", "2020,1,0,0", "2020,1,101,0", 54, "101 MW out in week 1 of 2020"),
        ("fixed_stations.csv", "all,all", "all,9-3", 2, "selects something unknown"),
        ("thermal_stations.csv", "gas", "coal", 2, "'coal' is not in thermal_fuel_costs.csv"),
        ("thermal_stations.csv", "0,0,0,0", "2019,9,2019,8", 2, "ends before it starts"),
        ("thermal_fuel_costs.csv", "CO2_CONTENT,,0.05,\n", "", None, "CO2_CONTENT"),
        ("reservoir_limits.csv", "Lake MAX", "Lak MAX", 1, "'Lake MAX_LEVEL'"),
        ("hydro_arcs.csv", "Pond", "Pound", 3, "water cannot leave 'Pound'"),
        ("hydro_arcs.csv", "na, NA", "9, 8", 3, "at least 9"),
        ("hydro_arcs.csv", "\n\n", "\nPond,Pond,0,1\n", 2, "loop"),
        ("inflows.csv", "2018,7,10\n", "", 61, "week 7 of 2018 should follow"),
        ("inflows.csv", "2019,52,30\n", "", None, "--no-first-week-known"),
        ("inflows.csv", "Pond", "Pool", 1, "'Pool' is not in"),
        ("terminal_water_value.csv", "30\n", "30\n25,31\n", 3, "Make the values fall"),
    ],
)
def test_a_fault_names_its_file_and_row(tmp_path, file, old, new, row, words):
    (fault,) = faults_of(tmp_path, files() | {file: files()[file].replace(old, new, 1)})
    assert (fault.file, fault.row) == (file, row)
    assert words in fault.message


def test_faults_in_several_files_come_together(tmp_path):
    missing = {"lost_load.csv": None, "transmission.csv": "", "reservoirs.csv": b"PK\x03\x04"}
    assert [fault.file for fault in faults_of(tmp_path, files() | missing)] == list(missing)


@pytest.mark.parametrize("path", ["../other.csv", "x/../../other.csv", "..\\other.csv", "{}"])
def test_the_index_leads_nowhere_outside_the_folder(tmp_path, path):
    write(tmp_path, {"other.csv": files()["demand.csv"]})
    index = f'Demand, "{path.format(tmp_path / "other.csv")}"\n'
    (fault,) = faults_of(tmp_path, files() | {"demand.csv": None, "index.csv": index})
    assert (fault.file, fault.row) == ("index.csv", 1)
    assert "nothing outside it is read" in fault.message


def test_nor_does_a_link(tmp_path):
    write(
        tmp_path,
        {"other/demand.csv": files()["demand.csv"], "in/index.csv": "Demand,up/demand.csv"},
    )
    try:
        (tmp_path / "in/up").symlink_to(tmp_path / "other", target_is_directory=True)
    except OSError:
        pytest.skip("links are not allowed here")
    (fault,) = faults_of(tmp_path, files() | {"demand.csv": None})
    assert "leads out of the folder" in fault.message


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", ",,\r\n").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: "A title,of two cells\n" * text.startswith(("NODE", "ORIG")) + text,
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: '"% Māori, quoted",,\n' + text.upper(),
    ],
)
def test_files_are_read_however_they_were_saved(tmp_path, saved):
    plain, _ = imported(write(tmp_path / "a", files()))
    other, said = imported(write(tmp_path / "b", {k.upper(): saved(v) for k, v in files().items()}))
    assert said == ""
    for key, frame in plain.frames().items():
        numbers = other.frames()[key].select_dtypes("number").fillna(-1).to_numpy()
        assert (numbers == frame.select_dtypes("number").fillna(-1).to_numpy()).all(), key


def damaged(content, rng):
    at = rng.randrange(min(len(content), rng.choice([150, 10**9])))
    junk = rng.choice([b"", b",", b"\n", b'"', b"-", b"\x00", b"\xff", b"x", b"9e99", b"%", b"nan"])
    return rng.choice([content[:at], content[:at] + junk + content[at + rng.randrange(9) :]])


@pytest.mark.parametrize("file", files())
def test_cut_and_corrupted_files_give_a_case_or_named_faults(tmp_path, file):
    rng, refused = random.Random(file), 0
    write(tmp_path, files())
    for _ in range(12):
        write(tmp_path, {file: damaged(files()[file].encode(), rng)})
        try:
            imported(tmp_path)
        except InputError as error:
            refused += 1
            assert {fault.file for fault in error.faults} <= set(files()), str(error)
    assert refused
