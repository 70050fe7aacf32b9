"""Periods, time stamps, gaps and extra stages."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from case_files import HYDROS, RIVER, by_stage, load, only_fault

import headwater
from headwater._case.history import load_history
from headwater._case.scenarios import load_inflow_scenarios

MW, GWH = "series/loads.demand_mw.csv", "series/loads.demand_gwh.csv"
SHARES = {"blocks.csv": "name,share\npeak,0.25\nbase,0.75\n"}
LAKE = {"hydros.csv": HYDROS + "lake,North,,1,50\n", "inflow_openings.csv": "month,lake\n"}
LAKE["inflow_openings.csv"] += "".join(f"{month},1\n" for month in range(1, 13))
DAYS = pd.date_range("2026-12-28", "2029-01-07")
KEYS = {
    "year": lambda days: {"year": days.year},
    "month": lambda days: {"year": days.year, "month": days.month},
    "week": lambda days: {key: days.isocalendar()[key].to_numpy() for key in ("year", "week")},
    "day": lambda days: {"year": days.year, "month": days.month, "day": days.day},
    "dated year": lambda days: {"date": days.to_period("Y").start_time},
    "year's end": lambda days: {"date": days.to_period("Y").end_time.normalize()},
    "dated quarter": lambda days: {"date": days.to_period("Q").start_time},
    "dated month": lambda days: {"date": days.to_period("M").start_time},
    "dated week": lambda days: {"date": days.to_period("W").start_time},
}


def horizon(start, stages, extra=0):
    step = "week" if len(start) > 7 else "month"
    text = f'start = "{start}"\nstep = "{step}"\nstages = {stages}\nextra_stages = {extra}\n'
    return {"case.toml": "[horizon]\n" + text}


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def demand(case, block=0):
    return by_stage(case, "loads", "demand_mw", block=block)


def rebuilt(case):
    return headwater.build_case(case.settings, case.frames())


def amounts(key, name):
    """Return a file of random amounts, and each day's equal part of its period's amount."""
    days = pd.DataFrame(KEYS[key](DAYS), index=DAYS)
    periods = days.groupby(list(days))
    daily = pd.Series(np.random.default_rng(1).uniform(1, 2, len(DAYS))[periods.ngroup()], DAYS)
    return days.assign(**{name: daily}).groupby(list(days)).sum().reset_index(), daily


def stage_sums(daily, case):
    step = pd.DateOffset(**{f"{case.timeline.step}s": 1})
    starts = map(pd.Timestamp, case.timeline.dates)
    return np.array([daily[day : day + step - timedelta(1)].sum() for day in starts])


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("span", [("2027-11", 6), ("2027-11-29", 16)])
def test_an_amount_is_spread_over_its_period(tmp_path, key, span):
    frame, daily = amounts(key, "town")
    lake = frame.rename(columns={"town": "lake"})
    case = load(tmp_path, horizon(*span) | SHARES | LAKE | {
        GWH: frame.to_csv(index=False),
        "series/hydros.evaporation_hm3.csv": lake.to_csv(index=False),
        "inflow_openings.csv": lake.rename(columns={"lake": "lake_hm3"}).to_csv(index=False),
    })  # fmt: skip
    expected, hours = stage_sums(daily, case), case.timeline.hours.sum(axis=1)
    assert demand(case) * hours / 1000 == pytest.approx(expected)
    assert by_stage(case, "hydros", "evaporation_hm3") == pytest.approx(expected)
    assert np.ravel(case.inflows.values) * hours * 0.0036 == pytest.approx(expected)
    assert (case.warnings, rebuilt(case).fingerprint) == ((), case.fingerprint)
    own = tmp_path / "_own.csv"
    frame.rename(columns={"town": "inflow_hm3"}).assign(scenario=1, name="lake").to_csv(own)
    assert load_inflow_scenarios(own, case).ravel() * hours * 0.0036 == pytest.approx(expected)


@pytest.mark.parametrize("blocks", [{}, SHARES, {"blocks.csv": "name,hours\na,30\nb,138\n"}])
@pytest.mark.parametrize("span", [("2027-01", 12, 26), ("2027-01-04", 52, 60), ("2027-05", 1)])
def test_876_gwh_a_year_are_100_mw(tmp_path, blocks, span):
    case = load(tmp_path, horizon(*span) | blocks | {GWH: "year,town\n2027,876\n"})
    assert demand(case) == pytest.approx([100] * case.timeline.stages)


def test_a_block_gets_its_yearly_energy_whatever_its_shares(tmp_path):
    peak = np.linspace(0.1, 0.3, 12)
    case = load(tmp_path, horizon("2028-01", 12) | SHARES | {
        "series/blocks.share.csv": csv(month=range(1, 13), peak=peak, base=1 - peak),
        GWH: "year,block,town\n2028,peak,300\n2028,base,500\n",
    })  # fmt: skip
    energy = [demand(case, block) @ case.timeline.hours[:, block] for block in (0, 1)]
    assert energy == pytest.approx([300_000, 500_000])


def test_one_month_written_as_a_date_is_spread_over_its_weeks(tmp_path):
    case = load(tmp_path, horizon("2027-02-01", 4) | {GWH: "date,town\n2027-02,67.2\n"})
    assert demand(case) == demand(rebuilt(case)) == pytest.approx([100] * 4)


def test_a_week_keeps_the_openings_of_its_first_month_if_the_next_has_others(tmp_path):
    rows = "month,opening,probability,town\n3,1,.5,74.4\n3,2,.5,148.8\n4,1,.1,1\n4,2,.9,2\n"
    case = load(tmp_path, horizon("2027-03-29", 1) | {GWH: rows})
    assert case.tables["loads"].numbers["demand_mw"].ravel() == pytest.approx([100, 200])


@pytest.mark.parametrize(("span", "rows", "kept"), [
    (("2027-02-01", 4), "month,lake\n2,0.2\n", 0.8),
    (("2027-01", 12), "year,lake\n2027,0.2\n", 0.8),
    (("2027-02", 1), csv(week=range(5, 9), lake=0.1), 0.9**4),
    (("2027-02", 1), csv(date=pd.date_range("2027-02-01", periods=28), lake=0.01), 0.99**28),
], ids=["month", "year", "weeks", "days"])  # fmt: skip
def test_shares_of_evaporation_compound(tmp_path, span, rows, kept):
    case = load(tmp_path, horizon(*span) | LAKE | {"series/hydros.evaporation_share.csv": rows})
    shares = np.array(by_stage(case, "hydros", "evaporation_share"))
    assert np.prod(1 - shares) == pytest.approx(kept)


def test_weekly_rates_are_averaged_by_their_days_in_the_month(tmp_path):
    rows = csv(year=2027, week=range(9, 14), town=[10, 10, 10, 10, 41])
    assert demand(load(tmp_path, horizon("2027-03", 1) | {MW: rows})) == pytest.approx([13])


@pytest.mark.parametrize(
    ("rows", "warns"), [("2027,9\n2028,8\n", True), ("2027,9\n2028,0\n", False)]
)
def test_tonnes_are_issued_whole_and_once(tmp_path, rows, warns):
    case = load(tmp_path, horizon("2027-01", 24) | {
        "co2_quotas.csv": "name,fine_per_t\ncap,100\n",
        "co2_allowances.csv": "name,quota,first_stage\nissue,cap,1\n",
        "series/co2_allowances.tonnes.csv": "year,issue\n" + rows,
    })  # fmt: skip
    assert by_stage(case, "co2_allowances", "tonnes")[0] == 9
    assert ("'issue' is issued once" in "".join(case.warnings)) is warns


ZONES = ["Europe/Oslo", "Europe/London", "America/Sao_Paulo", "Asia/Kolkata", "Pacific/Auckland"]


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("every", ["MS", "D"])
@pytest.mark.parametrize("written_in", [None, "UTC"])
def test_local_midnights_stay_in_their_month(tmp_path, zone, every, written_in):
    local = pd.date_range("2027-03-01", "2027-05-31", freq=every, tz=zone)
    frame = pd.DataFrame({"date": local.tz_convert(written_in or zone), "town": local.month})
    case = load(tmp_path, horizon("2027-03", 3) | {MW: frame.to_csv(index=False)})
    built = headwater.build_case(case.settings, case.frames() | {MW[:-4]: frame.set_index("date")})
    assert demand(case) == demand(built) == [3, 4, 5]
    is_moved = bool(written_in) and zone != "America/Sao_Paulo"
    assert ("files.time_zone" in "".join(case.warnings)) is is_moved
    settled = case.with_changes({"files.time_zone": zone})
    assert (demand(settled), settled.warnings) == ([3, 4, 5], ())


@pytest.mark.parametrize("clock", ["T18:00Z", "T23:59:59Z", " 23:00-03:00", " 12:00", " 24:00"])
def test_an_observation_late_in_the_day_keeps_its_date(tmp_path, clock):
    rows = csv(date=[f"2027-02-{day:02}{clock}" for day in range(1, 29)], town=range(1, 29))
    case = load(tmp_path, horizon("2027-02", 1) | {MW: rows})
    assert (demand(case), case.warnings) == ([14.5], ())


def test_a_workbook_whose_zone_was_cut_off_gets_a_warning(tmp_path):
    stamps = pd.to_datetime(["2027-03-31 22:00", "2027-04-30 22:00", "2027-05-31 22:00"])
    (tmp_path / "series").mkdir()
    pd.DataFrame({"date": stamps, "town": 1}).to_excel(tmp_path / f"{MW[:-4]}.xlsx", index=False)
    assert "midnight of 2027-04-01" in load(tmp_path, horizon("2027-04", 2)).warnings[0]


@pytest.mark.parametrize(("zone", "start"), [
    ("Europe/Oslo", "2027-03-22"), ("Europe/Oslo", "2027-10-25"),
    ("America/Sao_Paulo", "2018-10-28"),
])  # fmt: skip
@pytest.mark.parametrize("written_in", [None, "UTC"])
def test_hours_follow_summer_time(tmp_path, zone, start, written_in):
    local = pd.date_range(start, periods=400, freq="h", tz=zone)
    weeks = (local.tz_localize(None) - pd.Timestamp(start)).days // 7
    rows = csv(date=local.tz_convert(written_in or zone), town=weeks + 1)
    changes = {"files.time_zone": zone} if written_in else {}
    case = load(tmp_path / "case", horizon(start, 2) | {MW: rows}, changes)
    assert (demand(case), case.warnings) == ([1, 2], ())
    case.save(tmp_path / "saved")
    assert headwater.load_case(tmp_path / "saved").fingerprint == case.fingerprint


def test_hours_in_utc_name_the_setting(tmp_path):
    hours = pd.date_range("2027-04-04 22:00", periods=200, freq="h", tz="UTC")
    files = horizon("2027-04-05", 1)
    assert "time_zone" in load(tmp_path, files | {MW: csv(date=hours, town=1)}).warnings[0]
    fault = only_fault(tmp_path, files | {MW: csv(date=hours[:168], town=1)})
    assert "no row for 2027-04-11 22:00" in fault and "time_zone" in fault
    assert "Europe/Oslo" in only_fault(tmp_path / "other", changes="files.time_zone=Oslo")


@pytest.mark.parametrize("first", [0, 1])
def test_a_column_of_hours(tmp_path, first):
    hours = pd.date_range("2027-02-01", periods=336, freq="h")
    rows = csv(date=hours.date, hour=hours.hour + float(first), town=hours.day)
    case = load(tmp_path, horizon("2027-02-01", 2) | {"series/loads.demand_mwh.csv": rows})
    assert demand(case) == pytest.approx([4, 11])


@pytest.mark.parametrize("every", ["MS", "D", "6h"])
def test_a_history_in_utc(tmp_path, every):
    local = pd.date_range("2001-01-01", "2001-12-31 23:00", freq=every, tz="Europe/Oslo")
    (tmp_path / "river.csv").write_text(csv(date=local.tz_convert("UTC"), flow=local.month))
    with pytest.warns(headwater.HeadwaterWarning) as caught:
        history = load_history(tmp_path)
    assert "files.time_zone" in str(caught[0].message)
    assert history.first_year == 2001
    assert history.values.ravel() == pytest.approx(range(1, 13), abs=0.01)


def test_amounts_in_a_history(tmp_path):
    hours = pd.date_range("2001-01-01", periods=31 * 24, freq="h")
    (tmp_path / "river.csv").write_text(csv(date=hours, flow_hm3=0.36))
    assert load_history(tmp_path).values[0, 0, 0] == pytest.approx(100)
    (tmp_path / "river.csv").write_text("date,flow_hm3\n2001-01-01,5\n2002-01-01,6\n")
    with pytest.raises(headwater.InputError, match="365 days apart"):
        load_history(tmp_path)


def test_scenarios_in_utc(tmp_path):
    local = pd.date_range("2024-01-01", "2024-03-31", tz="Europe/Oslo")
    frame = pd.DataFrame({"scenario": 1, "date": local.tz_convert("UTC"), "lake": local.month})
    frame.to_parquet(tmp_path / "_own.parquet")
    with pytest.warns(headwater.HeadwaterWarning, match="local midnight of 2024-01-01"):
        read = load_inflow_scenarios(tmp_path / "_own.parquet", load(tmp_path, LAKE))
    assert read.ravel().tolist() == [1, 2, 3]
    frame.assign(date=local).drop(59).to_csv(tmp_path / "_own.csv", index=False)
    with pytest.raises(headwater.InputError, match="no row for 2024-02-29, scenario 1"):
        load_inflow_scenarios(tmp_path / "_own.csv", load(tmp_path, LAKE))


@pytest.mark.parametrize("file", [MW, GWH])
@pytest.mark.parametrize(("every", "span", "named"), [
    ("D", "2028-02-29", "2028-02-29"),
    ("D", "2028-02-01", "2028-02-01"),
    ("h", "2028-02-29", "2028-02-29 00:00"),
    ("h", "2028-02-10 13", "2028-02-10 13:00"),
    ("h", "2028-02-01 00", "2028-02-01 00:00"),
    ("W-MON", "2028-02-14", "2028-02-14"),
])  # fmt: skip
def test_a_missing_or_repeated_time_is_one_fault(tmp_path, file, every, span, named):
    times = pd.date_range("2028-01-31", "2028-03-01", freq=every)
    odd = times.astype(str).str.startswith(span)
    for rows, says in ((times[~odd], "no row for"), (times.append(times[odd]), "also covered")):
        fault = only_fault(tmp_path, horizon("2028-02", 1) | {file: csv(date=rows, town=1)})
        assert named in fault and says in fault


def test_a_daily_file_that_ends_on_the_first_day_of_a_stage(tmp_path):
    rows = csv(date=pd.date_range("2027-01-01", "2027-02-01"), town=1)
    case = load(tmp_path / "_rate", horizon("2027-01", 2) | {MW: rows})
    assert "2027-02 (stage 2) has only one" in case.warnings[0]
    assert "no row for 2027-02-02" in only_fault(tmp_path, horizon("2027-01", 2) | {GWH: rows})


def test_an_empty_day_does_not_silently_drop_its_stage(tmp_path):
    rows = csv(date=pd.date_range("2027-02-01", periods=7), town=[1, 1, None, 1, 1, 1, 1])
    assert "row 4 is empty" in load(tmp_path, horizon("2027-02-01", 1) | {MW: rows}).warnings[0]


@pytest.mark.parametrize(("hours", "warns"), [(24, True), (8760, True), (730, False), (672, False)])
def test_blocks_far_from_the_calendar(tmp_path, hours, warns):
    case = load(tmp_path, {"blocks.csv": f"name,hours\npeak,4\nrest,{hours - 4}\n"})
    assert case.timeline.hours.sum() == 3 * hours
    words = (f"{hours} h", "744 h", "share")
    assert [all(word in text for word in words) for text in case.warnings] == [True] * warns


@pytest.mark.parametrize("key", ["stage", "date", "week"])
@pytest.mark.parametrize(("start", "stages"), [
    ("2025-01-06", 52), ("2025-12-29", 53), ("2026-06-01", 60), ("2026-03-02", 10),
])  # fmt: skip
def test_extra_weeks_do_not_drift(tmp_path, key, start, stages):
    days = pd.date_range(start, periods=max(stages, 53), freq="7D")
    iso = days.isocalendar().reset_index(drop=True)
    when = {
        "stage": {"stage": iso.index + 1},
        "date": {"date": days},
        "week": iso[["year", "week"]],
    }
    weeks = iso.week.clip(upper=52)
    case = load(tmp_path, horizon(start, stages, 420) | LAKE | SHARES | {
        MW: csv(**when[key], town=weeks),
        "inflow_openings.csv": csv(**when[key], lake=weeks),
        "series/blocks.share.csv": csv(**when[key], peak=weeks / 100, base=1 - weeks / 100),
    })  # fmt: skip
    expected = [min(day.isocalendar().week, 52) for day in case.timeline.dates]
    assert demand(case) == np.ravel(case.inflows.values).tolist() == expected
    assert case.timeline.hours[:, 0] / 1.68 == pytest.approx(expected)
    assert case.timeline.dates[-1] > date(2033, 1, 1)


def test_extra_stages_out_of_season_get_a_warning(tmp_path):
    case = load(tmp_path, {MW: "month,town\n1,5\n2,6\n3,7\n"}, "horizon.extra_stages=12")
    assert demand(case)[12:] == [5, 6, 7]
    assert "extra stage 2024-04" in case.warnings[0]


def test_a_new_start_or_step_names_what_moves_with_it(tmp_path):
    case = load(tmp_path, RIVER | {
        "loads.csv": "name,bus,demand_gwh\ntown,North,70\n",
        "series/thermals.max_mw.csv": "month,opening,007\n1,1,5\n1,2,6\n2,1,5\n3,1,5\n4,1,5\n",
    })  # fmt: skip
    assert case.with_changes("horizon.start=2024-01-01").warnings == ()
    (moved,) = case.with_changes("horizon.start=2024-02").warnings
    assert "numbered by stage have moved with it: inflow_openings." in moved
    weeks = ["horizon.start=2024-01-01", "horizon.step=week"]
    _, amounts, openings = case.with_changes(weeks).warnings
    assert "loads.demand_gwh" in amounts and "series/thermals.max_mw" in openings
    assert len(case.with_changes([*weeks, "loads.town.demand_gwh=16"]).warnings) == 2
