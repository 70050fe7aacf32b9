"""The extensive form and perfect foresight, on one reservoir and two plants built as arrays."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csc_array

from headwater import InputError
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, Stage, StageLP
from headwater._methods.extensive.foresight import Foresight
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._methods.scenarios import along_openings

STORAGE, TURBINE, SPILL, CHEAP, COSTLY = range(5)
WATER, POWER = range(2)


def stage(inflows, demands=(10,), *, weight=1.0, chances=None, lag=0.0, whole=False):
    """Storage of 20; 4 units of power at 1, any more at 10. Openings cycle through the demands."""
    count = len(demands)
    balance = np.column_stack([np.zeros(count), demands])
    lp = StageLP(
        matrix=csc_array([[1.0, 1, 1, 0, 0], [0, 1, 0, 1, 1]]),
        cost=np.tile([0.0, 0, 0, 1, 10], (count, 1)),
        constant=np.zeros(count),
        lower=np.zeros((count, 5)),
        upper=np.tile([20.0, 100, 1000, 4, 1000], (count, 1)),
        row_lower=balance,
        row_upper=balance,
        state_matrix=csc_array([[1.0], [0]]),
        inflow_matrix=csc_array([[1.0], [0]]),
        state_columns=np.array([STORAGE]),
        size=np.array([20.0, 10, 10, 4, 10]),
        preference=np.array([1.0, 0, 0, 0, 0]),
        integer=np.arange(5) == (COSTLY if whole else -1),
        lazy_rows=np.full(2, -1),
        lazy_columns=np.zeros(5, bool),
        columns={},
        rows={},
    )
    openings = len(inflows)
    chances = np.full(openings, 1 / openings) if chances is None else np.array(chances)
    noise = np.array(inflows, dtype=float)[:, None]
    return Stage(lp, weight, chances, np.arange(openings) % count, noise, np.array([[lag]]))


def problem(*stages, storage=0.0, risk=(1.0, 0.0)):
    return Problem(stages, ("lake",), np.array([storage]), ("lake",), np.array([[4.0]]), *risk)


def every_path(case):
    return np.array(list(product(*(range(len(each.probabilities)) for each in case.stages))))


def value_by_recursion(case, depth, storage, last):
    """Bellman's recursion over whole storages, which is exact for whole data and no risk."""
    if depth == len(case.stages):
        return 0.0
    now, costs = case.stages[depth], []
    for noise, variant in zip(now.noise[:, 0], now.variants, strict=True):
        inflow, demand = noise + now.coefficients[0, 0] * last, now.lp.row_lower[variant, POWER]
        options = []
        for kept in range(int(min(20, storage + inflow)) + 1):
            short = max(0, demand - (storage + inflow - kept))
            cost = now.weight * (min(short, 4) + 10 * max(0, short - 4))
            options.append(cost + value_by_recursion(case, depth + 1, kept, inflow))
        costs.append(min(options))
    return now.probabilities @ costs


def test_lags_variants_and_weights_match_a_recursion():
    case = problem(
        stage([0, 3], lag=1.0),
        stage([0, 1, 5], (14, 9, 12), weight=0.9, chances=[0.2, 0.5, 0.3], lag=1.0),
        stage([0, 8], (15, 11), weight=0.8),
        storage=6.0,
    )
    tree = solve_extensive(case)
    assert tree.optimum == pytest.approx(value_by_recursion(case, 0, 6, 4), rel=1e-9)
    assert tree.expected_cost == pytest.approx(tree.optimum, rel=1e-9)
    paths = tree.paths(every_path(case), 0)
    for at, solved in enumerate(paths.stages):
        water_in = solved.state[:, 0] + paths.scenarios.inflows[:, at, 0]
        assert solved.primal[:, :3].sum(axis=1) == pytest.approx(water_in)


@pytest.mark.parametrize("before", [0, 1, 2])
def test_tail_of_four_costs_in_any_stage(before):
    idle = [stage([0], (0,))] * before
    costs_0_10_20_100 = stage([0, 0, 0, 0], (0, 4.6, 5.6, 13.6))
    tree = solve_extensive(problem(*idle, costs_0_10_20_100, risk=(0.5, 0.5)))
    assert (tree.optimum, tree.expected_cost) == pytest.approx((46.25, 32.5))


def test_risk_is_nested_and_keeps_constants():
    coin = stage([0, 0], (0, 4))
    coin = replace(coin, lp=replace(coin.lp, constant=np.array([1.0, 1.0])))
    assert solve_extensive(problem(coin, coin, coin, risk=(0.5, 0.5))).optimum == pytest.approx(12)


@pytest.mark.parametrize("risk", [(1.0, 0.0), (0.3, 0.5), (0.3, 1.0)])
def test_every_node_has_its_own_optimum_and_prices_whatever_it_weighs(risk):
    later = stage([0, 0, 0], (2, 7, 3), weight=0.5, chances=[0.5, 0.5, 0.0])
    case = problem(stage([0], (1,)), later, replace(later, weight=1e-9), risk=risk)
    paths = solve_extensive(case).paths(every_path(case), 0)
    for at in (1, 2):
        demand, solved = np.array([2, 7, 3])[paths.scenarios.variants[:, at]], paths.stages[at]
        assert solved.primal[:, COSTLY] == pytest.approx(np.maximum(demand - 4, 0))
        assert solved.duals[:, POWER] == pytest.approx(np.where(demand > 4, 10, 1))


def test_water_value_under_risk_is_the_slope_of_the_optimum():
    stages = stage([0], (5,)), stage([0, 3, 9], weight=0.9), stage([1, 12], weight=0.8)
    low, high = (solve_extensive(problem(*stages, storage=s, risk=(0.4, 0.6))) for s in (7.3, 7.31))
    slope = (high.optimum - low.optimum) / 0.01
    assert slope < -1
    assert low.nodes[0].duals[0, WATER] == pytest.approx(slope)


@pytest.mark.parametrize("risk", [(1.0, 0.0), (0.5, 1.0)])
def test_water_of_no_value_is_stored(risk):
    tree = solve_extensive(problem(stage([15]), stage([18, 40]), risk=risk))
    assert tree.optimum == pytest.approx(0)
    assert tree.nodes[0].primal[:, STORAGE] == pytest.approx([5])
    assert tree.nodes[1].primal[:, STORAGE] == pytest.approx([13, 20])


def test_prices_of_a_milp_come_from_its_lp_with_integers_fixed():
    tree = solve_extensive(problem(stage([0], (5.5,), whole=True)))
    assert tree.optimum == pytest.approx(2 * 10 + 3.5)
    assert tree.nodes[0].duals[0, POWER] == pytest.approx(1)


@pytest.mark.parametrize(("stages", "size"), [(6, "64,000,000 scenarios"), (600, "4.1e\\+780")])
def test_large_tree_is_refused_with_its_size(stages, size):
    with pytest.raises(InputError, match=size):
        solve_extensive(problem(*[stage(range(20))] * stages))


def test_foresight_is_each_paths_own_optimum_for_any_workers_and_batch():
    case = problem(stage([0, 9]), stage([0, 30], weight=0.9), stage([1, 7], (12, 8), weight=0.8))
    openings = every_path(case)
    paths = Foresight(case).paths(along_openings(case, openings, 0), 1)
    costs = sum(
        each.weight * solved.primal @ each.lp.cost[0]
        for each, solved in zip(case.stages, paths.stages, strict=True)
    )
    for cost, drawn in zip(costs, openings, strict=True):
        known = [
            replace(s, probabilities=np.ones(1), variants=s.variants[[k]], noise=s.noise[[k]])
            for s, k in zip(case.stages, drawn, strict=True)
        ]
        assert cost == pytest.approx(value_by_recursion(problem(*known), 0, 0, 0))
    rest = Foresight(case).paths(along_openings(case, openings[3:], 3), 3)
    for whole, part in zip(paths.stages, rest.stages, strict=True):
        assert np.array_equal(whole.primal[3:], part.primal)
        assert np.array_equal(whole.duals[3:], part.duals)


@pytest.mark.parametrize("averse", [0.0, 1.0])
def test_end_cuts_value_the_last_storage_and_inflow(averse):
    """Water kept is worth 3, so the cheap plant runs; the last inflow is worth 1 besides."""
    cuts = Cuts(0.0, np.array([50.0]), np.array([[-3.0]]), np.array([[-1.0]]), np.array([[0, 0]]))
    case = problem(stage([0], (0,)), stage([6, 10], (4,), weight=0.5), risk=(0.5, averse))
    case = replace(case, end_cuts=cuts)
    tree = solve_extensive(case)
    costs = [0.5 * (4 + 50 - 4 * inflow) for inflow in (6, 10)]
    assert tree.expected_cost == pytest.approx(np.mean(costs))
    assert tree.optimum == pytest.approx(max(costs) if averse else np.mean(costs))
    paths = Foresight(case).paths(along_openings(case, every_path(case), 0), 1)
    assert paths.stages[-1].primal[:, STORAGE] == pytest.approx([6, 10])
    assert paths.end_cost == pytest.approx([26, 10])
    assert tree.paths(every_path(case)).end_cost == pytest.approx([26, 10])


def test_foresight_keeps_water_for_stages_that_the_scenario_leaves_out():
    case = problem(stage([6], (4,)), stage([0, 2], (12,)))
    (first,) = Foresight(case).paths(along_openings(case, np.zeros((1, 1), int)), 1).stages
    assert first.primal[0, STORAGE] == pytest.approx(6)
