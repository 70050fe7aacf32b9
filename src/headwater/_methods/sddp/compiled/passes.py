"""The forward pass of one trajectory, and the backward pass of all of them together."""

from functools import cache

from numba import int64

from headwater._base.arrays import Floats
from headwater._lp.native.atomics import observe, publish, take_next
from headwater._lp.native.jit import EntryPoint, compiled
from headwater._lp.native.planes import plane_heights
from headwater._lp.native.pointers import add_multiple, call, copy, dot, tail
from headwater._lp.request import CLOSE, DECISION, OPEN, SolverContext, send
from headwater._methods.sddp.compiled.data import Pool, Queue, Scratch, SddpData, Trajectory
from headwater._methods.sddp.compiled.new_cut import install_cut, make_cut
from headwater._methods.sddp.compiled.stage_solve import (
    set_opening,
    set_stage,
    solve,
    solve_openings,
)

# INSTALL takes in a cut that another process made. FIRST_STAGE finds the lower bound.
FORWARD, CURVED_FORWARD, BACKWARD, INSTALL, FIRST_STAGE = range(5)
_TAKEN, _FAILED = 0, 1


@compiled
def _forward(
    context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch, is_curved: bool
) -> bool:
    """Follow the policy along the trajectory's openings, noting its states, inflows and cost."""
    request = context.request
    request.purpose, trajectory.cost = DECISION, 0.0
    for t in range(trajectory.first, data.stages):
        stage, opening = data.stage[t], trajectory.path[t]
        pool = stage.pool
        set_stage(context, data, trajectory, work, t, pool.count)
        set_opening(context, stage, work, opening)
        level = request.level
        if is_curved:
            for k in range(pool.count):
                work.base_level[k] = level[k] + pool.curved_offset[k]
            request.planes, request.level = pool.curved, work.base_level
            request.basis = tail(trajectory.curved_bases, t * data.basis_length)
        send(context, OPEN)
        if not solve(context, data, pool):
            return False
        send(context, CLOSE)
        inflow = tail(trajectory.past, stage.now)
        copy(inflow, work.inflow, data.sites)
        add_multiple(inflow, 1.0, tail(stage.noise, opening * data.sites), data.sites)
        first, state = request.variant * data.states, tail(trajectory.state, (t + 1) * data.states)
        low, high = tail(stage.state_low, first), tail(stage.state_high, first)
        for j in range(data.states):  # a state just out of bounds would be paid for later
            state[j] = min(max(request.state[j], low[j]), high[j])
        trajectory.future[t] = future = _future_cost(pool, level, state, data.states, work)
        trajectory.cost += stage.weight * (request.cost + (future if t == data.stages - 1 else 0.0))
    return True


@compiled
def _future_cost(pool: Pool, level: Floats, state: Floats, states: int, work: Scratch) -> float:
    """Return the highest plain cut at a state."""
    planes, heights, highest = pool.planes, work.base_level, pool.planes.floor
    plane_heights(heights, level, planes.slopes, planes.capacity, state, states, pool.count)
    for k in range(pool.count):
        highest = max(highest, heights[k])
    return highest


@compiled
def _backward(context: SolverContext, data: SddpData, queue: Queue, work: Scratch) -> bool:
    """From the last stage back, solve every opening at each trial state and cut the stage before.

    A step waits for the cuts that it is to see, so what it sees never depends on the threads.
    """
    while True:
        step = take_next(queue.counters, _TAKEN)
        if step >= queue.stages * queue.mine_count:
            return True
        t, trajectory = (
            queue.first_stage - step // queue.mine_count,
            queue.mine[step % queue.mine_count],
        )
        for other in range(trajectory.sees):
            while observe(queue.reached, other) > t + 1:
                if observe(queue.counters, _FAILED):
                    return True
                call(queue.pause, 0, 0)
        if t >= trajectory.first and not solve_openings(context, data, trajectory, work, t):
            publish(queue.counters, _FAILED, 1)
            return False
        make_cut(data, trajectory, work, t)
        install_cut(data, trajectory, t - 1)
        publish(queue.reached, trajectory.number, t)


def run_pass(
    context: SolverContext,
    data: SddpData,
    queue: Queue,
    trajectory: Trajectory,
    work: Scratch,
    kind: int,
) -> int:
    """Run one kind of pass; return 0 if a stage could not be solved."""
    if kind <= CURVED_FORWARD:
        return _forward(context, data, trajectory, work, kind == CURVED_FORWARD)
    if kind == BACKWARD:
        return _backward(context, data, queue, work)
    if kind == INSTALL:
        for number in range(data.forward_passes):
            if queue.reached[number] > queue.first_stage:
                install_cut(data, queue.every[number], queue.first_stage - 1)
                queue.reached[number] = queue.first_stage
        return 1
    first = data.stage[0]
    solved = solve_openings(context, data, trajectory, work, int64(0))  # a bare 0 compiles twice
    trajectory.bound = first.weight * dot(work.weights, work.values, first.openings)
    return solved


@cache
def compiled_pass() -> EntryPoint:
    """Compile `run_pass`, or load it from the cache. It takes the structs' addresses."""
    return EntryPoint(run_pass, SolverContext, SddpData, Queue, Trajectory, Scratch, int)
