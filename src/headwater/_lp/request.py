"""The one interface of the LP solvers, through which compiled code can call either.

A solver is a C function `(command, context) -> solved`. A visit to a stage is OPEN, any number of
SOLVEs, then CLOSE. Its answers depend only on the requests and on `basis`, never on earlier
visits: that is what makes results the same for any number of workers.
"""

from headwater._base.arrays import Floats, Ints
from headwater._lp.native.struct import Struct

OPEN, SOLVE, CLOSE = 0, 1, 2

# What a solve is for. Decisions honour integers and preferences; a bound relaxes integers.
BOUND, DECISION, REPORT = 0, 1, 2


class Planes(Struct):
    """The state slopes of a stage's cuts, laid out for scanning."""

    count: int
    capacity: int
    floor: float
    slopes: Floats  # [state, capacity], with rows of zeros up to a multiple of 4 states


class Request(Struct):
    """One LP to solve and its answer, in the units of the `StageLP`."""

    stage: int
    purpose: int
    variant: int
    shift: Floats  # [row]
    planes: Planes
    own_cut: int  # a cut past `planes.count` that also holds, or -1
    level: Floats  # [cut]: each cut's value at state 0
    basis: Ints  # the solver's warm start, read at OPEN and written at CLOSE; zeros are cold

    value: float  # never above the optimum, future included
    cost: float  # of the decision, future left out
    state: Floats  # [state], at the stage's end
    primal: Floats  # [column], for REPORT only
    duals: Floats  # [row]
    binding: int
    binding_cuts: Ints  # [binding]
    binding_weights: Floats  # [binding]: the change in value as the cut's level rises


class Solver(Struct):
    """The address of a solver's function, and its second argument."""

    function: int
    context: int


class Desk(Struct):
    """One thread's request and the solvers that answer it."""

    request: Request
    bounds: Solver
    decisions: Solver  # HiGHS where there are integers
    rescue: Solver  # takes a SOLVE that another failed, without OPEN or CLOSE
    solves: int
    fallbacks: int
