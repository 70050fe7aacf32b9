"""A stage's LP in the kernel's form: piecewise linear variables, and rows that can wait."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from headwater._base.arrays import Floats, Ints
from headwater._lp.curved_stage import PIECES
from headwater._lp.kernel.curves import FAR, Pieces, cost_curves
from headwater._lp.kernel.merging import merge_columns
from headwater._lp.kernel.presolve import presolve
from headwater._lp.native.struct import Struct
from headwater._lp.problem import StageLP
from headwater._lp.scaling import Scaling

_SPARE_ROWS = 32  # for lazy rows that have just been added, beyond those that can bind


class Sparse(Struct):
    """A matrix by rows or by columns: each line's entries begin at its `start`."""

    start: Ints
    index: Ints
    value: Floats


class Program(Struct):
    """matrix x + logicals = rhs, scaled.

    The variables are the states, the future cost above its floor, the other columns, and then one
    logical for each row in the LP. A logical takes in the row's range and every column with no
    other entry, such as a bus's thermal plants and deficit tiers.
    """

    rows: int  # that are always in the LP
    lazy_rows: int  # that join it, as cuts do, when they are violated
    max_rows: int
    states: int
    first_logical: int
    by_column: Sparse  # the rows that are always in the LP, with their logicals
    column_of: Ints  # [entry of by_column]
    by_row: Sparse
    first_row: Ints  # [variable, 3]: each column's first three entries, padded with zeros
    first_value: Floats
    later_entries: int  # the rest, as indices of entries
    later_entry: Ints
    lazy_by_column: Sparse
    lazy_by_row: Sparse
    families: int
    family: Ints  # [lazy row]
    rhs: Floats  # [variant, row and then lazy row]
    constant: Floats  # [variant]

    stage_rows: int  # of the `StageLP`, in which shifts and duals are given
    mixing: Sparse  # by row: its multiples of the stage's rows
    shift_terms: int  # the entries of `mixing` whose stage rows can be shifted
    shift_row: Ints
    shift_source: Ints
    shift_value: Floats

    slots: int  # see `Curves`
    cold_slot: Ints  # [variable], then [lazy row], then one for all cuts
    point: Floats
    height: Floats
    slope: Floats
    perturbed_slope: Floats

    money: float
    state_scale: Floats
    state_column: Ints
    is_curved: int  # whether the LP is one of `with_excess`
    first_slot: Ints  # [variable]
    excess_variable: Ints  # [state]
    excess_scale: Floats  # [state]

    # column = clip(its variable - column_rest, column_low, column_high) * column_scale
    columns: int
    column_variable: Ints  # a lazy row's logical is first_logical + max_rows + that row
    column_scale: Floats
    column_rest: Floats  # [variant, column], like the next two
    column_low: Floats
    column_high: Floats


def prepare(lp: StageLP, scaling: Scaling, is_curved: bool = False) -> Program:
    """Return the kernel's form of a stage. Integers are relaxed."""
    added = len(lp.state_columns) if is_curved else 0  # rows and columns, for the excess
    merged = merge_columns(lp, scaling.entries, apart=added)
    presolved = presolve(lp, merged)
    (every_row, first_logical), lazy_rows = presolved.matrix.shape, len(presolved.families)
    rows, states = every_row - lazy_rows, len(lp.state_columns)
    # A cut can bind for each state and the future cost, and one more is new.
    max_rows = rows + states + 2 + _room_for_lazy_rows(lp, lazy_rows, first_logical)
    stage_rows, columns = every_row - added, len(lp.size) - added

    rhs = np.where(np.isfinite(lp.row_upper), lp.row_upper, lp.row_lower)
    rhs = np.where(np.isfinite(rhs), rhs, 0.0)
    unit, variable = scaling.column / merged.factor, presolved.number[merged.variable]
    ends = lp.lower / unit, lp.upper / unit
    perturbation = np.where(lp.lazy_columns, 0.0, scaling.perturbation / merged.factor)
    own = Pieces(
        variable, np.minimum(*ends), np.maximum(*ends), lp.cost * unit / scaling.money, perturbation
    )
    logicals, cut_logical = presolved.number[-every_row:], first_logical + every_row
    pieces = _in_pieces(own, lp.state_columns) if is_curved else own
    pieces = pieces.join(_free_pieces(lp, scaling, rhs, logicals, cut_logical))
    curves = cost_curves(pieces, cut_logical + 1)
    curves.rest[:, lp.state_columns] = 0.0

    mixing = sparse.csr_array(presolved.mixing.multiply(scaling.row))
    shifted = np.zeros(every_row, bool)
    shifted[lp.state_matrix.indices] = shifted[lp.inflow_matrix.indices] = True
    terms = mixing.tocoo()
    shifts = shifted[terms.col]
    lazy = presolved.matrix[rows:]
    is_lazy = variable >= first_logical + rows
    program = Program(
        rows=rows, lazy_rows=lazy_rows, max_rows=max_rows, states=states,
        first_logical=first_logical,
        lazy_by_row=_sparse(lazy), lazy_by_column=_sparse(lazy.tocsc()),
        families=presolved.families.max(initial=-1) + 1, family=presolved.families,
        rhs=(mixing @ rhs.T).T, constant=lp.constant,
        stage_rows=stage_rows, mixing=_sparse(mixing[:, :stage_rows] if added else mixing),
        shift_terms=shifts.sum(), shift_row=terms.row[shifts], shift_source=terms.col[shifts],
        shift_value=terms.data[shifts],
        slots=curves.point.shape[1], cold_slot=curves.cold_slot, point=curves.point,
        height=curves.height, slope=curves.slope, perturbed_slope=curves.perturbed_slope,
        money=scaling.money, state_scale=scaling.column[lp.state_columns],
        state_column=lp.state_columns, is_curved=is_curved, first_slot=curves.first_slot,
        excess_variable=variable[columns:], excess_scale=unit[columns:],
        columns=columns, column_variable=variable + is_lazy * (max_rows - rows), column_scale=unit,
        column_rest=curves.rest[:, :columns], column_low=own.low[:, :columns],
        column_high=own.high[:, :columns],
    )  # fmt: skip
    _set_matrix(program, presolved.matrix[:rows])
    return program


def _room_for_lazy_rows(lp: StageLP, lazy_rows: int, variables: int) -> int:
    """Return how many lazy rows can be in the LP at once.

    One that binds makes a variable basic. One that is broken at a price does not.
    """
    is_single = np.diff(lp.matrix.indptr) == 1
    soft = (lp.lazy_rows[lp.matrix.indices[lp.matrix.indptr[:-1][is_single]]] >= 0).sum()
    return min(lazy_rows, variables + int(soft) + _SPARE_ROWS)


def _sparse(matrix: sparse.csr_array | sparse.csc_array) -> Sparse:
    return Sparse(start=matrix.indptr, index=matrix.indices, value=matrix.data)


def _set_matrix(program: Program, matrix: sparse.csr_array) -> None:
    """Store the rows that are always in the LP, with a unit column for every possible logical."""
    part, count = matrix.tocsc(), program.max_rows
    whole = sparse.csc_array(
        (
            np.append(part.data, np.ones(count)),
            np.append(part.indices, np.arange(count)),
            np.append(part.indptr, part.nnz + 1 + np.arange(count)),
        ),
        (count, part.shape[1] + count),
    )
    column_of = np.repeat(np.arange(whole.shape[1]), np.diff(whole.indptr))
    rank = np.arange(whole.nnz) - whole.indptr[column_of]
    first_row, first_value = np.zeros((2, whole.shape[1], 3))
    first = column_of[rank < 3], rank[rank < 3]
    first_row[first], first_value[first] = whole.indices[rank < 3], whole.data[rank < 3]
    program.by_column, program.by_row = _sparse(whole), _sparse(whole.tocsr())
    program.column_of, program.later_entry = column_of, np.flatnonzero(rank >= 3)
    program.first_row, program.first_value = first_row.astype(np.int64), first_value
    program.later_entries = len(program.later_entry)


def _in_pieces(own: Pieces, states: Ints) -> Pieces:
    """Cut each state's range into equal pieces, whose slopes the curvature will change."""
    length, high = (own.high - own.low)[:, states] / PIECES, own.high.copy()
    high[:, states] = own.low[:, states] + length
    later, length = np.tile(states, PIECES - 1), np.tile(length, PIECES - 1)
    rest = Pieces(
        own.variable[later], 0 * length, length, own.slope[:, later], own.perturbation[later]
    )
    return replace(own, high=high).join(rest)


def _free_pieces(
    lp: StageLP, scaling: Scaling, rhs: Floats, logicals: Ints, cut_logical: int
) -> Pieces:
    """Return the pieces with no column: the future cost, the rows' ranges and a cut's slack."""
    kept = logicals >= 0
    low, high, slope = np.zeros((3, len(rhs), kept.sum() + 2))
    high[:, 0], slope[:, 0] = FAR**2, 1.0
    low[:, 1:-1] = np.maximum((rhs - lp.row_upper) * scaling.row, -FAR)[:, kept]
    high[:, 1:-1] = np.minimum((rhs - lp.row_lower) * scaling.row, FAR)[:, kept]
    low[:, -1] = -FAR
    variable = np.concatenate([[len(lp.state_columns)], logicals[kept], [cut_logical]])
    return Pieces(variable, low, high, slope, np.zeros(len(variable)))
