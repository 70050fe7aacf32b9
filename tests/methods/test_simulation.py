from dataclasses import replace

import numpy as np
from commands import small
from solved_cases import problem_of

from headwater._lp.problem import empty_cuts
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.parallel import start_team
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.simulation import PolicySimulator, batches


def test_states_a_hair_out_of_bounds_do_no_harm_and_are_never_passed_on():
    problem = problem_of(small("everything"))
    lp = problem.stages[0].lp
    problem = replace(problem, initial_state=lp.lower[0, lp.state_columns] - 1e-8)
    solvers = Solvers(problem)
    scenarios = along_openings(problem, draw_openings(problem, 1, 0, 50))
    paths = PolicySimulator(solvers, list(map(Rule, empty_cuts(problem)))).follow(scenarios)
    assert solvers.fallbacks == 0
    for stage, following in zip(problem.stages, paths.stages[1:], strict=False):
        assert (following.state >= stage.lp.lower[0, stage.lp.state_columns]).all()
        assert (following.state <= stage.lp.upper[0, stage.lp.state_columns]).all()


def test_only_one_round_of_small_batches_is_held_however_many_scenarios_there_are():
    problem, made = problem_of(small("plain")), []
    work = batches(problem, 100_000)
    assert max(map(len, work)) <= 100
    assert np.array_equal(np.concatenate(work), np.arange(100_000))
    with start_team(2) as team:
        for taken, _ in enumerate(team.stream(made.append, work)):
            assert len(made) <= taken + 2


def test_a_scenario_is_the_same_in_any_batch():
    problem = problem_of(small("guatemala"))
    assert np.array_equal(draw_openings(problem, 1, 0, 9)[6:], draw_openings(problem, 1, 6, 3))
