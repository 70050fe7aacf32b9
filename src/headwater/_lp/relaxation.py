"""Relaxations: problems that are quicker to solve, and whose cuts hold for the real one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, StageLP


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The small problem, and its states as sums of the real ones."""

    problem: Problem
    state_map: Floats  # [relaxed state, real state]

    def real_cuts(self, cuts: Cuts, real_floor: float) -> Cuts:
        """Return a stage's cuts in the real states."""
        return replace(cuts, floor=real_floor, state_slopes=cuts.state_slopes @ self.state_map)


def without_integers(problem: Problem) -> Problem:
    """Return the problem with every stage's LP relaxation."""
    stages = (
        replace(stage, lp=replace(stage.lp, integer=np.zeros_like(stage.lp.integer)))
        for stage in problem.stages
    )
    return replace(problem, stages=tuple(stages))


def merge_equal_columns(lp: StageLP) -> StageLP:
    """Replace columns with proportional entries and costs by their sum. The names are lost."""
    rows, columns = lp.matrix.shape
    mixture = np.sqrt(np.arange(2.0, 2 + rows + len(lp.cost)))  # tells columns apart
    norm = abs(lp.matrix).T @ np.ones(rows)
    norm = np.where(norm > 0, norm, 1.0)
    norm[lp.state_columns] = 1.0
    apart = np.zeros(columns)
    apart[lp.state_columns] = 1 + np.arange(len(lp.state_columns))
    marks = (
        lp.matrix.T @ mixture[:rows],
        lp.matrix.T @ mixture[:rows] ** 3,
        mixture[rows:] @ lp.cost,
    )
    mantissas, exponents = np.frexp(np.array(marks) / norm)
    keys = np.vstack([mantissas.round(11), exponents, apart])
    order = np.lexsort(keys)
    starts = np.append(True, np.diff(keys[:, order]).any(axis=0))
    kept, group = order[starts], np.empty(columns, np.int64)
    group[order] = np.cumsum(starts) - 1
    total = csc_array((norm, (np.arange(columns), group)))
    matrix = lp.matrix[:, kept]
    matrix.data /= np.repeat(norm[kept], np.diff(matrix.indptr))
    return replace(
        lp, matrix=matrix, cost=lp.cost[:, kept] / norm[kept], lower=lp.lower @ total,
        upper=lp.upper @ total, size=lp.size @ total, state_columns=group[lp.state_columns],
        preference=lp.preference[kept], integer=lp.integer[kept], columns={}, rows={},
    )  # fmt: skip
