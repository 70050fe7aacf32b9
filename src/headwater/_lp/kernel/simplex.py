"""The solver's working memory."""

from collections.abc import Sequence

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.kernel.program import Program
from headwater._lp.native.jit import compiled
from headwater._lp.native.struct import Struct
from headwater._lp.request import Request

SHORTLIST = 48
NEGLIGIBLE = 1e-14  # rounding's leftovers; dropping them keeps the inverse sparse
PRIMAL_TOLERANCE = 1e-9
DUAL_TOLERANCE = 1e-10


class Simplex(Struct):
    """One thread's basis and scratch space. A place is an index into the basis."""

    programs: tuple[Program, ...]  # [stage]; stages may share one
    first_variant: Ints  # [stage]: where its variants begin in its program
    request: Request
    lp: Program
    gap: float  # allowed between cost and bound; a wider one only weakens the cut
    updates: int  # since the inverse was built

    variant: int  # whose curves these are
    point: Floats
    height: Floats
    true_slope: Floats
    slope: Floats  # the one in use: perturbed, as a rule
    own_curves: Floats  # the four above, where a curvature has changed them

    size: int  # rows in the LP, with the cuts and lazy rows that have joined it
    rhs: Floats  # [row]
    every_rhs: Floats  # as in the program, with the request's shift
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

    origin: Ints  # [row], for one that has joined: its index among the cuts below, or ~lazy row
    tidy_size: int  # rows when the slack lazy ones were last dropped
    row_of_lazy: Ints  # [lazy row]: where it is in the LP, or -1
    activity: Floats  # [lazy row]: its terms, at `checked`
    checked: Floats  # [variable]
    family_price: Floats  # [family]: the sum of the duals of its rows in the LP
    worst: Ints  # [family]: its most violated row
    worst_by: Floats  # [family]

    cuts: int  # in the LP
    cut: Ints  # [cut in the LP]: which of the request's it is
    cut_row: Ints  # [cut in the LP]
    cut_scale: Floats  # [cut in the LP]
    cut_entries: Floats  # [cut in the LP, state and future cost]
    state: Floats  # [state]: the one at which cuts are tried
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


def new_simplex(
    programs: Sequence[Program], first_variant: Sequence[int], request: Request, gap: float
) -> Simplex:
    """Return memory enough for any of the programs."""
    rows = max(lp.max_rows for lp in programs)
    variables = max(lp.first_logical + lp.max_rows + lp.lazy_rows for lp in programs)
    slots, states = max(lp.slots for lp in programs), programs[0].states
    stride = 8 * ((rows + 7) // 8 | 1)  # an odd count of cache lines, so columns spread over sets
    words = (rows + 63) // 64
    lengths = {
        "inverse": rows * stride,
        "row_bits": rows * words,
        "column_bits": rows * words,
        "cut_entries": (states + 2) * (states + 1),
        "listed_slopes": SHORTLIST * states,
        "met": max(len(lp.by_row.index) + len(lp.lazy_by_row.index) for lp in programs)
        + states
        + 1,
        "own_curves": 4 * slots,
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
    arrays["first_variant"] = np.array(first_variant)
    return Simplex(
        programs=tuple(programs), request=request, gap=gap, stride=stride, words=words, **arrays
    )


def basis_length(lp: Program) -> int:
    """Return the words of a saved basis: a count, the rows that had joined, then the variables."""
    return 1 + (lp.max_rows - lp.rows) + lp.first_logical + lp.max_rows


def _aligned_zeros(length: int) -> Floats:
    """Return zeros on cache lines of their own, which no other thread will write to."""
    memory = np.zeros(length + 16)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + length]


@compiled
def used_words(s: Simplex) -> int:
    """Return how many words of a set of places or rows can have any bit set."""
    return (s.size + 63) >> 6


@compiled
def value_of(s: Simplex, variable: int) -> float:
    """Return a variable's present value."""
    place = s.place[variable]
    return float(s.value[place] if place >= 0 else s.point[s.slot[variable]])
