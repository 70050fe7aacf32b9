"""Allowances and contracts at the two ends of the horizon."""

import pytest
from pytest import approx
from solved_cases import make_case, plant, row, solve_case

import headwater
from headwater._case.renewals import issues_of


def quota(stages, extra, horizon=(), **allowance):
    """100 MW of coal emit 10,000 t in a stage, each fined 500 without an allowance."""
    return make_case(
        stages=stages, horizon={"extra_stages": extra, **dict(horizon)}, demand=100,
        thermals=[plant("coal", 20, co2_t_per_mwh=1)], co2_quotas=[row("q", fine_per_t=500)],
        co2_allowances=[row("a", quota="q", **{"tonnes": 1e5, "first_stage": 1} | allowance)],
    )  # fmt: skip


def contract(start, **cells):
    terms = {"first_stage": "2024-01", "last_stage": "2024-12"} | cells
    return make_case(
        horizon={"start": start}, demand=100, gas_nodes=[row("N")],
        thermals=[plant("ccgt", 0, gas_node="N", gas_dam3_per_mwh=0.2)],
        gas_contracts=[row("top", node="N", volume_dam3=24_000, price_per_dam3=100, **terms)],
    )  # fmt: skip


def issued(case):
    issues = issues_of(case.tables["co2_allowances"], case.timeline)
    return [(issue.first, issue.last) for issue in issues]


def test_an_allowance_is_issued_again_after_a_year_of_53_weeks():
    weeks = {"start": "2025-12-29", "step": "week"}
    assert solve_case(quota(53, 52, weeks, tonnes=53e4)).optimum == approx(105 * 1e4 * 20)
    assert issued(quota(53, 110, weeks, last_stage=53)) == [
        (0, 52),
        (53, 104),
        (105, 156),
        (157, 208),
    ]


def test_an_issue_from_before_the_start_recurs_in_its_own_month_and_in_full():
    dates = {"first_stage": "2024-01", "last_stage": "2024-12"}
    case = quota(6, 12, {"start": "2024-07"}, tonnes=12e4, used_t=7e4, **dates)
    assert issued(case) == [(-6, 5), (6, 17)]
    assert solve_case(case).optimum == approx(18 * 1e4 * 20 + 1e4 * 500)
    assert not [warning for warning in case.warnings if "allowance" in warning]


def test_a_right_that_began_earlier_asks_what_is_left():
    assert any("began in 2024-01" in w and "taken_dam3" in w for w in contract("2024-12").warnings)
    case = quota(1, 0, {"start": "2024-07"}, first_stage="2024-01")
    assert any("How much of it is left?" in w and "used_t" in w for w in case.warnings)


@pytest.mark.parametrize(("share", "cost"), [(1, 5000 * 100), (0.9, 2600 * 100), (0.5, 2000 * 100)])
def test_what_was_taken_counts_towards_the_obligation(share, cost):
    case = contract("2024-12", taken_dam3=19_000, take_or_pay=share)
    assert solve_case(case).optimum == approx(cost)


def test_a_numbered_stage_that_moves_with_the_start_is_named():
    moved = quota(3, 0).with_changes("horizon.start=2024-07")
    assert any("moved from 2024-01, and 'a' moved with it" in w for w in moved.warnings)


def test_what_is_spent_of_a_later_right_is_refused():
    with pytest.raises(headwater.InputError, match="'a' has used_t, but begins after"):
        quota(3, 0, first_stage=2, used_t=5)


def test_what_the_extra_stages_do_not_renew_is_named():
    assert any("gets no allowance after 2024-01-01" in w for w in quota(18, 12).warnings)
    lapsing = contract("2024-01").with_changes(["horizon.stages=12", "horizon.extra_stages=12"])
    assert any("'top' ends with 2024-12" in w for w in lapsing.warnings)
