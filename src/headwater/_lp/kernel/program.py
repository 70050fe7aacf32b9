"""A stage's LP in the kernel's form: parallel columns merged into piecewise linear variables."""

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats, Ints
from headwater._lp.kernel.curves import FAR, Pieces, cost_curves
from headwater._lp.native.struct import Struct
from headwater._lp.problem import StageLP
from headwater._lp.scaling import Scaling


class Program(Struct):
    """matrix x = rhs, scaled.

    The variables are the states, the future cost above its floor, the other columns, and then one
    logical for each row, rows kept for cuts included. A logical takes in the row's range and every
    column with no other entry, such as a bus's thermal plants and deficit tiers.
    """

    rows: int  # without cuts
    max_rows: int
    states: int
    first_logical: int
    column_start: Ints
    column_row: Ints
    column_value: Floats
    column_of: Ints  # [entry], like the two above
    row_start: Ints
    row_column: Ints
    row_value: Floats
    first_row: Ints  # [variable, 3]: each column's first three entries, padded with zeros
    first_value: Floats
    later_entries: int  # the rest, as indices of entries
    later_entry: Ints
    rhs: Floats  # [variant, row]
    constant: Floats  # [variant]

    slots: int  # see `Curves`
    cold_slot: Ints
    point: Floats
    height: Floats
    slope: Floats
    perturbed_slope: Floats

    money: float
    row_scale: Floats
    state_scale: Floats

    # column = clip(its variable - column_rest, column_low, column_high) * column_scale
    columns: int
    column_variable: Ints
    column_scale: Floats
    column_rest: Floats  # [variant, column], like the next two
    column_low: Floats
    column_high: Floats


def prepare(lp: StageLP, scaling: Scaling) -> Program:
    """Return the kernel's form of a stage. Integers are relaxed."""
    (rows, columns), states = lp.matrix.shape, len(lp.state_columns)
    max_rows = rows + states + 2  # a cut can bind for each state and the future cost; one is new
    variable, factor, leaders = _merge_columns(lp, scaling.entries)
    first_logical = states + 1 + len(leaders)
    matrix = _merged_matrix(lp, scaling.entries, leaders, max_rows)
    by_row, column_of = (
        matrix.tocsr(),
        np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr)),
    )
    rank = np.arange(matrix.nnz) - matrix.indptr[column_of]
    first_row, first_value = np.zeros((2, matrix.shape[1], 3))
    first = column_of[rank < 3], rank[rank < 3]
    first_row[first], first_value[first] = matrix.indices[rank < 3], matrix.data[rank < 3]
    rhs = np.where(np.isfinite(lp.row_upper), lp.row_upper, lp.row_lower)
    rhs = np.where(np.isfinite(rhs), rhs, 0.0)
    unit = scaling.column / factor
    ends = lp.lower / unit, lp.upper / unit
    perturbation = scaling.perturbation / factor
    own = Pieces(
        variable, np.minimum(*ends), np.maximum(*ends), lp.cost * unit / scaling.money, perturbation
    )
    pieces = own.join(_free_pieces(lp, scaling, rhs, first_logical, max_rows))
    curves = cost_curves(pieces, first_logical + max_rows)
    return Program(
        rows=rows, max_rows=max_rows, states=states, first_logical=first_logical,
        column_start=matrix.indptr, column_row=matrix.indices, column_value=matrix.data,
        row_start=by_row.indptr, row_column=by_row.indices, row_value=by_row.data,
        column_of=column_of, first_row=first_row, first_value=first_value,
        later_entries=(rank >= 3).sum(), later_entry=np.flatnonzero(rank >= 3),
        rhs=rhs * scaling.row, constant=lp.constant,
        slots=curves.point.shape[1], cold_slot=curves.cold_slot, point=curves.point,
        height=curves.height, slope=curves.slope, perturbed_slope=curves.perturbed_slope,
        money=scaling.money, row_scale=scaling.row, state_scale=scaling.column[lp.state_columns],
        columns=columns, column_variable=variable, column_scale=unit,
        column_rest=curves.rest[:, :columns], column_low=own.low, column_high=own.high,
    )  # fmt: skip


def _merge_columns(lp: StageLP, entries: Floats) -> tuple[Ints, Floats, Ints]:
    """Return each column's variable, its multiple of it, and a column for each plain variable.

    Columns with the same two rows in the same ratio, like a link's two directions, are merged.
    """
    states = len(lp.state_columns)
    start, counts = lp.matrix.indptr[:-1], np.diff(lp.matrix.indptr)
    row_of, entries = np.append(lp.matrix.indices, [0, 0]), np.append(entries, [1.0, 1.0])
    first, second = entries[start], entries[start + 1]
    mergeable = first != 0
    mergeable[lp.state_columns] = False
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
    return variable, factor, leaders


def _merged_matrix(lp: StageLP, entries: Floats, leaders: Ints, max_rows: int) -> csc_array:
    chosen = np.concatenate([lp.state_columns, leaders])
    counts = np.diff(lp.matrix.indptr)[chosen]
    ends = np.cumsum(counts)
    picks = np.repeat(lp.matrix.indptr[chosen] - (ends - counts), counts) + np.arange(counts.sum())
    counts = np.concatenate([np.insert(counts, len(lp.state_columns), 0), np.ones(max_rows, int)])
    data = np.concatenate([entries[picks], np.ones(max_rows)])
    row_of = np.concatenate([lp.matrix.indices[picks], np.arange(max_rows)])
    return csc_array((data, row_of, np.append(0, np.cumsum(counts))), (max_rows, len(counts)))


def _free_pieces(
    lp: StageLP, scaling: Scaling, rhs: Floats, first_logical: int, max_rows: int
) -> Pieces:
    """Return the pieces with no column: the future cost, the rows' ranges and the cuts' slacks."""
    variants, rows = rhs.shape
    low, high, slope = np.zeros((3, variants, 1 + max_rows))
    high[:, 0], slope[:, 0] = FAR**2, 1.0
    low[:, 1 : 1 + rows] = np.maximum((rhs - lp.row_upper) * scaling.row, -FAR)
    high[:, 1 : 1 + rows] = np.minimum((rhs - lp.row_lower) * scaling.row, FAR)
    low[:, 1 + rows :] = -FAR
    variable = np.append(len(lp.state_columns), first_logical + np.arange(max_rows))
    return Pieces(variable, low, high, slope, np.zeros(1 + max_rows))
