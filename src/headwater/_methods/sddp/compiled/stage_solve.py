"""Solving a stage at a trajectory's state, for one opening or for all."""

from headwater._base.arrays import Floats
from headwater._lp.native.jit import compiled
from headwater._lp.native.planes import plane_heights
from headwater._lp.native.pointers import add_multiple, clear, copy, tail
from headwater._lp.request import BOUND, CLOSE, OPEN, SOLVE, SolverContext, send
from headwater._methods.sddp.compiled.data import (
    DROPPED,
    Pool,
    Scratch,
    SddpData,
    StageData,
    Terms,
    Trajectory,
)


@compiled
def add_product(target: Floats, terms: Terms, vector: Floats) -> None:
    """Add matrix * vector to target."""
    for k in range(terms.count):
        target[terms.row[k]] += terms.value[k] * vector[terms.column[k]]


@compiled
def set_stage(
    context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch, t: int, cuts: int
) -> None:
    """Work out what all of a stage's openings share: the stage without noise."""
    stage, request = data.stage[t], context.request
    pool, inflow = stage.pool, work.inflow
    clear(inflow, data.sites)
    add_product(inflow, stage.memory, trajectory.past)
    clear(work.base_shift, stage.rows)
    add_product(work.base_shift, stage.state_terms, tail(trajectory.state, t * data.states))
    add_product(work.base_shift, stage.inflow_terms, inflow)
    request.cuts, request.likely_cut = cuts, -1
    request.stage, request.planes, request.shift = t, pool.planes, work.shift
    request.basis = tail(trajectory.bases, t * data.basis_length)
    request.tolerance = data.tolerance / stage.weight if t > 0 else 0.0
    request.level = work.level if pool.lags > 0 else pool.intercept
    if pool.lags > 0:
        for j in range(pool.lags):
            index = pool.lag_index[j]
            work.lag_values[j] = (
                trajectory.past[index] if index < stage.now else inflow[index - stage.now]
            )
        plane_heights(
            work.base_level,
            pool.intercept,
            pool.lag_slopes,
            pool.planes.capacity,
            work.lag_values,
            pool.lags,
            cuts,
        )


@compiled
def set_opening(context: SolverContext, stage: StageData, work: Scratch, opening: int) -> None:
    """Add one opening's noise to the request."""
    request, pool = context.request, stage.pool
    request.variant = stage.variants[opening]
    shift, base, noise = work.shift, work.base_shift, tail(stage.noise_shift, opening * stage.rows)
    for i in range(stage.rows):
        shift[i] = base[i] + noise[i]
    if pool.lags > 0:
        level, base = work.level, work.base_level
        noise = tail(pool.noise_level, opening * pool.planes.capacity)
        for k in range(request.cuts):
            level[k] = base[k] + noise[k]
    request.duals = tail(work.duals, opening * stage.rows)


@compiled
def solve(context: SolverContext, data: SddpData, pool: Pool) -> bool:
    """Solve the request, and note which cuts bind."""
    request = context.request
    if not send(context, SOLVE):
        return False
    for k in range(request.binding):
        pool.last_used[request.binding_cuts[k]] = data.iteration  # all threads write the same
    return True


@compiled
def solve_openings(
    context: SolverContext, data: SddpData, trajectory: Trajectory, work: Scratch, t: int
) -> bool:
    """Solve every opening of a stage, and weigh them by their risk."""
    stage, request, width = data.stage[t], context.request, data.states + 2
    request.purpose = BOUND
    new = trajectory.sees if t < data.stages - 1 else 0
    set_stage(context, data, trajectory, work, t, stage.pool.count + new)
    if new > 0 and stage.pool.intercept[stage.pool.count + trajectory.number] > DROPPED:
        request.likely_cut = stage.pool.count + trajectory.number
    for turn in range(stage.openings):
        opening = stage.order[turn if data.iteration % 2 else stage.openings - 1 - turn]
        set_opening(context, stage, work, opening)
        if turn == 0:
            send(context, OPEN)
        if not solve(context, data, stage.pool):
            return False
        work.values[opening], work.binding[opening] = request.value, request.binding
        for k in range(request.binding):
            work.binding_cuts[opening * width + k] = request.binding_cuts[k]
            work.binding_weights[opening * width + k] = request.binding_weights[k]
    send(context, CLOSE)
    _weigh(stage, work)
    copy(tail(trajectory.weights, t * trajectory.openings), work.weights, stage.openings)
    return True


@compiled
def _weigh(stage: StageData, work: Scratch) -> None:
    """Set the weights of `risk.risk_weights`."""
    if stage.tail_weight == 0.0:
        copy(work.weights, stage.probabilities, stage.openings)
        return
    ranking, values = work.ranking, work.values
    for opening in range(stage.openings):
        place = opening
        while place > 0 and values[ranking[place - 1]] < values[opening]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = opening
    clear(work.weights, stage.openings)
    add_multiple(work.weights, 1.0 - stage.tail_weight, stage.probabilities, stage.openings)
    room = stage.tail_share
    for place in range(stage.openings):
        share = min(room, stage.probabilities[ranking[place]])
        work.weights[ranking[place]] += stage.tail_weight * share / stage.tail_share
        room -= share
