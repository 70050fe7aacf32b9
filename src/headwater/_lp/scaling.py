"""Units in which a stage's entries, values and costs are all near 1, and its tie-breaking costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.problem import StageLP

_PASSES = 4
_PERTURBATION = 1e-9  # of a usual cost: far above rounding, far below any real difference
RANKED = -2.0  # columns with a preference of this or less are used strictly in order, in a tie


@dataclass(frozen=True, eq=False)
class Scaling:
    """x = column * scaled x; scaled row = row * row; cost = money * scaled cost."""

    row: Floats
    column: Floats
    money: float
    entries: Floats  # the scaled matrix's data
    perturbation: Floats  # [column]: added to scaled costs to break ties, and never reported


def scale(lp: StageLP) -> Scaling:
    """Balance the matrix by geometric means. Factors are powers of 2, so scaling loses no digit."""
    rows, columns = lp.matrix.shape
    row_of = lp.matrix.indices
    column_of = np.repeat(np.arange(columns), np.diff(lp.matrix.indptr))
    logs = np.log2(np.maximum(np.abs(lp.matrix.data), 1e-300))
    # A column with one entry fits any scale of its row, so it gets no vote.
    votes = (np.diff(lp.matrix.indptr)[column_of] > 1) & (lp.matrix.data != 0)
    row, column = np.zeros(rows), np.zeros(columns)
    for _ in range(_PASSES):
        row = -_means(row_of[votes], (logs + column[column_of])[votes], rows)
        column = -_means(column_of[votes], (logs + row[row_of])[votes], columns)
    row, real = np.round(row), lp.matrix.data != 0
    column = np.round(-_means(column_of[real], (logs + row[row_of])[real], columns))
    unit = _usual(lp.size / 2**column)
    row_scale, column_scale = np.asarray(2**row / unit, float), 2**column * unit
    costs = np.abs(lp.cost).max(axis=0) * column_scale
    usual = costs[lp.preference >= 0]  # penalties can outnumber the real costs, and dwarf them
    return _scaling(lp, row_scale, column_scale, _usual(usual if usual.any() else costs))


def scale_together(lps: Sequence[StageLP]) -> list[Scaling]:
    """Scale stages that make one LP: each column by its usual size, and all in the same money."""
    columns = [np.where(lp.integer, 1.0, _power_of_two(_sizes(lp))) for lp in lps]
    pairs = list(zip(lps, columns, strict=True))
    costs = np.concatenate([np.abs(lp.cost).max(axis=0) * column for lp, column in pairs])
    # The lower quartile, since many of the priced columns are slacks that are never used.
    typical = np.quantile(costs[costs > 0], 0.25) if costs.any() else 1.0
    money = float(_power_of_two(np.asarray(typical)))
    return [_scaling(lp, 1 / _row_sizes(lp, column), column, money) for lp, column in pairs]


def _sizes(lp: StageLP) -> Floats:
    """Return the columns' sizes. Ranked ones share the largest, so that ranks compare."""
    ranked = lp.preference <= RANKED
    return np.where(ranked, lp.size.max(where=ranked, initial=0.0), lp.size)


def _scaling(lp: StageLP, row: Floats, column: Floats, money: float) -> Scaling:
    entries = lp.matrix.data * row[lp.matrix.indices] * np.repeat(column, np.diff(lp.matrix.indptr))
    return Scaling(row, column, money, entries, _perturbations(lp.preference))


def _row_sizes(lp: StageLP, column_sizes: Floats) -> Floats:
    entries = lp.matrix.tocoo()
    largest = np.zeros(lp.matrix.shape[0])
    np.maximum.at(largest, entries.row, np.abs(entries.data) * column_sizes[entries.col])
    return _power_of_two(largest)


def _power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0)))))


def _means(groups: Ints, values: Floats, count: int) -> Floats:
    sizes = np.maximum(np.bincount(groups, minlength=count), 1)
    return np.bincount(groups, values, count) / sizes


def _usual(values: Floats) -> float:
    """Return the power of 2 nearest to the median of the positive values."""
    positive = np.sort(values[values > 0])
    return float(2 ** np.round(np.log2(positive[(len(positive) - 1) // 2]))) if len(positive) else 1


def _perturbations(preference: Floats) -> Floats:
    """Return small, unequal costs: free water makes stages too degenerate to solve without them."""
    spread = 1 + (np.arange(len(preference)) * 0.6180339887498949) % 1
    strength = np.where(preference > 0, -3, np.where(preference < 0, 10, 1))
    ranked = -10 * _PERTURBATION * preference
    return np.where(preference <= RANKED, ranked, _PERTURBATION * spread * strength)
