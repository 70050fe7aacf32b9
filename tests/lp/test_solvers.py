"""Both solvers against linprog, which gets each LP whole, unscaled and with all its cuts."""

from dataclasses import replace

import numpy as np
import pytest
from random_stages import REQUESTS, STATES, VARIANTS, answer, in_wild_units, random_stage, reference
from scipy.sparse import csc_array

from headwater._lp.highs import stage as highs_stage
from headwater._lp.relaxation import merge_equal_columns
from headwater._lp.solvers import SolverError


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
