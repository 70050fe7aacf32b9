"""A lane's work in one iteration of SDDP."""

from numba import int64

from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, dot, tail
from headwater._lp.request import CLOSE, DECISION, Desk
from headwater._methods.passes.desk import ask
from headwater._methods.passes.new_cut import install_cut, make_cut
from headwater._methods.passes.structs import Lane, Plan, Scratch
from headwater._methods.passes.visit import open_stage, solve_opening, solve_openings

FORWARD, BACKWARD, INSTALL, FIRST_STAGE = 1, 2, 4, 8


def run_lane(desk: Desk, plan: Plan, lane: Lane, work: Scratch, jobs: int) -> int:
    """Do the jobs whose bits are set; return 0 if a stage could not be solved.

    INSTALL is for cuts that another process made. FIRST_STAGE finds the lower bound.
    """
    desk.request.own_cut = -1
    if jobs & FORWARD and not _forward(desk, plan, lane, work):
        return 0
    if jobs & BACKWARD:
        lane.surprise = 0.0
        for stage in range(plan.stages - 1, 0, -1):
            if not solve_openings(desk, plan, lane, work, stage):
                return 0
            make_cut(plan, lane, work, stage)
            desk.request.own_cut = install_cut(plan, lane, stage - 1)
    if jobs & INSTALL:
        for stage in range(plan.stages - 1):
            install_cut(plan, lane, stage)
    if jobs & FIRST_STAGE:
        if not solve_openings(
            desk, plan, lane, work, int64(0)
        ):  # a bare 0 would compile a second copy
            return 0
        lane.bound = plan.steps[0].weight * dot(work.weights, work.values, plan.steps[0].openings)
    return 1


@compiled
def _forward(desk: Desk, plan: Plan, lane: Lane, work: Scratch) -> bool:
    """Follow the policy along the lane's path, noting its states, inflows and cost."""
    request = desk.request
    request.purpose, lane.cost = DECISION, 0.0
    for stage in range(plan.stages):
        step, opening = plan.steps[stage], lane.path[stage]
        open_stage(desk, plan, lane, work, stage)
        if not solve_opening(desk, plan, step, work, opening):
            return False
        ask(desk, CLOSE)
        noise = tail(step.noise, opening * plan.sites)
        add_multiple(tail(lane.past, step.now), 1.0, noise, plan.sites)
        first = request.variant * plan.states
        for j in range(plan.states):  # a state a hair out of bounds would be paid for later
            clipped = min(
                max(request.state[j], step.state_low[first + j]), step.state_high[first + j]
            )
            lane.state[(stage + 1) * plan.states + j] = clipped
        lane.future[stage] = request.value - request.cost
        lane.cost += step.weight * (request.value if stage == plan.stages - 1 else request.cost)
    return True
