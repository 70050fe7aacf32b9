"""Random stages, and their optimum by linprog."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, Stage, StageLP
from headwater._lp.request import REPORT
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.simulation import PolicySimulator

STATES, VARIANTS, REQUESTS = 3, 2, 6


def random_stage(random, degenerate):
    """Parallel, single-entry, empty and fixed columns; ranges; slacks on every row."""
    rows, columns = random.integers(2, 12), random.integers(6, 30)

    def draw(low, high, *shape):
        return (
            random.integers(low, high + 1, shape) * 1.0
            if degenerate
            else random.uniform(low, high, shape)
        )

    matrix = draw(-2, 2, rows, columns) * (random.random((rows, columns)) < 2.2 / rows)
    matrix[:, -1] = -2 * matrix[:, -2]
    lower = np.hstack([draw(-2, 1, VARIANTS, columns), np.zeros((VARIANTS, 2 * rows))])
    upper = lower + np.hstack([draw(0, 4, VARIANTS, columns), np.full((VARIANTS, 2 * rows), 1e4)])
    cost = draw(-2, 3, VARIANTS, columns) * (random.random(columns) < 0.6)
    rhs, kind = draw(-3, 3, VARIANTS, rows), random.integers(0, 5, rows)
    total = columns + 2 * rows
    lp = StageLP(
        matrix=csc_array(np.hstack([matrix, np.eye(rows), -np.eye(rows)])),
        cost=np.hstack([cost, np.full((VARIANTS, 2 * rows), 50.0)]),
        constant=draw(0, 9, VARIANTS), lower=lower, upper=upper,
        row_lower=np.where(kind == 0, -np.inf, rhs - (kind == 1)),
        row_upper=np.where(kind == 2, np.inf, rhs),
        state_matrix=csc_array(draw(-1, 1, rows, STATES)), inflow_matrix=csc_array((rows, 0)),
        state_columns=np.arange(STATES), size=np.ones(total),
        preference=random.integers(-1, 2, total) * 1.0, integer=np.zeros(total, bool),
        lazy_rows=np.where(random.random(rows) < 0.7, random.integers(0, 3, rows), -1),
        lazy_columns=np.zeros(total, bool), columns={}, rows={},
    )  # fmt: skip
    count = random.integers(0, 80)
    cuts = replace(
        Cuts.none(STATES, -5.0), intercepts=draw(-6, 3, count),
        state_slopes=draw(-3, 3, count, STATES), lag_slopes=np.zeros((count, 0)),
    )  # fmt: skip
    return lp, cuts


def in_wild_units(random, lp, cuts):
    """The same stage with each row, column and the money in its own unit, over eight decades."""
    row, column = (10 ** random.uniform(-4, 4, n) for n in lp.matrix.shape)
    money = 10 ** random.uniform(-3, 9)
    wild = replace(
        lp, matrix=csc_array(lp.matrix.toarray() * row[:, None] / column),
        cost=lp.cost * money / column, constant=lp.constant * money, size=lp.size * column,
        lower=lp.lower * column, upper=lp.upper * column,
        row_lower=lp.row_lower * row, row_upper=lp.row_upper * row,
        state_matrix=csc_array(lp.state_matrix.toarray() * row[:, None]),
    )  # fmt: skip
    slopes = cuts.state_slopes * money / column[:STATES]
    wild_cuts = replace(
        cuts, floor=cuts.floor * money, intercepts=cuts.intercepts * money, state_slopes=slopes
    )
    return wild, wild_cuts, money, column


def reference(lp, cuts, state, variant):
    shift, matrix = lp.state_matrix @ state, np.pad(lp.matrix.toarray(), ((0, 0), (0, 1)))
    planes = np.zeros((len(cuts), matrix.shape[1]))
    planes[:, lp.state_columns], planes[:, -1] = cuts.state_slopes, -1
    rows = np.vstack([matrix, -matrix, planes])
    limits = np.concatenate(
        [lp.row_upper[variant] + shift, -lp.row_lower[variant] - shift, -cuts.intercepts]
    )
    bounds = [*zip(lp.lower[variant], lp.upper[variant], strict=True), (cuts.floor, None)]
    finite = np.isfinite(limits)
    best = linprog(np.append(lp.cost[variant], 1), rows[finite], limits[finite], bounds=bounds)
    assert best.success
    return best.fun + lp.constant[variant]


def answer(lp, cuts, states, variants, solver, curvature=None):
    stage = Stage(lp, 1.0, np.ones(1), np.zeros(1, int), np.zeros((1, 0)), np.zeros((0, 0)))
    problem = Problem((stage,), ("a", "b", "c"), states[0], (), np.zeros((0, 0)))
    solvers = Solvers(problem, solver)
    past = np.zeros((len(states), 1, 0))
    return PolicySimulator(solvers, [Rule(cuts, curvature)]).solve(
        0, states, past, variants, REPORT
    ), solvers
