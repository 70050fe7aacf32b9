"""What both the rules and the model need to know of lines: loss curves, and loops in resonance."""

from collections.abc import Iterator

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.table import Table

WAYS = ("forward", "reverse")


def loss_curves(losses: Table) -> dict[tuple[int, int], list[int]]:
    """Return the rows of `line_losses` for each line and way that has any, from the lowest up."""
    curves: dict[tuple[int, int], list[int]] = {}
    ends = losses.numbers["up_to_mw"].mean(axis=(0, 1, 2))
    for row in np.argsort(ends, kind="stable").tolist():
        for way, word in enumerate(WAYS):
            if losses.texts["direction"][row] in ("both", word):
                curves.setdefault((int(losses.references["line"][row]), way), []).append(row)
    return curves


def resonances(lines: Table) -> Iterator[tuple[int, int, float]]:
    """Yield a stage, a line and a margin for each state of the grid with a negative reactance.

    The margin is 1 where no reactances cancel, and 0 where those round a loop through that line
    cancel exactly. Loop flows grow as its inverse.
    """
    reactance = np.nan_to_num(lines.numbers["reactance"])
    if not (reactance < 0).any():
        return
    ahead, back = (lines.numbers[column] > 0 for column in ("max_mw", "max_reverse_mw"))
    if ahead.shape[1] != back.shape[1]:
        back = back.max(axis=1, keepdims=True)
    closed = reactance * (ahead | back)
    states, first = np.unique(closed.reshape(-1, len(lines)), axis=0, return_index=True)
    for k in np.argsort(first).tolist():
        if (states[k] < 0).any():
            own = np.flatnonzero(states[k])
            ends = np.array([lines.references[side][own] for side in ("from", "to")])
            line, margin = _margin(ends, states[k, own])
            yield int(first[k] // np.prod(closed.shape[1:3])), int(own[line]), margin


def _margin(ends: Ints, reactance: Floats) -> tuple[int, float]:
    """Return the susceptance matrix's least eigenvalue, relative to that with no negative signs.

    The two differ by one rank for each negative line, so the eigenproblem has only that size.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    buses, places = np.unique(ends, return_inverse=True)
    weights = np.abs(reactance) ** -0.5
    entries = np.tile(np.arange(len(reactance), dtype=np.int32), 2), places.ravel().astype(np.int32)
    incidence = sparse.csr_array((np.append(weights, -weights), entries))
    islands = connected_components(abs(incidence.T @ incidence), directed=False)[1]
    grounded = np.unique(islands, return_index=True)[1]
    incidence = incidence[:, np.setdiff1d(np.arange(len(buses)), grounded)]
    negative = np.flatnonzero(reactance < 0)
    own = incidence[negative].toarray()
    shares = own @ splu(sparse.csc_matrix(incidence.T @ incidence)).solve(own.T)
    values, vectors = np.linalg.eigh(np.eye(len(negative)) - 2 * shares)
    least = np.abs(values).argmin()
    return int(negative[np.abs(vectors[:, least]).argmax()]), float(abs(values[least]))
