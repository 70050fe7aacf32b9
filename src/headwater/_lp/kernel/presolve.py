"""Choosing the rows that stay outside the LP until they are violated.

Inequalities that the model marks as lazy are such rows as they stand. A lazy column, such as a DC
flow, is solved for from the equations, and its bounds then become such a row. For a grid these are
the power transfer distribution factors, and one balance for each island and block is left.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lu
from scipy.sparse.csgraph import connected_components

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.kernel.merging import Merged
from headwater._lp.problem import StageLP

_FEWEST_SOLVED = 20  # columns in one network; fewer are quicker to leave in the LP
_MOST_LEFT = 0.25  # of a network's equations; those that are left become dense
_FAMILIES = 8  # in one network, and so the most limits that it gains at a time
_SINGULAR = 1e-7
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Presolved:
    """matrix x + logicals = mixing (the stage's right-hand side). The lazy rows come last."""

    matrix: sparse.csr_array  # [row, variable of x]
    mixing: sparse.csr_array  # [row, row of the stage]
    number: Ints  # [merged variable]: its new number, or -1 for one that is always 0
    families: Ints  # [lazy row], from 0


def presolve(lp: StageLP, merged: Merged) -> Presolved:
    """Return the merged stage with its lazy rows set apart."""
    rows, count = merged.matrix.shape
    is_equation = (lp.row_lower == lp.row_upper).all(axis=0)
    members = np.bincount(merged.variable, minlength=count + rows)
    family = np.where(_may_wait(lp, merged), lp.lazy_rows, -1)
    is_free = lp.lazy_columns & ~lp.cost.any(axis=0) & (lp.lower < lp.upper).all(axis=0)
    free = merged.variable[is_free & (members[merged.variable] == 1)]
    free = free[(free > len(lp.state_columns)) & (free < count)]
    matrix, mixing = merged.matrix.tocsr(), sparse.eye_array(rows, format="csr")
    x, logicals = np.arange(count), count + np.arange(rows)
    if networks := _networks(merged.matrix, free, is_equation):
        pivots, solved = (np.concatenate([each[k] for each in networks]) for k in (0, 1))
        mixing = _mixing(merged.matrix, pivots, solved, [each[2] for each in networks])
        varying = pivots[members[count + pivots] > 0]  # a bare equation's logical is always 0
        x = np.setdiff1d(x, solved)
        matrix = _cleaned(sparse.hstack([mixing @ merged.matrix[:, x], mixing[:, varying]]))
        x, logicals[pivots] = np.append(x, count + varying), solved
        for own, _, _ in networks:
            family[own] = family.max() + 1 + np.arange(len(own)) % _FAMILIES
    order = np.argsort(family >= 0, kind="stable")
    number = np.full(count + rows, -1)
    number[np.append(x, logicals[order])] = np.arange(len(x) + rows)
    families = np.unique(family[family >= 0], return_inverse=True)[1]
    if len(families):
        matrix, mixing = matrix[order], mixing[order]
    return Presolved(matrix, mixing, number, families)


def _may_wait(lp: StageLP, merged: Merged) -> Flags:
    """Return the rows that cost nothing within their range, and more at both ends of it."""
    may_wait = np.asarray((lp.row_lower < lp.row_upper).all(axis=0))
    row = merged.variable - merged.matrix.shape[1]
    is_penalty = (lp.lower == 0).all(axis=0) & (lp.cost > 0).all(axis=0)
    may_wait[row[(row >= 0) & ~is_penalty]] = False
    return may_wait


def _networks(
    matrix: sparse.csc_array, free: Ints, is_equation: Flags
) -> list[tuple[Ints, Ints, Floats]]:
    """Return, for each set of linked free variables: their equations, them, and the inverse."""
    if len(free) < _FEWEST_SOLVED:
        return []
    equations = np.flatnonzero(is_equation)
    links = matrix[:, free].tocsr()[equations]
    graph = sparse.block_array([[None, links], [links.T, None]])
    row_part, part = np.split(connected_components(graph, directed=False)[1], [len(equations)])
    found = []
    for label in np.flatnonzero(np.bincount(part) >= _FEWEST_SOLVED):
        rows, columns = np.flatnonzero(row_part == label), np.flatnonzero(part == label)
        if not (1 - _MOST_LEFT) * len(rows) <= len(columns) <= len(rows):
            continue
        block = links[rows][:, columns].toarray()
        places, _, upper = lu(block, p_indices=True)
        if np.abs(upper.diagonal()).min() > _SINGULAR:
            pivots = np.flatnonzero(places < len(columns))
            found.append((equations[rows[pivots]], free[columns], np.linalg.inv(block[pivots])))
    return found


def _mixing(
    matrix: sparse.csc_array, pivots: Ints, solved: Ints, inverses: list[Floats]
) -> sparse.csr_array:
    """Return the row operations that leave each solved variable alone in its pivot row."""
    identity = sparse.eye_array(matrix.shape[0], format="csr")
    inverse = sparse.block_diag(list(map(sparse.csr_array, inverses)), format="csr")
    solving = inverse @ identity[pivots]
    return _cleaned(identity + (identity[pivots].T - matrix[:, solved]) @ solving)


def _cleaned(matrix: sparse.sparray) -> sparse.csr_array:
    matrix = sparse.csr_array(matrix)
    matrix.data[np.abs(matrix.data) < _NEGLIGIBLE] = 0.0
    matrix.eliminate_zeros()
    return matrix
