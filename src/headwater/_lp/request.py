"""The one interface of the LP solvers, through which compiled code can call either.

A solver is a C function `(command, memory) -> solved`. A stage is opened with OPEN, solved any
number of times with SOLVE, and closed with CLOSE. The answers depend only on the requests and on
`basis`, never on earlier stages. That makes results the same for any number of workers.
"""

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.native.atomics import observe
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import call
from headwater._lp.native.struct import Struct

# REPRICE follows a SOLVE, for duals at a shift close by. Any discrete choice stays as it was made.
OPEN, SOLVE, CLOSE, REPRICE = 0, 1, 2, 3

# What a solve is for. Decisions honour all that is nonconvex, and preferences; a bound relaxes it.
BOUND, DECISION, REPORT = 0, 1, 2


class Planes(Struct):
    """The state slopes of a stage's cuts, laid out for scanning."""

    capacity: int
    floor: float
    slopes: Floats  # [state, capacity]

    # Only curved solvers read these [state]. They add to the future cost
    # curvature (counted - centre)² + excess_price excess, as `curved_stage.py` splits a state.
    curvature: Floats
    centre: Floats
    excess_price: Floats


class Request(Struct):
    """One LP to solve and its answer, in the units of the `StageLP`."""

    stage: int
    purpose: int
    variant: int
    shift: Floats  # [row]
    planes: Planes
    cuts: int  # how many of the planes hold
    likely_cut: int  # one to try first, or -1
    level: Floats  # [cut]: each cut's value at state 0
    basis: Ints  # the solver's warm start, read at OPEN and written at CLOSE; zeros are cold
    tolerance: float  # money that cuts and lazy rows may stay violated by; it lowers the value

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
    memory: int


class SolverContext(Struct):
    """One thread's request and the solvers that answer it."""

    request: Request
    bounds: Solver
    decisions: Solver  # HiGHS where the problem is not convex
    rescue: Solver  # takes a SOLVE that another failed, without OPEN or CLOSE
    overdue: Ints  # its one word is set when all solves are to be abandoned
    solves: int
    fallbacks: int


@compiled
def send(context: SolverContext, command: int) -> bool:
    """Give a command to the solver for the request's purpose, and a failed solve to the rescue."""
    solver = context.bounds if context.request.purpose == BOUND else context.decisions
    if command == SOLVE and observe(context.overdue, 0):
        return False
    done = call(solver.function, command, solver.memory)
    if command == SOLVE:
        context.solves += 1
        if not done:
            context.fallbacks += 1
            done = call(context.rescue.function, SOLVE, context.rescue.memory)
    return done != 0


def planes_of(state_slopes: Floats, floor: float) -> Planes:
    """Return slopes [cut, state] as the solvers want them, with no curvature."""
    count, states = state_slopes.shape
    curvature, centre, price = np.zeros((3, states))
    return Planes(
        capacity=count, floor=floor, slopes=state_slopes.T.copy(),
        curvature=curvature, centre=centre, excess_price=price,
    )  # fmt: skip
