"""A longer study's policy at the end of a shorter one, by date, in weeks and in months."""

import json
from datetime import date

import numpy as np
import pytest
from pytest import approx
from solved_cases import dam, make_case, plant, row

import headwater
from headwater._api.lags import with_step
from headwater._lp.cuts import Cuts

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
MONTHS = list(range(1, 13))
WEEKS = {"horizon.step": "week", "horizon.start": "2027-02-01"}


def dear_march(**horizon):
    """Power costs 200 in March, so the lake is kept through February."""
    settings = {
        "horizon": {"start": "2027-02", "stages": 4} | horizon,
        "simulation": {"scenarios": 1},
    }
    return headwater.build_case(settings, {
        "buses": [row("A")], "loads": [row("L", bus="A", demand_mw=100)],
        "thermals": [plant("T", 50, 200)],
        "hydros": [dam("H", 1, 100, max_storage_hm3=1000, initial_storage_hm3=200)],
        "inflow_openings": {"month": MONTHS, "H": [0] * 12},
        "series/thermals.cost_per_mwh": {"month": MONTHS, "T": [50, 50, 200] + [10] * 9},
    })  # fmt: skip


def ending_on(policy, case, folder, **changes):
    policy.save(folder)
    return case.with_changes({"horizon.end_policy": str(folder)} | changes)


@pytest.mark.parametrize("rate", [0, 0.2])
def test_weeks_end_on_a_monthly_policy(rate, tmp_path):
    case = dear_march(discount_rate=rate)
    weeks = ending_on(headwater.train(case), case, tmp_path, **WEEKS)
    lake = headwater.run(weeks, report=False).table("hydros")
    assert lake.storage_hm3.tolist() == approx([200] * 4)
    assert lake.water_value_per_hm3[3] == approx(200 / 0.0036 / (1 + rate) ** (1 / 52))


def test_months_end_on_a_weekly_policy(tmp_path):
    case = dear_march()
    weekly = headwater.train(case.with_changes(WEEKS | {"horizon.stages": 12}))
    month = headwater.train(ending_on(weekly, case, tmp_path, **{"horizon.stages": 1}))
    assert month.lower_bound == approx(weekly.lower_bound)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (WEEKS | {"horizon.stages": 5}, "until 2027-03-08.* 2027-03-01 and 2027-04-01.*stages = 4"),
        ({}, "until 2027-06-01.*no value on what is left"),
        (
            {"horizon.start": "2026-12", "horizon.stages": 2},
            "until 2027-02-01.*only from 2027-03-01",
        ),
        ({"horizon.stages": 2, "currency": "BRL"}, "in USD and this case in BRL"),
    ],
)
def test_dates_or_currencies_that_do_not_meet_are_refused_by_both_names(changes, message, tmp_path):
    case = ending_on(headwater.train(dear_march()), dear_march(), tmp_path, **changes)
    with pytest.raises(headwater.InputError, match=message):
        headwater.train(case)


def test_a_policy_that_does_not_know_its_currency_asks_its_run(tmp_path):
    headwater.run(dear_march(), tmp_path, report=False)
    file = tmp_path / "policy/policy.json"
    file.write_text(
        json.dumps({k: v for k, v in json.loads(file.read_text()).items() if k != "study"})
    )
    changes = {"horizon.stages": 2, "horizon.end_policy": str(tmp_path), "currency": "BRL"}
    with pytest.raises(headwater.InputError, match="in USD"):
        headwater.train(dear_march().with_changes(changes))


def test_an_end_policy_takes_the_place_of_extra_stages(tmp_path):
    case = dear_march(extra_stages=6)
    long = headwater.train(case)
    summary = headwater.run(
        ending_on(long, case, tmp_path, **{"horizon.stages": 1}), report=False
    ).summary
    assert summary["lower_bound"] == approx(long.lower_bound)
    assert any("no extra stages" in warning for warning in summary["warnings"])


def test_a_floor_that_only_the_short_study_has_is_said_not_to_count(tmp_path):
    changes = {"horizon.stages": 2, "hydros.H.final_storage_hm3": 150}
    case = ending_on(headwater.train(dear_march()), dear_march(), tmp_path, **changes)
    with pytest.warns(headwater.HeadwaterWarning, match="hydros.final_storage_hm3 count only"):
        headwater.train(case)


def test_a_lake_that_is_built_later_is_no_state_of_the_short_study(tmp_path):
    case = make_case(
        stages=4,
        demand=60,
        thermals=[plant("t", 0)],
        hydros=[dam("old", max_storage_hm3=9), dam("new")],
        inflows={"old": [70, 5, 9, 0], "new": [9, 9, 90, 0]},
        series={
            "hydros.max_storage_hm3": {"stage": [1, 2, 3, 4], "new": [0, 0, 20, 20]},
            "thermals.cost_per_mwh": {"stage": [1, 2, 3, 4], "t": [10, 20, 30, 40]},
        },
    )
    long = headwater.train(case)
    short = headwater.train(ending_on(long, case, tmp_path, **{"horizon.stages": 2}))
    assert short.lower_bound == approx(long.lower_bound)


def test_a_monthly_lag_is_the_mean_of_its_weeks_by_days():
    lags, slopes = np.array([[0, 0], [0, 1]]), np.array([[28.0, 31.0]])
    weekly = with_step(
        Cuts(0, np.zeros(1), np.zeros((1, 0)), slopes, lags), date(2027, 3, 1), "month", "week"
    )
    assert weekly.lags[:, 1].tolist() == list(range(9))
    assert weekly.lag_slopes[0] == approx([7] * 8 + [3])


def test_weeks_with_memory_end_on_months_with_memory(tmp_path):
    """With all inflows at their mean, it is the same water whichever way February is cut."""
    frames = dear_march().frames()
    del frames["inflow_openings"]

    def case(season, count, horizon):
        statistics = [
            row("H", mean=20, std=4, lag1_correlation=0.8, **{season: k + 1}) for k in range(count)
        ]
        settings = {"horizon": horizon, "inflows": {"openings": 1}}
        return headwater.build_case(settings, frames | {"inflow_statistics": statistics})

    long = headwater.train(case("month", 12, {"start": "2027-02", "stages": 4}))
    assert long.cuts(1)["inflow/H/0"].abs().max() > 0
    weeks = ending_on(
        long, case("week", 52, {"start": "2027-02-01", "stages": 4, "step": "week"}), tmp_path
    )
    assert headwater.train(weeks).lower_bound == approx(long.lower_bound)


def test_a_policy_on_another_case_claims_no_bound_there():
    policy, other = headwater.train(dear_march()), dear_march().with_changes("loads.L.demand_mw=20")
    summary = headwater.simulate(other, policy, report=False).summary
    assert policy.summary["converged"]
    assert summary["trained_on_other_case"]
    assert not summary["converged"]
    assert "policy_gap" not in summary
