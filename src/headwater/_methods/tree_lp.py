"""A tree of stage problems as one scaled LP. A single path is a tree without branches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.problem import StageLP


@dataclass(frozen=True, eq=False)
class Level:
    """The nodes of one stage. The first level of an LP's tree has one node: the root."""

    lp: StageLP
    discount: float  # one unit of the stage's money, in the root's
    parents: Ints  # [node]: its place in the level before
    probabilities: Floats  # [node]: given the parent
    variants: Ints  # [node]
    inflows: Floats  # [node, site]

    def __len__(self) -> int:
        return len(self.parents)


@dataclass(frozen=True, eq=False)
class Vectors:
    """All of an LP but its matrix. Columns and rows run level by level, then node by node."""

    cost: Floats
    constants: Floats  # [node]: their sum is the objective's
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    integer: Flags
    preference: Floats


@dataclass(frozen=True, eq=False)
class Scaling:
    """What one unit of the scaled LP stands for, in each level."""

    columns: tuple[Floats, ...]
    rows: tuple[Floats, ...]
    money: float

    @classmethod
    def of(cls, lps: Sequence[StageLP]) -> "Scaling":
        """Bring columns, rows and the typical cost to about 1, by powers of two."""
        columns = tuple(np.where(lp.integer, 1.0, _power_of_two(lp.size)) for lp in lps)
        rows = tuple(_row_sizes(lp, sizes) for lp, sizes in zip(lps, columns, strict=True))
        costs = np.concatenate(
            [np.abs(lp.cost).max(axis=0) * sizes for lp, sizes in zip(lps, columns, strict=True)]
        )
        # The lower quartile, since many of the priced columns are slacks that are never used.
        typical = np.quantile(costs[costs > 0], 0.25) if costs.any() else 1.0
        return cls(columns, rows, float(_power_of_two(np.asarray(typical))))

    def from_level(self, first: int) -> "Scaling":
        """Return the scaling of the subtrees that start at a level."""
        return replace(self, columns=self.columns[first:], rows=self.rows[first:])


def _power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0)))))


def _row_sizes(lp: StageLP, column_sizes: Floats) -> Floats:
    entries = lp.matrix.tocoo()
    largest = np.zeros(lp.matrix.shape[0])
    np.maximum.at(largest, entries.row, np.abs(entries.data) * column_sizes[entries.col])
    return _power_of_two(largest)


def tree_matrix(levels: Sequence[Level], scaling: Scaling) -> csc_array:
    """Return each node's rows, with its state read from its parent's columns."""
    column_starts = np.cumsum([0, *(len(level) * level.lp.size.size for level in levels)])
    row_starts = np.cumsum([0, *(len(level) * level.lp.matrix.shape[0] for level in levels)])
    rows, columns, values = [], [], []

    def place(block: csc_array, depth: int, source: int, nodes: Ints, within: Ints) -> None:
        entries, sizes = block.tocoo(), scaling.columns[source]
        column = within[entries.col]
        first_rows = row_starts[depth] + np.arange(len(nodes)) * block.shape[0]
        rows.append(np.add.outer(first_rows, entries.row).ravel())
        columns.append(np.add.outer(column_starts[source] + nodes * len(sizes), column).ravel())
        scaled = entries.data * sizes[column] / scaling.rows[depth][entries.row]
        values.append(np.tile(scaled, len(nodes)))

    for depth, level in enumerate(levels):
        place(level.lp.matrix, depth, depth, np.arange(len(level)), np.arange(level.lp.size.size))
        if depth:
            ends = levels[depth - 1].lp.state_columns
            place(-level.lp.state_matrix, depth, depth - 1, level.parents, ends)
    places = (np.concatenate(rows), np.concatenate(columns))
    return csc_array((np.concatenate(values), places), (row_starts[-1], column_starts[-1]))


def reach_probabilities(levels: Sequence[Level]) -> list[Floats]:
    """Return the probability of each node."""
    reach = [levels[0].probabilities]
    for level in levels[1:]:
        reach.append(reach[-1][level.parents] * level.probabilities)
    return reach


def tree_vectors(
    levels: Sequence[Level], scaling: Scaling, state: Floats, weights: Sequence[Floats]
) -> Vectors:
    """Return the costs, each node's times its weight, and the bounds from the root's state."""
    parts = []
    for depth, level in enumerate(levels):
        lp, variants = level.lp, level.variants
        columns, rows = scaling.columns[depth], scaling.rows[depth]
        shift = (lp.inflow_matrix @ level.inflows.T).T
        if depth == 0:
            shift = shift + lp.state_matrix @ state
        worth = weights[depth] * level.discount / scaling.money
        parts.append(
            (
                lp.cost[variants] * columns * worth[:, None],
                lp.constant[variants] * worth,
                lp.lower[variants] / columns,
                lp.upper[variants] / columns,
                (lp.row_lower[variants] + shift) / rows,
                (lp.row_upper[variants] + shift) / rows,
                np.tile(lp.integer, len(level)),
                np.tile(lp.preference, len(level)),
            )
        )
    return Vectors(*(np.concatenate(part, axis=None) for part in zip(*parts, strict=True)))


def by_node(values: Floats, levels: Sequence[Level], sizes: Sequence[Floats]) -> list[Floats]:
    """Split the LP's columns or rows into one array [node, column or row] for each level."""
    counts = [len(level) * len(size) for level, size in zip(levels, sizes, strict=True)]
    pieces = np.split(values, np.cumsum(counts))
    return [pieces[at].reshape(len(level), len(sizes[at])) for at, level in enumerate(levels)]
