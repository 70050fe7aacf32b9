"""What quickens large trees: curved rules, one load block, and passing policies on."""

from dataclasses import replace

import numpy as np
import pytest
from commands import assert_same_results
from solved_cases import problem_of, row
from systems import rivers

import headwater
from headwater._lp.problem import empty_cuts
from headwater._lp.relaxation import with_one_block
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._methods.parallel import start_team
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.sddp import curvature
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.sddp.one_block import OneBlock
from headwater._methods.simulation import PolicySimulator

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
BATTERY = row("cell", bus="A", max_storage_mwh=900, max_discharge_mw=200, max_charge_mw=200)


def system(iterations, stages=12, training=(), **description):
    settings = {"training": {"iterations": iterations, "stopping": "iterations", **dict(training)}}
    return rivers(stages, settings=settings | {"simulation": {"scenarios": 20}}, **description)


def mean_cost(rules, case=None):
    problem = problem_of(case or system(1))
    scenarios = along_openings(problem, draw_openings(problem, 9, 0, 600))
    return PolicySimulator(Solvers(problem), rules).costs(scenarios).mean()


@pytest.fixture(scope="module")
def long_policy():
    return headwater.train(system(15), workers=1)


def test_the_chosen_curved_rule_is_cheaper_than_its_own_cuts(long_policy):
    stored = long_policy._stored
    assert long_policy.summary["decision_rule"] == "curved"
    assert stored.summary.lower_bound < mean_cost(stored.rules)
    assert mean_cost(stored.rules) < 0.996 * mean_cost(list(map(Rule, stored.cuts)))


def test_a_curvature_that_decides_badly_loses_to_plain_cuts(monkeypatch, tmp_path):
    monkeypatch.setattr(curvature, "_SHARE", 1e4)
    monkeypatch.setattr(curvature, "_PLAIN_EVERY", 1)
    policy = headwater.train(system(15), workers=1)
    assert policy.summary["decision_rule"] == "plain"
    policy.save(tmp_path)
    assert '"format": 1' in (tmp_path / "policy.json").read_text()


@pytest.mark.parametrize("tail_weight", [0.0, 0.5])
def test_every_quick_path_together_still_reaches_the_optimum_from_below(tail_weight):
    case = rivers(stages=3, openings=3, peak=1.5, batteries=[BATTERY])
    problem = replace(problem_of(case), tail_share=0.4, tail_weight=tail_weight)
    relaxed = with_one_block(problem, case.timeline.hours)
    best = solve_extensive(problem).optimum
    assert solve_extensive(relaxed).optimum < 0.99 * best
    with start_team(1) as team:
        sddp = Sddp(
            Solvers(problem), empty_cuts(problem), 4, 1, team,
            is_curved=True, one_block=OneBlock(Solvers(relaxed)),
        )  # fmt: skip
        bounds = [sddp.iterate().lower_bound for _ in range(300)]
    assert sddp.one_block is None
    assert max(bounds) <= best * (1 + 1e-9)
    assert bounds[-1] == pytest.approx(best, rel=1e-4)


def test_blocks_that_are_all_alike_lose_nothing_by_being_joined():
    case = rivers(stages=2, openings=3, peak=1.0)
    problem = problem_of(case)
    relaxed = with_one_block(problem, case.timeline.hours)
    assert len(relaxed.stages[0].lp.size) < 0.7 * len(problem.stages[0].lp.size)
    assert solve_extensive(relaxed).optimum == pytest.approx(solve_extensive(problem).optimum)


@pytest.mark.parametrize("peak", [1.1, 1.6])  # the second soon needs the real blocks
def test_threads_and_resumes_change_nothing(tmp_path, peak):
    headwater.run(system(30, peak=peak), tmp_path / "a", workers=1, report=False)
    for iterations, workers in ((3, 3), (5, 2), (17, 4), (30, 2)):
        case = system(iterations, peak=peak)
        headwater.run(case, tmp_path / "b", workers=workers, resume=True, report=False)
    assert_same_results(tmp_path / "a", tmp_path / "b")
    policies = ((tmp_path / name / "policy/policy.json").read_text() for name in "ab")
    assert len(set(policies)) == 1


def test_highs_follows_a_curved_policy_as_the_kernel_does(long_policy):
    costs = [
        headwater.simulate(
            system(1, training={"solver": solver}), long_policy, inflows="synthetic", report=False
        ).summary["expected_cost"]["mean"]
        for solver in ("kernel", "highs")
    ]
    assert costs[1] == pytest.approx(costs[0], rel=1e-4)  # they may break ties differently


def test_water_values_of_a_curved_policy_are_never_negative(long_policy):
    results = headwater.simulate(system(1), long_policy, report=False)
    assert results.table("hydros").water_value_per_hm3.min() > -1e-3


@pytest.mark.parametrize("peak", [1.2, 1.21])  # the same problem, and one a little changed
def test_a_policy_to_start_from_keeps_its_gain(long_policy, tmp_path, peak):
    long_policy.save(tmp_path / "first")
    case = system(1, peak=peak)
    headwater.train(case, start_from=headwater.load_policy(tmp_path / "first")).save(
        tmp_path / "next"
    )
    costs = [
        mean_cost(policy._stored.rules, case)
        for policy in (long_policy, headwater.load_policy(tmp_path / "next"), headwater.train(case))
    ]
    assert costs[1] < 1.002 * costs[0] < costs[2]


@pytest.mark.parametrize("stages", [1, 3, 7])
def test_a_short_study_decides_as_well_as_its_curved_end_policy(long_policy, tmp_path, stages):
    long_policy.save(tmp_path / "long")
    horizon, stored = {"end_policy": str(tmp_path / "long")}, long_policy._stored
    headwater.train(system(15, stages, horizon=horizon), workers=1).save(tmp_path / "short")
    short = headwater.load_policy(tmp_path / "short")._stored
    assert short.summary.lower_bound < mean_cost(stored.rules)
    assert np.array_equal(short.rules[-1].curvature, stored.rules[stages - 1].curvature)
    assert mean_cost([*short.rules, *stored.rules[stages:]]) < 1.002 * mean_cost(stored.rules)


def test_a_curved_policy_is_stored_whole_and_follows_its_states_by_name(long_policy, tmp_path):
    long_policy.save(tmp_path / "a")
    loaded = headwater.load_policy(tmp_path / "a")
    loaded.save(tmp_path / "b")
    assert '"format": 2' in (tmp_path / "b/policy.json").read_text()
    assert (tmp_path / "a/cuts.npz").read_bytes() == (tmp_path / "b/cuts.npz").read_bytes()
    case = system(1)
    frames = case.frames()
    frames["hydros"] = frames["hydros"].iloc[::-1]
    reordered = headwater.build_case(case.settings.model_dump(exclude_none=True), frames)
    first, second = (
        headwater.simulate(each, policy, report=False).summary["expected_cost"]["mean"]
        for each, policy in ((case, long_policy), (reordered, loaded))
    )
    assert second == pytest.approx(first, rel=1e-4)  # ties go by the order of the rows


@pytest.mark.parametrize(
    ("name", "damage"),
    [("curvature", np.negative), ("curvature", np.diff), ("trial_states", np.diff)],
)
def test_a_damaged_curvature_is_refused(long_policy, tmp_path, name, damage):
    long_policy.save(tmp_path)
    arrays = dict(np.load(tmp_path / "cuts.npz"))
    np.savez(tmp_path / "cuts.npz", **arrays | {f"2/{name}": damage(arrays[f"2/{name}"])})
    with pytest.raises(headwater.InputError, match="damaged"):
        headwater.load_policy(tmp_path)
