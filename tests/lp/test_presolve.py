"""Rows that wait outside the kernel's LP must change no answer."""

import numpy as np
import pytest
from solved_cases import problem_of
from systems import meshed_grid, rivers

from headwater._lp.problem import empty_cuts
from headwater._lp.request import REPORT
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._lp.stacking import stack_stages
from headwater._methods.simulation import PolicySimulator


@pytest.mark.parametrize("seed", range(6))
def test_a_grid_without_its_flows_has_the_flows_and_prices_of_highs(seed):
    problem = problem_of(meshed_grid(seed))
    lp, rules = problem.stages[0].lp, list(map(Rule, empty_cuts(problem)))
    states, inflows = np.linspace(0, 300, 7)[:, None], np.linspace(90, 0, 7)[:, None, None]
    kernel, highs = Solvers(problem, "kernel"), Solvers(problem, "highs")
    ours, theirs = (
        PolicySimulator(each, rules).solve(0, states, inflows, np.zeros(7, int), REPORT)
        for each in (kernel, highs)
    )
    assert kernel.programs[0].rows < lp.matrix.shape[0] / 8
    assert kernel.fallbacks == 0
    assert ours.values == pytest.approx(theirs.values, rel=1e-8)
    assert ours.primal @ lp.cost[0] == pytest.approx(theirs.values, rel=1e-8)
    activity = ours.primal @ lp.matrix.T - ours.shifts
    assert (activity >= lp.row_lower - 1e-6).all()
    assert (activity <= lp.row_upper + 1e-6).all()
    flows = lp.columns["lines_forward"]
    assert np.isclose(np.abs(ours.primal[:, flows]), lp.upper[0, flows]).sum() > 4 * 7
    prices = lp.rows["power_balance"]
    assert ours.duals[:, prices] == pytest.approx(theirs.duals[:, prices], rel=1e-6, abs=1e-3)


def test_stages_share_a_matrix_only_if_it_is_the_same():
    problem = problem_of(rivers(stages=3))
    other = problem_of(rivers(stages=1, hours=(100, 300, 300))).stages[0].lp
    lps = [problem.stages[0].lp, other, problem.stages[2].lp]
    stacks = stack_stages(lps)
    assert stacks.stack == [0, 1, 0]
    for t, lp in enumerate(lps):
        assert np.array_equal(stacks.stage(t).upper, lp.upper)
