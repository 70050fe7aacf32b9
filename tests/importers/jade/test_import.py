"""A made-up folder against values worked out by hand, in each of its layouts."""

from datetime import date

import numpy as np
import pytest
from commands import command
from importers.jade.tiny_folder import bound, files, imported, run, weekly, write

from headwater import InputError, load_case

# The line delivers 0.95 for each 1.05 sent. Water at 30 a MWh is cheaper than gas at
# 2 + 10 x (5 + 0.05 x 20), so the station is full in the peak and serves all of the off-peak.
GAS_MWH = 68 * (140 - 100 * 0.95 / 1.05)
HYDRO_MWH = 68 * 100 + 100 * 40 * 1.05 / 0.95
OPTIMUM = 2 * 62 * GAS_MWH + 30 * (2 * HYDRO_MWH - 168 * (30 + 10))


def changed(folder, **contents):
    return write(folder, files() | {f"{name}.csv": text for name, text in contents.items()})


def inflows_of(case, site="Falls"):
    return case.frames()["inflow_openings"][site].tolist()


@pytest.mark.parametrize("method", ["extensive", "sddp"])
def test_the_optimum_is_the_one_found_by_hand(tmp_path, method):
    case, said = imported(changed(tmp_path))
    assert bound(case, method) == pytest.approx(OPTIMUM, rel=1e-8)
    assert (said, case.warnings) == ("", ())
    assert case.tables["hydros"].names == ("Lake", "Falls")
    assert case.timeline.dates[0] == date(2019, 12, 24)


def test_the_command_writes_a_case_and_its_readme(tmp_path):
    folder = changed(tmp_path / "in", run=run(Maximum_iterations=9), extra="a,b\n")
    done = command("import", "jade", folder, tmp_path / "out", "--sample-years", "2017-2018")
    assert done.returncode == 0, done.stderr
    readme = (tmp_path / "out/README.md").read_text("utf-8")
    for omission in ("'Maximum iterations'", "extra.csv: not read"):
        assert omission in readme
        assert omission in done.stderr
    case = load_case(tmp_path / "out")
    assert inflows_of(case) == [30, 40, 10]
    assert case.fingerprint == imported(folder, sample_years=[2017, 2018])[0].fingerprint
    assert command("import", "jade", folder, tmp_path / "out").returncode == 2


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"sample_years": "all"}, [30, 40, 10, 30]),
        ({"sample_years": "all, !2018"}, [30, 40, 30]),
        ({"sample_years": range(2019, 2016, -2)}, [30, 30, 40]),
        ({"first_week_known": False}, [10, 10]),
    ],
)
def test_sample_years_are_the_openings(tmp_path, options, expected):
    assert inflows_of(imported(changed(tmp_path), **options)[0]) == expected


@pytest.mark.parametrize("years", ["2016-2018", "dry", "", [], [1990]])
def test_sample_years_must_be_in_the_record(tmp_path, years):
    with pytest.raises(InputError, match="sample year"):
        imported(changed(tmp_path), sample_years=years)


def test_sddp_agrees_with_the_tree_under_risk(tmp_path):
    options = run(Number_of_weeks=4, Sample_start_year=2017, Risk_lambda=0.4, Risk_beta=0.5)
    case, _ = imported(changed(tmp_path, run=options))
    assert (case.settings.risk.tail_weight, case.settings.risk.tail_share) == (0.4, 0.5)
    case = case.with_changes({"training.stopping": "iterations", "training.iterations": 30})
    assert bound(case, "sddp") == pytest.approx(bound(case), rel=1e-6)


def test_the_correlation_length_widens_the_openings(tmp_path):
    # Over four weeks a deviation adds up to four times itself, and is divided by 2. Around the
    # mean of 80/3 that gives 160/3, nothing and 100/3, which are then scaled by 12/13.
    options = run(Problem_start_week=9, Sample_start_year=2017, Inflow_correlation_length=4)
    case, _ = imported(changed(tmp_path, run=options))
    assert inflows_of(case) == pytest.approx([30, 160 / 3 * 12 / 13, 0])


def test_a_steady_state_is_a_discounted_sum_of_years(tmp_path):
    # With no storage every week is the same: the station makes its 10 MW, and gas the rest.
    folder = changed(
        tmp_path,
        run=run(Problem_start_week=1, Number_of_weeks=52, Steady_state=0.5),
        reservoirs="Lake,SI,0\n",
        reservoir_limits=weekly("YEAR,WEEK,Lake MAX_LEVEL", "0"),
        thermal_stations="Steam,N,gas,10,200,2,0,0,0,0\n",
    )
    case, said = imported(folder)
    week = 62 * (68 * 140 + 100 * 40 - 168 * 10 * 0.95 / 1.05)
    case = case.with_changes({"training.stopping": "iterations", "training.iterations": 40})
    assert bound(case, "sddp") == pytest.approx(week / (1 - 0.5 ** (1 / 52)), rel=1e-5)
    assert "terminal_water_value.csv: not read" in said


@pytest.mark.parametrize("year", range(2015, 2022))
def test_each_stage_has_its_own_week_whatever_the_calendar(tmp_path, year):
    years = (year, year + 1)
    folder = changed(
        tmp_path,
        run=run(Problem_start_year=year, Problem_start_week=50, Number_of_weeks=6),
        hours_per_block=weekly(
            "YEAR,WEEK,peak,offpeak", lambda y, w: f"68,{100 + 24 * (w == 52)}", years
        ),
        demand=weekly("NODE,YEAR,WEEK,offpeak,peak", lambda y, w: f"{y},{w}", years, "N,")
        + weekly("", "0,0", years, "s,"),
        thermal_fuel_costs=weekly("YEAR,WEEK,gas", "5", years),
        reservoir_limits=weekly("YEAR,WEEK,Lake MAX_LEVEL", "100", years),
        station_outages=None,
        transmission_outages=None,
    )
    case, _ = imported(folder, tmp_path / "out", first_week_known=False)
    demand = case.tables["loads"].numbers["demand_mw"][:, 0, :, 0]
    assert demand.T.tolist() == [[50, 51, 52, 1, 2, 3], [year] * 3 + [year + 1] * 3]
    assert case.warnings == ()


@pytest.mark.parametrize("week", [1, 30])
def test_a_steady_state_repeats_its_own_weeks_around_an_iso_week_53(tmp_path, week):
    years = (2020, 2021)
    contents = {name: text.replace("2019,", "2021,") for name, text in files().items()}
    contents |= {
        "run.csv": run(
            Problem_start_year=2020, Problem_start_week=week, Number_of_weeks=52, Steady_state=0.9
        ),
        "inflows.csv": files()["inflows.csv"],
        "reservoir_limits.csv": weekly("YEAR,WEEK,Lake MAX_LEVEL", lambda y, w: 100 + w, years),
        "thermal_stations.csv": "Steam,N,gas,10,100,2,2020,40,0,0\n",
    }
    case, _ = imported(write(tmp_path, contents))
    weeks = np.tile(np.roll(np.arange(1, 53), 1 - week), 2)
    assert (case.tables["hydros"].numbers["max_storage_hm3"][:, 0, 0, 0] == 100 + weeks).all()
    is_out = (week <= weeks) & (weeks < 40)
    assert (case.tables["thermals"].numbers["max_mw"].ravel() == 100 * ~is_out).all()
    assert case.warnings == ()


def test_without_a_run_file_it_takes_the_first_year_and_all_inflows(tmp_path):
    case, said = imported(changed(tmp_path, run=None))
    assert "run.csv: the file is missing" in said
    assert (case.settings.horizon.start, case.timeline.stages) == ("2019-01-01", 52)
    assert inflows_of(case)[:4] == [30, 40, 10, 30]


def test_scenarios_and_other_run_files(tmp_path):
    contents = {f"data_files/{name}": text for name, text in files().items() if name != "run.csv"}
    contents["data_files/Dear/terminal_water_value.csv"] = "20,40\n"
    write(tmp_path, contents | {"run.csv": run(), "run2.csv": run(Scenario='"Dear"')})
    dear = OPTIMUM + 10 * (2 * HYDRO_MWH - 168 * 40)
    assert bound(imported(tmp_path)[0]) == pytest.approx(OPTIMUM)
    assert bound(imported(tmp_path / "run2.csv")[0]) == pytest.approx(dear)
    assert bound(imported(tmp_path, scenario="dear")[0]) == pytest.approx(dear)
    with pytest.raises(InputError, match="Did you mean 'Dear'"):
        imported(tmp_path, scenario="deer")


def test_an_early_doasa_folder(tmp_path):
    folder = changed(
        tmp_path,
        run=run(System="system.csv", Save_output_in="x"),
        system='Demand, "Input\\NZ\\Loads\\LOAD.csv"\nThermal fuel, "Input/NZ/fuel.csv"\n',
        demand=None,
        thermal_fuel_costs=None,
        fuel=weekly("YEAR,WEEK,gas", "6.2"),
        thermal_stations="GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,START_YEAR,START_WEEK,END_YEAR,"
        "END_WEEK\nSteam,n,GAS,10,100,0,0,0,0\n",
        reservoirs="RESERVOIR,INFLOW_REGION,CAPACITY,INI_STATE\nLake,SI,100e6,72e6\n",
        reservoir_limits=None,
    )
    write(folder, {"loads/load.csv": files()["demand.csv"]})
    case, said = imported(folder)
    assert bound(case) == pytest.approx(OPTIMUM)
    assert "'Save output in'" in said
    assert "not read" not in said


def test_a_limit_on_shed_energy_is_priced_and_named(tmp_path):
    response = (
        "SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE\n"
        "homes,all,all,all,all,all,power,proportional,1,2000\n"
        "mill,a,N,all,all,peak,power,absolute,10,40\nmill,a,N,all,all,all,energy,absolute,9,12\n"
    )
    case, said = imported(changed(tmp_path, demand_response=response))
    assert bound(case) == pytest.approx(OPTIMUM - 2 * 68 * 10 * (62 - 52))
    assert "weekly limit on the energy that mill sheds" in said
    assert "lost_load.csv: not read" in said


def test_quadratic_losses_stay_close_to_the_curve(tmp_path):
    line = "FROM_NODE,TO_NODE,CAPACITY,RESISTANCE,REACTANCE\nS,N,200,0.03,0.1\n"
    case, said = imported(changed(tmp_path, transmission=line, run=run(Loss_model="quadratic")))
    tranches = case.frames()["line_losses"]
    loss = np.cumsum(np.diff(tranches["up_to_mw"], prepend=0) * tranches["loss"])
    assert loss.to_numpy() == pytest.approx(
        0.0003 * (tranches["up_to_mw"] - loss / 2) ** 2, abs=0.07
    )
    assert "REACTANCE" in said
    assert "six straight pieces" in said


def test_a_block_of_no_length(tmp_path):
    hours = weekly("YEAR,WEEK,peak,offpeak", "0,168")
    case, said = imported(changed(tmp_path, hours_per_block=hours))
    assert bound(case) == pytest.approx(30 * 168 * (2 * 40 * 1.05 / 0.95 - 40), rel=1e-4)
    assert "blocks of no length" in said
