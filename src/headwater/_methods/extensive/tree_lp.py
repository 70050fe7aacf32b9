"""A tree of stage problems as one scaled LP. A single path is a tree without branches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Nonconvex, StageLP
from headwater._lp.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Level:
    """The nodes of one stage. The first level of an LP's tree has one node: the root."""

    lp: StageLP
    discount: float  # one unit of the stage's money, in the root's
    parents: Ints  # [node]: its place in the level before
    probabilities: Floats  # [node]: given the parent
    variants: Ints  # [node]
    inflows: Floats  # [node, site]
    risk: tuple[float, float] = (1.0, 0.0)  # the tail's share and weight among a parent's children

    @property
    def tail_weight(self) -> float:
        """The weight of the tail, which is 0 if the tail is all the outcomes."""
        return self.risk[1] if self.risk[0] < 1 else 0.0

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


def tree_matrix(levels: Sequence[Level], scalings: Sequence[Scaling]) -> csc_array:
    """Return each node's rows, with its state read from its parent's columns."""
    column_starts = np.cumsum([0, *(len(level) * level.lp.size.size for level in levels)])
    row_starts = np.cumsum([0, *(len(level) * level.lp.matrix.shape[0] for level in levels)])
    rows, columns, values = [], [], []

    def place(block: csc_array, depth: int, source: int, nodes: Ints, within: Ints) -> None:
        entries, sizes = block.tocoo(), scalings[source].column
        column = within[entries.col]
        first_rows = row_starts[depth] + np.arange(len(nodes)) * block.shape[0]
        rows.append(np.add.outer(first_rows, entries.row).ravel())
        columns.append(np.add.outer(column_starts[source] + nodes * len(sizes), column).ravel())
        scaled = entries.data * sizes[column] * scalings[depth].row[entries.row]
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
    levels: Sequence[Level], scalings: Sequence[Scaling], state: Floats, weights: Sequence[Floats]
) -> Vectors:
    """Return the costs, each node's times its weight, and the bounds from the root's state."""
    parts = []
    for depth, level in enumerate(levels):
        lp, variants = level.lp, level.variants
        columns, rows = scalings[depth].column, scalings[depth].row
        shift = (lp.inflow_matrix @ level.inflows.T).T
        if depth == 0:
            shift = shift + lp.state_matrix @ state
        worth = weights[depth] * level.discount / scalings[0].money
        parts.append(
            (
                lp.cost[variants] * columns * worth[:, None],
                lp.constant[variants] * worth,
                lp.lower[variants] / columns,
                lp.upper[variants] / columns,
                (lp.row_lower[variants] + shift) * rows,
                (lp.row_upper[variants] + shift) * rows,
                np.tile(lp.integer, len(level)),
                np.tile(lp.preference, len(level)),
            )
        )
    return Vectors(*(np.concatenate(part, axis=None) for part in zip(*parts, strict=True)))


def tree_nonconvex(levels: Sequence[Level], scalings: Sequence[Scaling]) -> Nonconvex | None:
    """Return the curves and pairs of all nodes, in the scaled LP's columns and rows."""
    parts, rows, columns = [], 0, 0
    for level, scaling in zip(levels, scalings, strict=True):
        (height, width), nodes = level.lp.matrix.shape, np.arange(len(level))[:, None]
        if level.lp.nonconvex is not None:
            own, first = level.lp.nonconvex.scaled(scaling.column), columns + nodes * width
            pairs = (first + own.pairs[:, None]).reshape(2, -1)
            outline = (rows + nodes * height + own.outline).ravel()
            roots, squares = (first + own.roots).ravel(), (first + own.squares).ravel()
            parts.append((roots, squares, np.tile(own.gains, len(level)), pairs, outline))
        rows, columns = rows + len(level) * height, columns + len(level) * width
    return Nonconvex(*map(np.hstack, zip(*parts, strict=True))) if parts else None


def by_node(values: Floats, levels: Sequence[Level], sizes: Sequence[Floats]) -> list[Floats]:
    """Split the LP's columns or rows into one array [node, column or row] for each level."""
    counts = [len(level) * len(size) for level, size in zip(levels, sizes, strict=True)]
    pieces = np.split(values, np.cumsum(counts))
    return [pieces[at].reshape(len(level), len(sizes[at])) for at, level in enumerate(levels)]


def end_level(cuts: Cuts, discount: float, lags: Floats) -> Level:
    """Return one child for each leaf, whose only column is the future cost.

    The leaves' lags [leaf, site, age] stand in for the children's inflows.
    """
    future = np.ones((1, 1))
    lp = StageLP(
        matrix=csc_array(np.ones((len(cuts), 1))),
        cost=future,
        constant=np.zeros(1),
        lower=cuts.floor * future,
        upper=np.inf * future,
        row_lower=cuts.intercepts[None],
        row_upper=np.full((1, len(cuts)), np.inf),
        state_matrix=csc_array(cuts.state_slopes),
        inflow_matrix=csc_array(cuts.lag_slopes),
        state_columns=np.zeros(0, np.int64),
        size=np.abs([cuts.intercepts[-1] if len(cuts) else cuts.floor]),
        preference=np.zeros(1),
        integer=np.zeros(1, bool),
        lazy_rows=np.full(len(cuts), -1),
        lazy_columns=np.zeros(1, bool),
        columns={},
        rows={},
    )
    leaves, (sites, ages) = np.arange(len(lags)), cuts.lags.T
    return Level(lp, discount, leaves, np.ones(len(lags)), 0 * leaves, lags[:, sites, ages])
