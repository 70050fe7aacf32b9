"""The sampled gap against the exact one, on trees small enough to walk."""

from dataclasses import replace

import numpy as np
import pytest
from commands import exactly, optimum, small
from solved_cases import problem_of
from systems import rivers

import headwater
from headwater._lp.relaxation import with_one_block
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import start_team
from headwater._methods.policy_gap import GapEstimator, sampled_gap
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.simulation import PolicySimulator

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
FEW = {"iterations": 2, "stopping": "iterations", "forward_passes": 2}


@pytest.fixture(scope="module")
def team():
    with start_team(1) as team:
        yield team


def half_trained(case):
    stored, solvers = headwater.train(case)._stored, Solvers(problem_of(case))
    return stored, solvers, PolicySimulator(solvers, stored.rules).tree_value()


@pytest.mark.parametrize("name", ["cascade", "everything", "rivers"])
def test_the_interval_covers_the_exact_gap_about_95_times_in_100(team, name):
    case = (
        rivers(stages=5, settings={"training": FEW})
        if name == "rivers"
        else small(
            name, **{f"training__{key}": value for key, value in FEW.items()}, risk__tail_weight=0
        )
    )
    stored, solvers, exact = half_trained(case)
    relaxed = with_one_block(solvers.problem, case.timeline.hours)
    estimator = GapEstimator(solvers, stored.rules, Solvers(relaxed) if relaxed else solvers, team)
    bound, costs = stored.summary.lower_bound, estimator.paths(1, 200 * 40, "test")[0]
    assert exact > 1.001 * bound
    gaps = [sampled_gap(sample, bound, False) for sample in costs.reshape(200, 40)]
    covered = np.mean([abs(g.mean - (1 - bound / exact)) <= g.half_width_95 for g in gaps])
    assert 0.91 <= covered <= 0.99
    assert costs.mean() == pytest.approx(exact, abs=4 * costs.std() / len(costs) ** 0.5)


def test_the_correction_takes_out_nearly_all_the_luck(team):
    case = small("guatemala", **exactly(25))
    stored, solvers = headwater.train(case)._stored, Solvers(problem_of(case))
    scenarios = along_openings(solvers.problem, draw_openings(solvers.problem, 1, 0, 2000))
    plain = PolicySimulator(solvers, stored.rules).costs(scenarios)
    corrected = GapEstimator(solvers, stored.rules, solvers, team).paths(1, 100, "test")[0]
    assert corrected.var() < plain.var() / 500
    assert corrected.mean() == pytest.approx(plain.mean(), abs=3 * plain.std() / 2000**0.5)


def test_under_cvar_the_sample_lies_between_the_bound_and_the_exact_risk_value(team):
    case = rivers(
        stages=4, settings={"training": FEW, "risk": {"tail_share": 0.3, "tail_weight": 0.6}}
    )
    stored, solvers, exact = half_trained(case)
    costs = GapEstimator(solvers, stored.rules, solvers, team).paths(1, 2000, "test")[0]
    neutral = Solvers(replace(solvers.problem, tail_weight=0.0))
    mean = PolicySimulator(neutral, stored.rules).tree_value()
    assert (
        max(mean, stored.summary.lower_bound) < costs.mean() < exact + 3 * costs.std() / 2000**0.5
    )


def test_a_small_tree_reports_its_exact_gap():
    summary = headwater.run(small("cascade", **exactly(1)), report=False).summary
    cost = summary["lower_bound"] / (1 - summary["policy_gap"]["mean"])
    assert summary["policy_gap_kind"] == "exact"
    assert summary["lower_bound"] < optimum("cascade") < cost
    sample = summary["expected_cost"]
    assert cost == pytest.approx(sample["mean"], abs=2 * sample["half_width_95"])
