"""Joining a stage's parallel columns into variables with piecewise linear costs."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats, Ints
from headwater._lp.problem import StageLP


@dataclass(frozen=True, eq=False)
class Merged:
    """matrix x + logicals = rhs. The states come first in x, and then the future cost.

    Variables are numbered through x and on through the logicals, of which each row has one.
    """

    matrix: csc_array  # [row, variable of x]
    variable: Ints  # [column]
    factor: Floats  # [column]: how much of its variable one unit of the column is


def merge_columns(lp: StageLP, entries: Floats, apart: int = 0) -> Merged:
    """Return the variables of a stage whose scaled matrix has these entries.

    A column with one entry joins its row's logical. Columns with the same two rows in the same
    ratio, like a link's two directions, become one variable. The last `apart` columns stay as
    they are.
    """
    states = len(lp.state_columns)
    start, counts = lp.matrix.indptr[:-1], np.diff(lp.matrix.indptr)
    row_of, entries = np.append(lp.matrix.indices, [0, 0]), np.append(entries, [1.0, 1.0])
    first, second = entries[start], entries[start + 1]
    mergeable = first != 0
    mergeable[lp.state_columns] = mergeable[len(counts) - apart :] = False
    single, pair = mergeable & (counts == 1), np.flatnonzero(mergeable & (counts == 2))
    place = row_of[start[pair]] * lp.matrix.shape[0] + row_of[start[pair] + 1]
    _, kept, kind = np.unique(place + 1j * second[pair] / first[pair], True, True)
    leader = np.arange(len(counts))
    leader[pair] = pair[kept][kind]
    leads = (leader == np.arange(len(counts))) & ~single
    leads[lp.state_columns] = False
    leaders = np.flatnonzero(leads)
    variable = (states + np.cumsum(leads))[leader]
    variable[single] = states + 1 + len(leaders) + row_of[start[single]]
    variable[lp.state_columns] = np.arange(states)
    factor = np.where(single, first, 1.0)
    factor[pair] = first[pair] / first[leader[pair]]
    return Merged(_matrix(lp, entries, leaders), variable, factor)


def _matrix(lp: StageLP, entries: Floats, leaders: Ints) -> csc_array:
    chosen = np.concatenate([lp.state_columns, leaders])
    counts = np.diff(lp.matrix.indptr)[chosen]
    ends = np.cumsum(counts)
    picks = np.repeat(lp.matrix.indptr[chosen] - (ends - counts), counts) + np.arange(counts.sum())
    starts = np.append(0, np.cumsum(np.insert(counts, len(lp.state_columns), 0)))
    shape = lp.matrix.shape[0], len(starts) - 1
    return csc_array((entries[picks], lp.matrix.indices[picks], starts), shape)
