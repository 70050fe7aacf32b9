import json
import sys

import numpy as np
import pandas as pd
import pytest
from browser import open_page
from rivers import history_rows, par_history, river_case, rivers

import headwater
from headwater import InputError
from headwater._cli.app import main
from headwater._inflows.choice import inflow_model

NAMES = ["São <b>Simão</b>", "007"]
QUICK = {"inflows": {"resamples": 100}, "simulation": {"scenarios": 30}}


def command(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["headwater", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def history_file(folder, values, names="AB"):
    file = folder / "gauges.csv"
    pd.DataFrame(history_rows(values, names)).to_csv(file, index=False)
    return file


def test_the_analysis_of_a_case_has_its_files_and_a_page(tmp_path):
    values = rivers()
    case = river_case(values, NAMES, QUICK, extra_stages=3)
    analysis = headwater.analyse_inflows(case, tmp_path)
    orders = pd.read_csv(tmp_path / "orders.csv", dtype={"name": str})
    assert list(orders)[:3] == ["name", "month", "order"]
    assert set(orders["name"]) == set(NAMES)
    assert orders["order"].equals(orders["bootstrap-2"])
    coefficients = analysis.tables["coefficients"]
    assert len(coefficients) == orders["order"].sum()
    assert coefficients.eval("low < coefficient < high").all()
    means = analysis.tables["moments"].query("name == '007'")["mean"]
    assert means.to_numpy() == pytest.approx(values[..., 1].mean(axis=0))
    series = pd.read_parquet(tmp_path / "synthetic.parquet")
    assert series.equals(analysis.synthetic(30))
    assert series.iloc[-1].tolist() == [
        30,
        12,
        "007",
        inflow_model(case).synthetic(29, 1)[0, 11, 1],
    ]
    with open_page(tmp_path / "report.html") as page:
        assert NAMES[0] in page.inner_text("body")


def test_a_bare_weekly_history_is_continued_from_its_end(tmp_path, monkeypatch, capsys):
    values = 100 + 5 * par_history(np.full((52, 1, 1), 0.8), 20)
    values[-1, 29], values[-1, 30:] = 130, np.nan
    file = history_file(tmp_path, values, "A")
    quick = ("--set", "inflows.resamples=100", "--set", "inflows.max_order=1")
    assert command(monkeypatch, "inflows", file, "--scenarios", 100, *quick) == 0
    out = tmp_path / "gauges-inflows"
    assert pd.read_csv(out / "orders.csv")["week"].tolist() == list(range(1, 53))
    first = pd.read_parquet(out / "synthetic.parquet").query("stage == 1")["inflow"]
    assert first.mean() == pytest.approx(124, abs=8)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["start"], summary["scenarios"]) == ("1999-08-02", 100)
    assert "19 years" in capsys.readouterr().err


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, capsys):
    file, out = history_file(tmp_path, rivers(years=3)), tmp_path / "out"
    assert command(monkeypatch, "inflows", file, "--out", out) == 2
    assert 'gauges.csv, column B: The history of "B" is too short' in capsys.readouterr().err
    with pytest.raises(InputError, match="Did you mean") as refusal:
        headwater.analyse_inflows(file, out, changes=["inflows.max_ordr=2", "hydros.A.bus=1"])
    assert len(refusal.value.faults) == 2
    with pytest.raises(InputError, match="no inflows"):
        headwater.analyse_inflows(river_case([], ""), out)
    assert not out.exists()


def test_statistics_and_openings_are_analysed_as_far_as_they_can_be(tmp_path):
    headwater.write_example("guatemala", tmp_path / "case")
    given = headwater.analyse_inflows(tmp_path / "case", tmp_path / "given")
    assert set(given.tables["coefficients"]["coefficient"]) == {0.5}
    assert given.failures == ()
    rows = [{"month": month, "A": month} for month in range(1, 13)]
    case = river_case(rows, "A", QUICK, "inflow_openings")
    listed = headwater.analyse_inflows(case, tmp_path / "listed")
    assert set(listed.tables["orders"]["order"]) == {0}
    assert listed.synthetic(1)["inflow"].tolist() == list(range(1, 13))


def test_both_policies_meet_the_same_inflows(tmp_path):
    values = rivers(years=15)
    case = river_case(values, NAMES, QUICK | {"training": {"iterations": 15}}, stages=6)
    with pytest.warns(headwater.HeadwaterWarning, match="15 years") as warned:
        comparison = headwater.compare_inflows(case, tmp_path, workers=1)
    assert len(warned) == 1
    inflows = {key: run.table("hydros")["inflow_m3s"] for key, run in comparison.results.items()}
    assert inflows["history", "synthetic"].equals(inflows["synthetic", "synthetic"])
    assert inflows["synthetic", "history"].to_numpy() == pytest.approx(values[:, :6].ravel())
    table = pd.read_csv(tmp_path / "comparison.csv", index_col=[0, 1])
    assert table["lower_bound"].nunique() == 2
    for key, run in comparison.results.items():
        cost = run.table("costs").groupby("scenario")["present_value"].sum().mean()
        assert table.loc[key, "expected_cost"] == pytest.approx(cost)
    costs = table["expected_cost"].xs("history", level=1)
    assert table.loc[("synthetic", "history"), "difference"] == pytest.approx(costs.diff().iloc[1])
    assert "Stored water" in (tmp_path / "report.html").read_text("utf-8")


def test_comparing_needs_a_history(tmp_path, monkeypatch, capsys):
    headwater.write_example("guatemala", tmp_path)
    assert command(monkeypatch, "compare-inflows", tmp_path) == 2
    assert "inflow_history.csv" in capsys.readouterr().err
