"""Nodal prices where nothing flows, and the LP therefore leaves the dual open."""

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats, Ints
from headwater._model.core.solution import StageSolution, gather

_IDLE = 1e-9


def nodal_prices(solved: StageSolution, balance: str) -> Floats:
    """Return the cost of the last unit for an hour, as [scenario, block, bus or node].

    This is the dual. An idle place has no last unit, and its price is the cost of the first one.
    It is `inf` where nothing can be supplied.
    """
    duals = solved.solved.duals
    unreachable = 100 * float(np.abs(solved.lp.cost).max(initial=1.0))
    for name in ("gas_balance", "power_balance"):  # in this order, as plants buy gas
        if name in solved.lp.rows:
            duals = _raise_idle(solved, duals, solved.lp.rows[name].ravel(), unreachable)
        if name == balance:
            break
    prices = gather(duals, solved.lp.rows[balance])
    return np.where(prices > 0.99 * unreachable, np.inf, prices) / solved.hours


def _raise_idle(solved: StageSolution, duals: Floats, rows: Ints, unreachable: float) -> Floats:
    """Lower the idle rows' duals from above until no supply undercuts them: shortest paths."""
    lp = solved.lp
    rows = rows[(lp.row_lower[:, rows] == 0).any(axis=0)]
    if not len(rows):
        return duals
    starts, columns, factors = _terms(lp.matrix, rows)
    in_use = np.logical_or.reduceat(np.abs(solved.solved.primal[:, columns]) > _IDLE, starts, 1)
    idle = ~in_use & (solved.data(lp.row_lower, rows) == 0)
    if not idle.any():
        return duals
    room = np.where(factors > 0, solved.data(lp.upper, columns), -solved.data(lp.lower, columns))
    cost, transposed = solved.data(lp.cost, columns), lp.matrix[:, columns].T
    least, duals = duals[:, rows], duals.copy()
    duals[:, rows] = np.where(idle, unreachable, least)
    for _ in rows:
        margin = np.where(room > 0, (cost - (transposed @ duals.T).T) / factors, 0.0)
        step = np.minimum(np.minimum.reduceat(margin, starts, 1), 0.0)
        lowered = np.maximum(duals[:, rows] + step, least)
        if np.allclose(lowered, duals[:, rows], rtol=1e-12, atol=0):
            break
        duals[:, rows] = lowered
    return duals


def _terms(matrix: csc_array, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Return where each of these ascending, non-empty rows starts, with its columns and factors."""
    entries = np.flatnonzero(np.isin(matrix.indices, rows, kind="table"))
    entries = entries[np.argsort(matrix.indices[entries])]
    starts = np.searchsorted(matrix.indices[entries], rows)
    return starts, np.searchsorted(matrix.indptr, entries, "right") - 1, matrix.data[entries]
