"""Solving a stage at a lane's state, for one opening or for all."""

from headwater._base.arrays import Floats
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail
from headwater._lp.request import BOUND, CLOSE, OPEN, SOLVE, Desk
from headwater._methods.passes.desk import ask
from headwater._methods.passes.structs import Lane, Plan, Scratch, Step, Terms


@compiled
def add_product(target: Floats, terms: Terms, vector: Floats) -> None:
    """Add matrix * vector to target."""
    for k in range(terms.count):
        target[terms.row[k]] += terms.value[k] * vector[terms.column[k]]


@compiled
def open_stage(desk: Desk, plan: Plan, lane: Lane, work: Scratch, stage: int) -> None:
    """Begin a visit: work out all that the openings share, which is the stage without noise."""
    step, request = plan.steps[stage], desk.request
    pool, inflow = step.pool, tail(lane.past, step.now)
    clear(inflow, plan.sites)
    add_product(inflow, step.memory, lane.past)
    clear(work.base_shift, step.rows)
    add_product(work.base_shift, step.state_terms, tail(lane.state, stage * plan.states))
    add_product(work.base_shift, step.inflow_terms, inflow)
    request.stage, request.planes, request.shift = stage, pool.planes, work.shift
    request.basis = tail(lane.bases, stage * plan.basis_length)
    request.level = work.level if pool.lags > 0 else pool.intercept
    if pool.lags > 0:
        for j in range(pool.lags):
            work.lag_values[j] = lane.past[pool.lag_index[j]]
        count = pool.planes.count
        for k in range(count + (request.own_cut >= 0)):
            cut = k if k < count else request.own_cut
            slopes = tail(pool.lag_slopes, cut * pool.lags)
            work.base_level[cut] = pool.intercept[cut] + dot(slopes, work.lag_values, pool.lags)
    ask(desk, OPEN)


@compiled
def solve_opening(desk: Desk, plan: Plan, step: Step, work: Scratch, opening: int) -> bool:
    """Solve the open stage with one opening's noise."""
    request, pool = desk.request, step.pool
    request.variant = step.variants[opening]
    shift, base, noise = work.shift, work.base_shift, tail(step.noise_shift, opening * step.rows)
    for i in range(step.rows):
        shift[i] = base[i] + noise[i]
    if pool.lags > 0:
        level, base = work.level, work.base_level
        noise = tail(pool.noise_level, opening * pool.planes.capacity)
        for k in range(pool.planes.count):
            level[k] = base[k] + noise[k]
        if request.own_cut >= 0:
            level[request.own_cut] = base[request.own_cut] + noise[request.own_cut]
    request.duals = tail(work.duals, opening * step.rows)
    if not ask(desk, SOLVE):
        return False
    for k in range(request.binding):
        pool.last_used[request.binding_cuts[k]] = plan.iteration  # every lane writes the same
    return True


@compiled
def solve_openings(desk: Desk, plan: Plan, lane: Lane, work: Scratch, stage: int) -> bool:
    """Solve every opening of a stage, and weigh them by their risk."""
    step, request, width = plan.steps[stage], desk.request, plan.states + 2
    request.purpose = BOUND
    open_stage(desk, plan, lane, work, stage)
    for turn in range(step.openings):
        opening = step.tour[turn if plan.iteration % 2 else step.openings - 1 - turn]
        if not solve_opening(desk, plan, step, work, opening):
            return False
        work.values[opening], work.binding[opening] = request.value, request.binding
        for k in range(request.binding):
            work.binding_cuts[opening * width + k] = request.binding_cuts[k]
            work.binding_weights[opening * width + k] = request.binding_weights[k]
    ask(desk, CLOSE)
    _weigh(plan, step, work)
    return True


@compiled
def _weigh(plan: Plan, step: Step, work: Scratch) -> None:
    """Set the weights of `risk.risk_weights`."""
    if plan.tail_weight == 0.0:
        copy(work.weights, step.probabilities, step.openings)
        return
    ranking, values = work.ranking, work.values
    for opening in range(step.openings):
        place = opening
        while place > 0 and values[ranking[place - 1]] < values[opening]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = opening
    clear(work.weights, step.openings)
    add_multiple(work.weights, 1.0 - plan.tail_weight, step.probabilities, step.openings)
    room = plan.tail_share
    for place in range(step.openings):
        share = min(room, step.probabilities[ranking[place]])
        work.weights[ranking[place]] += plan.tail_weight * share / plan.tail_share
        room -= share
