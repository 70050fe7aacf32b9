"""The solver's working memory."""

from collections.abc import Sequence

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.kernel.program import Program
from headwater._lp.native.struct import Struct
from headwater._lp.request import Request

SHORTLIST = 48
NEGLIGIBLE = 1e-14  # rounding's leftovers; dropping them keeps the inverse sparse
PRIMAL_TOLERANCE = 1e-9
DUAL_TOLERANCE = 1e-10


class Simplex(Struct):
    """One thread's basis and scratch space. A place is an index into the basis."""

    programs: tuple[Program, ...]
    request: Request
    lp: Program
    gap: float  # allowed between cost and bound; a wider one only weakens the cut
    updates: int  # since the inverse was built

    variant: int  # whose curves these are
    point: Floats
    height: Floats
    true_slope: Floats
    slope: Floats  # the one in use: perturbed, as a rule

    size: int  # rows, cuts included
    rhs: Floats  # [row]
    stride: int
    inverse: Floats  # [place, row]
    words: int  # in a set of places or rows, as bits
    row_bits: Ints  # [place, word]: where its row may be other than zero; reading cleans them
    column_bits: Ints  # [row, word]
    unchecked: Ints  # [word]: the places whose value may be outside its piece
    basic: Ints  # [place]: its variable
    value: Floats  # [place]
    low: Floats  # [place]: the ends of the variable's piece
    high: Floats  # [place]
    weight: Floats  # [place]: the squared norm of its row of the inverse, for steepest edge
    place: Ints  # [variable]: -1 when not basic
    slot: Ints  # [variable]: its piece when basic, else its breakpoint
    price: Floats  # [variable]: duals * its column

    cut: Ints  # [cut row]: which cut it is
    cut_scale: Floats  # [cut row]
    cut_entries: Floats  # [cut row, state and future cost]
    listed: int  # cuts that were violated lately are tried before all others
    listed_cut: Ints
    listed_slopes: Floats  # [listed, state]
    cut_values: Floats  # [cut]

    row_count: int  # the pivot row of the inverse: where it is not zero
    row_index: Ints
    column_count: int  # the inverse times the sparse vector: where it is not zero
    column_index: Ints
    column_value: Floats
    column_set: Ints  # [word]
    sparse_count: int  # a right-hand side to put through the inverse
    sparse_index: Ints
    sparse_value: Floats
    spread: Floats  # [variable or row]: zero between uses
    every: Ints  # 0, 1, 2, ...
    met: Ints  # [entry]: the variables in some rows
    touched: int  # the pivot row of the tableau
    touched_variable: Ints
    touched_entry: Floats
    candidate: Ints  # the ratio test's: an index into the touched, and its step
    candidate_step: Floats
    flipped: int
    flipped_variable: Ints
    flipped_by: Floats
    residual: Floats  # [row]
    duals: Floats  # [row]
    true_price: Floats  # [variable]
    x: Floats  # [variable]


def new_simplex(programs: Sequence[Program], request: Request, gap: float) -> Simplex:
    """Return memory enough for any of the programs."""
    rows = max(lp.max_rows for lp in programs)
    variables = max(lp.first_logical + lp.max_rows for lp in programs)
    slots, states = max(lp.slots for lp in programs), programs[0].states
    stride = 8 * ((rows + 7) // 8 | 1)  # an odd count of cache lines, so columns spread over sets
    words = (rows + 63) // 64
    lengths = {
        "inverse": rows * stride,
        "row_bits": rows * words,
        "column_bits": rows * words,
        "cut_entries": (states + 2) * (states + 1),
        "listed_slopes": SHORTLIST * states,
        "met": max(len(lp.row_column) for lp in programs) + states + 1,
        "listed_cut": SHORTLIST,
        "flipped_variable": slots,
        "flipped_by": slots,
    }
    arrays = {
        name: _aligned_zeros(lengths.get(name, variables + 64)).view(
            np.int64 if kind == Ints else float
        )
        for name, kind in Simplex.__annotations__.items()
        if kind in (Floats, Ints)
    }
    arrays["every"][:] = np.arange(variables + 64)
    return Simplex(
        programs=tuple(programs), request=request, gap=gap, stride=stride, words=words, **arrays
    )


def basis_length(lp: Program) -> int:
    """Return the words of a saved basis: its rows, then its cuts, then its variables."""
    return 1 + (lp.max_rows - lp.rows) + lp.first_logical + lp.max_rows


def _aligned_zeros(length: int) -> Floats:
    """Return zeros on cache lines of their own, which no other thread will write to."""
    memory = np.zeros(length + 16)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + length]
