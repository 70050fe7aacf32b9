"""Narrowing a stage's curves to the ranges that are feasible from any state, for a closer bound."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from headwater._lp.envelope import with_envelope, without_outline
from headwater._lp.highs.model import Model
from headwater._lp.highs.search import feasible_ranges
from headwater._lp.problem import Problem, StageLP
from headwater._lp.scaling import scale_together

_ROUNDS = 2
_MOST_WORK = 1e7  # curves x rows, over the stages: about half a minute


def tightened(problem: Problem) -> Problem:
    """Return the problem with the hulls over those ranges, unless that would take too long."""
    sizes = ((s.lp.nonconvex, s.lp.matrix.shape[0]) for s in problem.stages)
    if (
        sum(len(own.roots) * rows for own, rows in sizes if own) > _MOST_WORK
        or problem.has_integers
    ):
        return problem
    return replace(problem, stages=tuple(replace(s, lp=_tightened(s.lp)) for s in problem.stages))


def _tightened(lp: StageLP) -> StageLP:
    if lp.nonconvex is None:
        return lp
    core = without_outline(lp)
    (scaling,) = scale_together([core])
    matrix = csc_array(
        (scaling.entries, core.matrix.indices, core.matrix.indptr), core.matrix.shape
    )
    bounds = np.array([core.lower.min(axis=0), core.upper.max(axis=0)]) / scaling.column
    row_bounds = np.array([core.row_lower.min(axis=0), core.row_upper.max(axis=0)]) * scaling.row
    shifted = np.union1d(core.state_matrix.indices, core.inflow_matrix.indices)
    rows, columns = np.setdiff1d(np.arange(matrix.shape[0]), shifted), np.arange(matrix.shape[1])
    model = Model(matrix, np.zeros(len(columns)), bounds, row_bounds).part(columns, rows)
    lower, upper = (
        feasible_ranges(model, lp.nonconvex.scaled(scaling.column), _ROUNDS) * scaling.column
    )
    return with_envelope(
        replace(core, lower=np.maximum(lp.lower, lower), upper=np.minimum(lp.upper, upper))
    )
