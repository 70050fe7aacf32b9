import numpy as np
import pytest
from commands import exactly, small
from solved_cases import problem_of

import headwater
from headwater._methods.sddp.stopping import History, Iteration, StoppingRules

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


@pytest.fixture(scope="module")
def problem():
    return problem_of(small("guatemala"))


def reason(problem, rule, bound, mean, spread, cut_gain=0.0, iterations=200):
    costs = mean + spread * np.array([-1.0, 1, -1, 1])
    history = History([Iteration(bound(k), costs, cut_gain) for k in range(iterations)])
    stop = StoppingRules(problem, rule, None, None).test(history, tree_value=None)
    return stop and stop.reason


def test_the_interval_test_needs_the_bound_inside_a_narrow_interval(problem):
    assert reason(problem, "interval", lambda _: 100, mean=101, spread=20) == "interval"
    assert reason(problem, "interval", lambda _: 100, mean=110, spread=20) is None
    assert reason(problem, "interval", lambda _: 100, mean=110, spread=500) is None


def test_a_bound_that_is_still_climbing_has_not_converged(problem):
    assert reason(problem, "auto", lambda k: k / 2, mean=101, spread=20) is None


def test_a_flat_bound_is_no_stall_while_cuts_find_costs_ahead(problem):
    assert reason(problem, "auto", lambda _: 0, mean=50, spread=500, cut_gain=5) is None
    assert reason(problem, "auto", lambda _: 0, mean=0, spread=0, iterations=25) is None
    assert reason(problem, "auto", lambda _: 100, mean=120, spread=5, cut_gain=0.1) is None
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
