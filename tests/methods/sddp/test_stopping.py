from dataclasses import replace

import numpy as np
import pytest
from commands import exactly, small
from solved_cases import problem_of

import headwater
from headwater._methods.policy_gap import Gap
from headwater._methods.sddp.stopping import History, Iteration, StoppingRules

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
OPEN = Gap(0.08, 0.01, "estimate", 100.0)


@pytest.fixture(scope="module")
def problem():
    return problem_of(small("guatemala"))


def reason(problem, rule, bound, mean, spread, cut_gain=0.0, iterations=200, gap=None):
    costs = mean + spread * np.array([-1.0, 1, -1, 1])
    history = History([Iteration(bound(k), costs, cut_gain) for k in range(iterations)])
    stop = StoppingRules(problem, rule, None, None).test(history, None, lambda: gap)
    return stop and stop.reason


def test_the_interval_test_needs_the_bound_inside_a_narrow_interval(problem):
    assert reason(problem, "interval", lambda _: 100, mean=101, spread=20) == "interval"
    assert reason(problem, "interval", lambda _: 100, mean=110, spread=20) is None
    assert reason(problem, "interval", lambda _: 100, mean=110, spread=500) is None


def test_a_bound_that_is_still_climbing_has_not_converged(problem):
    assert reason(problem, "interval", lambda k: k / 2, mean=101, spread=20) is None


def test_a_flat_bound_is_no_stall_while_cuts_find_costs_ahead(problem):
    assert reason(problem, "stall", lambda _: 0, mean=50, spread=500, cut_gain=5) is None
    assert reason(problem, "stall", lambda _: 0, mean=0, spread=0, iterations=25) is None
    assert reason(problem, "auto", lambda _: 100, 120, 5, 0.1, iterations=150, gap=OPEN) is None
    assert reason(problem, "stall", lambda _: 100, mean=120, spread=5, cut_gain=0.1) == "stalled"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"training__stopping": "interval"}, "interval"),
        ({"risk__tail_weight": 0.5}, "stalled"),
        ({"training__iterations": 3}, "iterations"),
        ({"training__time_limit_seconds": 1e-6}, "time"),
    ],
)
def test_each_rule_states_its_reason(settings, expected):
    summary = headwater.train(small("guatemala", **settings)).summary
    assert summary["stop_reason"] == expected
    assert summary["converged"] == (expected in ("interval", "stalled"))


def test_exactly_so_many_iterations_run_even_past_the_optimum():
    assert headwater.train(small("plain", **exactly(300))).summary["iterations"] == 300


@pytest.mark.parametrize(("mean", "expected"), [(0.012, "gap"), (0.018, None)])
def test_the_default_rule_needs_the_whole_interval_under_the_tolerance(problem, mean, expected):
    gap = Gap(mean, 0.005, "estimate", 100.0)
    assert reason(problem, "auto", lambda _: 100, 101, 20, iterations=150, gap=gap) == expected


def test_under_cvar_a_stalled_bound_needs_a_low_floor_and_a_low_floor_a_stalled_bound(problem):
    averse, low = replace(problem, tail_weight=0.5), Gap(0.001, 0.001, "floor", 100.0)
    assert reason(averse, "auto", lambda _: 100, 90, 20, iterations=150, gap=low) == "stalled"
    assert reason(averse, "auto", lambda _: 100, 90, 20, iterations=150, gap=OPEN) is None
    assert reason(averse, "auto", lambda k: 100 + k, 90, 20, iterations=150, gap=low) is None


def test_a_run_with_no_options_converges_on_its_measured_gap_and_shows_it():
    seen = []
    summary = headwater.train(small("guatemala"), progress=seen.append).summary
    assert (summary["stop_reason"], summary["converged"]) == ("gap", True)
    assert 0 < summary["policy_gap"]["mean"] + summary["policy_gap"]["half_width_95"] < 0.02
    gaps = [step.gap for step in seen if step.task == "training"]
    assert len(gaps) == summary["iterations"]
    assert gaps[-1] == pytest.approx(summary["policy_gap"]["mean"], abs=0.02)


def test_a_named_rule_that_stops_with_an_open_gap_has_not_converged():
    case = small(
        "guatemala",
        training__stopping="stall",
        training__tolerance=1,
        training__forward_passes=1,
        inflows__openings=3,
        horizon__extra_stages=48,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("headwater._methods.sddp.stopping._STALL_WINDOW", 1)
        patch.setattr("headwater._methods.sddp.stopping.GAP_TOLERANCE", 1e-4)
        summary = headwater.train(case).summary
    assert (summary["stop_reason"], summary["converged"]) == ("stalled", False)


def test_an_open_gap_is_stated_with_its_pace_and_the_way_on():
    case = small("guatemala", **exactly(2), simulation__scenarios=0, training__tolerance=0.001)
    summary = headwater.run(case, report=False).summary
    assert not summary["converged"]
    assert summary["gap_tolerance"] == 0.001 < summary["policy_gap"]["mean"]
    for words in ("the tolerance is 0.1%", "the bound has risen by", "--resume --iterations 4"):
        assert words in summary["stop_message"]
