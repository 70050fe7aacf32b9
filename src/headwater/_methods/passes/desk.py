"""Asking the solvers, from compiled code."""

from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import call
from headwater._lp.request import BOUND, SOLVE, Desk


@compiled
def ask(desk: Desk, command: int) -> bool:
    """Give a command to the solver for the request's purpose, and a failed solve to the rescue."""
    solver = desk.bounds if desk.request.purpose == BOUND else desk.decisions
    done = call(solver.function, command, solver.context)
    if command == SOLVE:
        desk.solves += 1
        if not done:
            desk.fallbacks += 1
            done = call(desk.rescue.function, SOLVE, desk.rescue.context)
    return done != 0
