"""Stopping inside a long solve. The clock is run out by hand, so no test waits or is timed."""

import signal
import threading

import pytest
from commands import optimum, small
from gas_networks import random_system
from pytest import approx

import headwater
from headwater._base import interrupts
from headwater._lp.highs import api

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


def run_out():
    clock = interrupts.current_clock()
    clock.set_limit(0.0, 0.0)
    clock.abandon()


def test_an_iteration_that_is_overdue_is_dropped_and_the_earlier_ones_are_kept(tmp_path):
    def late(progress):
        if (progress.task, progress.done) == ("training", 3):
            run_out()

    case = small("guatemala", training__time_limit_seconds=1e3, simulation__scenarios=3)
    summary = headwater.run(case, tmp_path, progress=late, report=False).summary
    three = headwater.train(
        small("guatemala", training__iterations=3, training__stopping="iterations")
    )
    assert (summary["stop_reason"], summary["iterations"]) == ("time", 3)
    assert summary["lower_bound"] == three.lower_bound


def test_a_run_that_ends_no_iteration_still_has_a_policy_and_a_valid_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "headwater._methods.sddp.pools.CutPools.begin_iteration", lambda _: run_out()
    )
    summary = headwater.run(small("plain", training__time_limit_seconds=1e3), tmp_path).summary
    assert (summary["stop_reason"], summary["iterations"]) == ("time", 0)
    assert summary["lower_bound"] < optimum("plain")
    assert not summary["converged"]
    assert headwater.load_policy(tmp_path).lower_bound == summary["lower_bound"]


@pytest.fixture
def endless(monkeypatch):
    """Let the first watched solve call `then`, run the clock out, and never end by itself."""

    def install(then):
        real, clock, calls, done = api._run, [], [], threading.Event()

        def watched(highs):
            clock.append(interrupts.current_clock())
            try:
                run_watched(highs)
            finally:
                done.set()

        def run(highs):
            if not clock or calls:
                real(highs)
                return
            calls.append(highs)
            then(clock[0])
            clock[0].abandon()
            done.wait()

        run_watched = api._run_watched
        monkeypatch.setattr(api, "_run_watched", watched)
        monkeypatch.setattr(api, "_run", run)
        monkeypatch.setattr(api, "_GLANCE", 0.0)
        monkeypatch.setattr(api, "GRACE", 0.0)
        return calls

    return install


def test_the_whole_tree_gives_way_to_sddp_at_the_time_limit(endless, monkeypatch):
    monkeypatch.setattr(api, "_LARGE", 500)
    calls = endless(lambda clock: clock.set_limit(0.0, 0.0))
    case = small("plain", training__method="extensive", training__time_limit_seconds=1e3)
    summary = headwater.run(case, report=False).summary
    assert calls
    assert (summary["method"], summary["stop_reason"]) == ("sddp", "time")
    assert summary["lower_bound"] <= optimum("plain") * (1 + 1e-6)
    assert any("not solved in time" in warning for warning in summary["warnings"])


def test_ctrl_c_in_the_whole_tree_keeps_a_policy(endless, monkeypatch, tmp_path):
    monkeypatch.setattr(api, "_LARGE", 500)
    endless(lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(headwater.HeadwaterError, match="The policy is in"):
        headwater.run(small("plain", training__method="extensive"), tmp_path, report=False)
    assert headwater.load_policy(tmp_path).summary["stop_reason"] == "interrupted"


def test_a_milp_that_runs_out_of_time_gives_way_to_exact_flows(endless):
    case = random_system(18, stages=3)
    exact = headwater.run(case, report=False).summary["expected_cost"]["mean"]
    calls = endless(lambda clock: clock.set_limit(0.0, 0.0))
    changes = ["gas.segments=8", "training.time_limit_seconds=1e3"]
    summary = headwater.run(case.with_changes(changes), report=False).summary
    assert calls
    assert summary["stop_reason"] == "time"
    assert not summary["converged"]
    assert summary["expected_cost"]["mean"] == approx(exact, rel=0.1)
    assert summary["max_weymouth_residual_dam3_per_day"] < 1e-3
