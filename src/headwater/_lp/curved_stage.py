"""A stage's LP with room for a curved future cost. `rules.py` has the formula.

Each state is split as `state = counted + excess`. The cuts and the curvature act on the counted
part, which keeps the state's own column. The excess has a price of its own, as a rule 0.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_array, csc_array, eye_array

from headwater._base.arrays import Floats, Ints
from headwater._lp.problem import StageLP

PIECES = 16  # straight pieces of each state's parabola


def with_excess(lp: StageLP) -> StageLP:
    """Add a column for each state's excess, and the row `counted + excess <= upper`."""
    states = lp.state_columns
    count, lower, upper = len(states), lp.lower[:, states], lp.upper[:, states]
    matrix = block_array([[lp.matrix, lp.matrix[:, states]], [_picking(lp), eye_array(count)]])
    families = lp.lazy_rows.max(initial=-1) + 1 + np.arange(count)
    lp = _with_rows(lp, np.full(upper.shape, -np.inf), upper, families)
    return _with_columns(lp, csc_array(matrix), states, lp.cost[:, states], upper - lower)


def with_pieces(lp: StageLP) -> StageLP:
    """Add `counted - sum of its pieces = lower`, for a solver that has only linear costs."""
    states = lp.state_columns
    count, lower, upper = len(states), lp.lower[:, states], lp.upper[:, states]
    owner = np.repeat(np.arange(count), PIECES)
    pieces = csc_array(-np.eye(count)[:, owner])
    matrix = csc_array(block_array([[lp.matrix, None], [_picking(lp), pieces]]))
    lengths = (upper - lower)[:, owner] / PIECES
    lp = _with_rows(lp, lower, lower, np.full(count, -1))
    lp = _with_columns(lp, matrix, states[owner], 0 * lengths, lengths)
    lp.preference[len(lp.preference) - len(owner) :] = 0
    return lp


def _picking(lp: StageLP) -> csc_array:
    """Return [state, column], with 1 in each state's column."""
    count = len(lp.state_columns)
    return csc_array((np.ones(count), (np.arange(count), lp.state_columns)), (count, len(lp.size)))


def _with_rows(lp: StageLP, lower: Floats, upper: Floats, families: Ints) -> StageLP:
    state_matrix, inflow_matrix = (
        csc_array((m.data, m.indices, m.indptr), (m.shape[0] + len(families), m.shape[1]))
        for m in (lp.state_matrix, lp.inflow_matrix)
    )
    return replace(
        lp, row_lower=np.hstack([lp.row_lower, lower]), row_upper=np.hstack([lp.row_upper, upper]),
        state_matrix=state_matrix, inflow_matrix=inflow_matrix,
        lazy_rows=np.append(lp.lazy_rows, families),
    )  # fmt: skip


def _with_columns(
    lp: StageLP, matrix: csc_array, like: Ints, cost: Floats, upper: Floats
) -> StageLP:
    matrix.sort_indices()
    return replace(
        lp, matrix=matrix, cost=np.hstack([lp.cost, cost]),
        lower=np.hstack([lp.lower, 0 * upper]), upper=np.hstack([lp.upper, upper]),
        size=np.append(lp.size, lp.size[like]),
        preference=np.append(lp.preference, lp.preference[like]),
        integer=np.append(lp.integer, np.zeros(len(like), bool)),
        lazy_columns=np.append(lp.lazy_columns, np.zeros(len(like), bool)),
    )  # fmt: skip
