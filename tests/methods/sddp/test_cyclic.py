"""A last year that repeats for ever, against sums by hand and against long finite horizons."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import dam, make_case, plant, row

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

MONTHS = list(range(1, 13))
FLOWS = [90, 110, 120, 80, 50, 30, 15, 10, 10, 20, 40, 70]
RATE = 0.5
LONG = {"horizon.cyclic": False, "horizon.extra_stages": 12 * 36}  # what follows weighs 3e-7


def system(std=0.0, memory=0.0, lake=(), **description):
    """Inflows fall short of the load, and the lake starts fuller than it will ever be again."""
    statistics = {
        "name": ["h"] * 12, "month": MONTHS, "mean": FLOWS, "std": [std * f for f in FLOWS],
        "lag1_correlation": [memory] * 12,
    }  # fmt: skip
    cells = {"max_storage_hm3": 400, "initial_storage_hm3": 380} | dict(lake)
    thermals = [plant("coal", 20, 30, co2_t_per_mwh=1), plant("gas", 60, 30), plant("oil", 200)]
    settings = {"inflows": {"openings": 4 if std else 1}, "simulation": {"scenarios": 4}}
    return make_case(
        stages=12, horizon={"cyclic": True, "discount_rate": RATE}, demand=100, thermals=thermals,
        hydros=[dam("h", 1, 120, **cells)], inflow_statistics=statistics, settings=settings,
        **description,
    )  # fmt: skip


def trained(case, iterations=150, **changes):
    fixed = {"training.iterations": iterations, "training.stopping": "iterations"}
    return headwater.train(case.with_changes(fixed | changes), workers=1)


def whole(case):
    finite = case.with_changes(LONG | {"training.method": "extensive"})
    return headwater.train(finite, workers=1).lower_bound


def test_a_steady_system_costs_the_geometric_sum():
    case = make_case(
        stages=3, horizon={"cyclic": True, "discount_rate": RATE}, demand=10,
        thermals=[plant("t", 50)],
    )  # fmt: skip
    results = headwater.run(case.with_changes("simulation.scenarios=1"), workers=1)
    total = 50_000 / (1 - (1 + RATE) ** (-1 / 12))
    assert results.summary["lower_bound"] == approx(total, rel=1e-6)
    assert results.summary["expected_cost"]["mean"] == approx(total, rel=1e-6)
    assert results.summary["costs"]["later_years"] == approx(total * (1 + RATE) ** (-15 / 12))
    assert results.summary["converged"]


QUOTA = {"co2_quotas": [row("cap", fine_per_t=90)]}
SYSTEMS = {
    "plain": {},
    "an allowance for the calendar year": QUOTA | {
        "co2_allowances": [row("a", quota="cap", tonnes=20_000, first_stage=1, last_stage=12)]
    },
    "an allowance from July to June": QUOTA | {
        "co2_allowances": [row("a", quota="cap", tonnes=20_000, first_stage=7, last_stage=18)]
    },
    "a level that is paid for once a year": {
        "storage_levels": [
            row("v", hydro="h", level_hm3=150, penalty_per_hm3=3000, charged_in_month=11)
        ]
    },
}  # fmt: skip


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_bound_rises_to_the_optimum_of_a_long_horizon(name):
    case = system(**SYSTEMS[name])
    policy, optimum = trained(case), whole(case)
    assert max(policy.convergence["lower_bound"]) <= optimum * (1 + 1e-5)
    assert policy.lower_bound == approx(optimum, rel=2e-5)


@pytest.mark.parametrize("risk", [0, 0.3])
def test_with_uncertain_inflows_and_their_memory_it_agrees_with_a_long_horizon(risk):
    case = system(0.3, 0.6).with_changes({"risk.tail_weight": risk, "horizon.discount_rate": 0.6})
    finite = trained(case, 100, **{"horizon.cyclic": False, "horizon.extra_stages": 12 * 12})
    assert trained(case, 200).lower_bound == approx(finite.lower_bound, rel=0.01)


def test_the_gap_counts_all_that_the_later_years_lose():
    case = system().with_changes({"training.iterations": 3, "training.stopping": "iterations"})
    summary = headwater.run(case, workers=1, report=False).summary
    assert summary["policy_gap"]["mean"] >= 0.99 * (1 - summary["lower_bound"] / whole(case)) > 0.1
    assert not summary["converged"]


def test_it_repeats_on_any_number_of_threads_and_after_resuming(tmp_path):
    case = system(0.3, 0.6).with_changes(["training.stopping=iterations", "training.iterations=16"])
    straight = headwater.run(case, workers=1, report=False)
    headwater.run(case.with_changes("training.iterations=11"), tmp_path, workers=2, report=False)
    resumed = headwater.run(case, tmp_path, workers=2, report=False, resume=True)
    assert resumed.summary["lower_bound"] == straight.summary["lower_bound"]
    again = headwater.simulate(case, tmp_path / "policy", workers=1, report=False)
    assert np.array_equal(again.table("costs").cost, straight.table("costs").cost)


def test_one_forward_pass_goes_round_the_cycle_too():
    policy = trained(system(), 200, **{"training.forward_passes": 1})
    assert policy.lower_bound == approx(whole(system()), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("horizon.discount_rate=0", "Set horizon.discount_rate"),
        ("training.method=extensive", "needs a last stage"),
        ("training.certify=true", "needs a last stage"),
    ],
)
def test_what_needs_an_end_is_refused(change, words):
    with pytest.raises(headwater.InputError, match=words):
        system().with_changes(change)


def test_the_warnings_about_the_end_point_to_it_and_say_what_it_sets_aside():
    assert "horizon.cyclic" in system().with_changes("horizon.cyclic=false").warnings[-1]
    assert "hydros.final_storage_hm3" in system(lake={"final_storage_hm3": 9}).warnings[-1]
    banked = system(**QUOTA, co2_allowances=[row("a", quota="cap", tonnes=9, first_stage=1)])
    assert "ends when the next comes" in banked.warnings[-1]
