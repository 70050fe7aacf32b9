"""Both solvers against linprog, which gets each LP whole, unscaled and with all its cuts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from headwater._lp.cuts import Cuts
from headwater._lp.highs import stage as highs_stage
from headwater._lp.problem import Problem, Stage, StageLP
from headwater._lp.relaxation import merge_equal_columns
from headwater._lp.request import REPORT
from headwater._lp.rules import Rule
from headwater._lp.solvers import SolverError, Solvers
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


def answer(lp, cuts, states, variants, solver):
    stage = Stage(lp, 1.0, np.ones(1), np.zeros(1, int), np.zeros((1, 0)), np.zeros((0, 0)))
    problem = Problem((stage,), ("a", "b", "c"), states[0], (), np.zeros((0, 0)))
    solvers = Solvers(problem, solver)
    past = np.zeros((len(states), 1, 0))
    return PolicySimulator(solvers, [Rule(cuts)]).solve(0, states, past, variants, REPORT), solvers


@pytest.mark.parametrize("kind", ["random", "degenerate", "badly scaled"])
@pytest.mark.parametrize(("solver", "trials"), [("kernel", 60), ("highs", 10)])
def test_solutions_are_feasible_optimal_and_give_valid_cuts(kind, solver, trials):
    fallbacks = 0
    for seed in range(trials):
        random = np.random.default_rng(seed)
        lp, cuts = random_stage(random, degenerate=kind == "degenerate")
        states = random.integers(-2, 3, (REQUESTS, STATES)) * 1.0
        variants = random.integers(0, VARIANTS, REQUESTS)
        given = in_wild_units(random, lp, cuts) if kind == "badly scaled" else (lp, cuts, 1, 1)
        batch, solvers = answer(*given[:2], states, variants, solver)
        fallbacks += solvers.fallbacks
        values, primal = batch.values / given[2], batch.primal / given[3]
        slopes = batch.duals @ given[0].state_matrix / given[2]
        best = np.array([reference(lp, cuts, *pair) for pair in zip(states, variants, strict=True)])
        assert values == pytest.approx(best, abs=1e-5), seed

        activity = primal @ lp.matrix.T - states @ lp.state_matrix.T
        assert (activity >= lp.row_lower[variants] - 1e-6).all()
        assert (activity <= lp.row_upper[variants] + 1e-6).all()
        assert (primal >= lp.lower[variants] - 1e-9).all()
        assert (primal <= lp.upper[variants] + 1e-9).all()
        planes = cuts.intercepts + primal[:, :STATES] @ cuts.state_slopes.T
        cost = (primal * lp.cost[variants]).sum(axis=1) + lp.constant[variants]
        assert cost + planes.max(axis=1, initial=cuts.floor) == pytest.approx(best, abs=1e-5), seed

        tangents = values[:, None] + slopes @ states.T - (slopes * states).sum(axis=1)[:, None]
        assert (tangents <= best + 1e-5)[variants[:, None] == variants].all(), seed
    assert fallbacks <= 0.01 * trials * REQUESTS


def test_merging_columns_keeps_the_optimum():
    random = np.random.default_rng(0)
    lp, cuts = random_stage(random, degenerate=False)
    copies = np.append(np.arange(len(lp.size)), [-1, -2, -2])
    factor = np.append(np.ones(len(lp.size)), [2.0, 0.3, 7.0])
    wide = replace(
        lp, matrix=csc_array(lp.matrix.toarray()[:, copies] * factor),
        cost=lp.cost[:, copies] * factor,
        lower=lp.lower[:, copies], upper=lp.upper[:, copies], size=lp.size[copies],
        preference=lp.preference[copies], integer=lp.integer[copies],
        lazy_columns=lp.lazy_columns[copies],
    )  # fmt: skip
    merged = merge_equal_columns(wide)
    assert len(merged.size) <= len(lp.size)
    state = np.ones(STATES)
    assert reference(merged, cuts, state, 1) == pytest.approx(reference(wide, cuts, state, 1))


def test_a_solve_that_the_kernel_fails_goes_to_highs_and_is_counted(monkeypatch):
    from headwater._lp import solvers

    def broken(*arguments, prepare=solvers.prepare):
        program = prepare(*arguments)
        program.rhs[:] = np.nan
        return program

    monkeypatch.setattr(solvers, "prepare", broken)
    lp, cuts = random_stage(np.random.default_rng(1), degenerate=False)
    batch, used = answer(lp, cuts, np.zeros((2, STATES)), np.arange(2), "kernel")
    assert used.fallbacks == 2
    assert batch.values == pytest.approx([reference(lp, cuts, np.zeros(STATES), v) for v in (0, 1)])


def test_an_lp_that_nothing_solves_is_saved_and_its_stage_named(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    lp, cuts = random_stage(np.random.default_rng(1), degenerate=False)
    impossible = replace(lp, row_lower=lp.row_lower + 1e7, row_upper=lp.row_upper + 1e7)
    with pytest.raises(SolverError, match="Stage 1 could not be solved"):
        answer(impossible, cuts, np.zeros((1, STATES)), np.zeros(1, int), "kernel")
    assert next(tmp_path.glob("*/stage-1.mps")).stat().st_size > 0


def test_an_exception_behind_compiled_code_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(highs_stage, "solve_checked", lambda _: 1 / 0)
    lp, cuts = random_stage(np.random.default_rng(1), degenerate=False)
    with pytest.raises(ZeroDivisionError):
        answer(lp, cuts, np.zeros((1, STATES)), np.zeros(1, int), "highs")
