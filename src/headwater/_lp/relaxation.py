"""Relaxations: problems that are quicker to solve, and whose cuts hold for the real one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array

from headwater._base.arrays import Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem, StageLP
from headwater._lp.stacking import Stacks, stack_stages

_SMALLER = 0.75  # the most of a stage's entries that a relaxation with one block may keep


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The small problem, and its states as sums of the real ones."""

    problem: Problem
    state_map: Floats  # [relaxed state, real state]

    def real_cuts(self, cuts: Cuts, real_floor: float) -> Cuts:
        """Return a stage's cuts in the real states."""
        slopes = cuts.state_slopes @ self.state_map
        return replace(cuts, floor=real_floor, state_slopes=slopes, trial_states=None)


def relaxed(problem: Problem) -> Problem:
    """Return the problem with every stage's LP relaxation."""
    if problem.is_convex:
        return problem
    stages = (
        replace(
            stage, lp=replace(stage.lp, integer=np.zeros_like(stage.lp.integer), nonconvex=None)
        )
        for stage in problem.stages
    )
    return replace(problem, stages=tuple(stages))


def with_one_block(problem: Problem, hours: Floats) -> Problem | None:
    """Return the problem with each stage's load blocks joined into one, if that pays.

    The rows of a [block, ...] array are replaced by their mean, weighted by the `hours`
    [stage, block]. Any solution meets that mean, so this is a relaxation. The blocks'
    columns then differ only in scale, and merge.
    """
    shares = hours / hours.sum(axis=1, keepdims=True)
    if shares.shape[1] == 1:
        return None
    stacks = stack_stages([stage.lp for stage in problem.stages])
    joined: dict[tuple[int, bytes], Stacks] = {}
    stages = []
    for t, stage in enumerate(problem.stages):
        key = stacks.stack[t], shares[t].round(12).tobytes()
        if key not in joined:
            lp = merge_equal_columns(_mean_rows(stacks.lps[key[0]], shares[t]))
            joined[key] = replace(stacks, lps=[lp] * len(stacks.lps))
        stages.append(replace(stage, lp=joined[key].stage(t)))
    before, after = (sum(s.lp.matrix.nnz for s in each) for each in (problem.stages, stages))
    return replace(problem, stages=tuple(stages)) if after <= _SMALLER * before else None


def _mean_rows(lp: StageLP, shares: Floats) -> StageLP:
    count = lp.matrix.shape[0]
    leader, weight = np.arange(count), np.ones(count)
    for block in lp.rows.values():
        if block.ndim > 1 and len(block) == len(shares):
            rows = block.reshape(len(block), -1)
            rows = rows[:, (rows >= 0).all(axis=0)]
            leader[rows], weight[rows] = rows[0], shares[:, None]
    kept, group = np.unique(leader, return_inverse=True)
    mean = csr_array((weight, (group, np.arange(count))), (len(kept), count))
    matrix, state_matrix, inflow_matrix = (
        csc_array(mean @ each) for each in (lp.matrix, lp.state_matrix, lp.inflow_matrix)
    )
    return replace(
        lp, matrix=matrix, state_matrix=state_matrix, inflow_matrix=inflow_matrix,
        row_lower=(mean @ lp.row_lower.T).T, row_upper=(mean @ lp.row_upper.T).T,
        lazy_rows=lp.lazy_rows[kept], rows=_renumbered(lp.rows, group),
    )  # fmt: skip


def merge_equal_columns(lp: StageLP) -> StageLP:
    """Replace columns with proportional entries and costs by their sum."""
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
    total = csc_array((norm / norm[kept][group], (np.arange(columns), group)))
    return replace(
        lp, matrix=lp.matrix[:, kept], cost=lp.cost[:, kept], lower=lp.lower @ total,
        upper=lp.upper @ total, size=lp.size @ total, state_columns=group[lp.state_columns],
        preference=lp.preference[kept], integer=lp.integer[kept],
        lazy_columns=lp.lazy_columns[kept], columns=_renumbered(lp.columns, group),
    )  # fmt: skip


def _renumbered(blocks: Mapping[str, Ints], number: Ints) -> dict[str, Ints]:
    return {name: np.append(number, -1)[block] for name, block in blocks.items()}
