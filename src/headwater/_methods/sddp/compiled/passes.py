"""The forward and the backward pass of one trajectory."""

from functools import cache

from numba import int64

from headwater._lp.native.jit import EntryPoint, compiled
from headwater._lp.native.pointers import add_multiple, dot, tail
from headwater._lp.request import CLOSE, DECISION, SolverContext, send
from headwater._methods.sddp.compiled.data import Scratch, SddpData, Trajectory
from headwater._methods.sddp.compiled.new_cut import install_cut, make_cut
from headwater._methods.sddp.compiled.stage_solve import open_stage, solve_opening, solve_openings

# INSTALL takes in the cuts that another process made. FIRST_STAGE finds the lower bound.
FORWARD, BACKWARD, INSTALL, FIRST_STAGE = range(4)


@compiled
def _forward(context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch) -> bool:
    """Follow the policy along the trajectory's openings, noting its states, inflows and cost."""
    request = context.request
    request.purpose, trajectory.cost = DECISION, 0.0
    for t in range(data.stages):
        stage, opening = data.stage[t], trajectory.path[t]
        open_stage(context, data, trajectory, work, t)
        if not solve_opening(context, data, stage, work, opening):
            return False
        send(context, CLOSE)
        noise = tail(stage.noise, opening * data.sites)
        add_multiple(tail(trajectory.past, stage.now), 1.0, noise, data.sites)
        first, state = request.variant * data.states, tail(trajectory.state, (t + 1) * data.states)
        low, high = tail(stage.state_low, first), tail(stage.state_high, first)
        for j in range(data.states):  # a state just out of bounds would be paid for later
            state[j] = min(max(request.state[j], low[j]), high[j])
        trajectory.future[t] = request.value - request.cost
        trajectory.cost += stage.weight * (request.value if t == data.stages - 1 else request.cost)
    return True


@compiled
def _backward(
    context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch
) -> bool:
    """From the last stage back, solve every opening at the trial state and cut the stage before."""
    trajectory.cut_gain = 0.0
    for t in range(data.stages - 1, 0, -1):
        if not solve_openings(context, data, trajectory, work, t):
            return False
        make_cut(data, trajectory, work, t)
        context.request.own_cut = install_cut(data, trajectory, t - 1)
    return True


def run_pass(
    context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch, kind: int
) -> int:
    """Run one kind of pass; return 0 if a stage could not be solved."""
    context.request.own_cut = -1
    if kind == FORWARD:
        return _forward(context, data, trajectory, work)
    if kind == BACKWARD:
        return _backward(context, data, trajectory, work)
    if kind == INSTALL:
        for t in range(data.stages - 1):
            install_cut(data, trajectory, t)
        return 1
    first = data.stage[0]
    solved = solve_openings(context, data, trajectory, work, int64(0))  # a bare 0 compiles twice
    trajectory.bound = first.weight * dot(work.weights, work.values, first.openings)
    return solved


@cache
def compiled_pass() -> EntryPoint:
    """Compile `run_pass`, or load it from the cache. It takes the structs' addresses."""
    return EntryPoint(run_pass, SolverContext, SddpData, Trajectory, Scratch, int)
