"""From the solved openings of a stage to a cut for the stage before."""

from headwater._base.arrays import Floats
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail
from headwater._methods.passes.structs import DROPPED, Lane, Plan, Scratch, Step, Terms

_WORTH_KEEPING = 1e-10  # of the future cost


@compiled
def make_cut(plan: Plan, lane: Lane, work: Scratch, stage: int) -> None:
    """Write the lane's cut for stage - 1: the plane that touches the stage's risk value."""
    step, before = plan.steps[stage], plan.steps[stage - 1]
    discount, cut = step.weight / before.weight, tail(lane.cuts, (stage - 1) * plan.cut_length)
    value = discount * dot(work.weights, work.values, step.openings)
    gain = value - lane.future[stage - 1]
    clear(cut, plan.cut_length)
    if gain <= _WORTH_KEEPING * abs(value):
        cut[0] = DROPPED
        return
    lane.surprise = max(lane.surprise, before.weight * gain)
    duals, state_slopes = work.shift, tail(cut, 1)
    clear(duals, step.rows)
    for opening in range(step.openings):
        weight = discount * work.weights[opening]
        add_multiple(duals, weight, tail(work.duals, opening * step.rows), step.rows)
    _add_transposed(state_slopes, step.state_terms, duals)
    cut[0] = value - dot(state_slopes, tail(lane.state, stage * plan.states), plan.states)
    if before.pool.lags > 0:
        _lag_gradient(plan, step, work, discount)
        for j in range(before.pool.lags):
            index = before.pool.lag_index[j]
            cut[1 + plan.states + j] = work.gradient[index]
            cut[0] -= work.gradient[index] * lane.past[index]


@compiled
def _lag_gradient(plan: Plan, step: Step, work: Scratch, discount: float) -> None:
    """Apply the chain rule: a lag acts through the binding cuts and through the stage's inflow."""
    pool, gradient, width = step.pool, work.gradient, plan.states + 2
    clear(gradient, step.now + plan.sites)
    clear(work.lag_values, pool.lags)
    for opening in range(step.openings):
        for k in range(opening * width, opening * width + work.binding[opening]):
            share = discount * work.weights[opening] * work.binding_weights[k]
            work.cut_weights[work.binding_cuts[k]] += share
    for opening in range(step.openings):
        for k in range(opening * width, opening * width + work.binding[opening]):
            cut = work.binding_cuts[k]
            if work.cut_weights[cut] != 0.0:
                slopes = tail(pool.lag_slopes, cut * pool.lags)
                add_multiple(work.lag_values, work.cut_weights[cut], slopes, pool.lags)
                work.cut_weights[cut] = 0.0
    for j in range(pool.lags):
        gradient[pool.lag_index[j]] = work.lag_values[j]
    _add_transposed(tail(gradient, step.now), step.inflow_terms, work.shift)
    _add_transposed(gradient, step.memory, tail(gradient, step.now))


@compiled
def _add_transposed(target: Floats, terms: Terms, vector: Floats) -> None:
    for k in range(terms.count):
        target[terms.column[k]] += terms.value[k] * vector[terms.row[k]]


@compiled
def install_cut(plan: Plan, lane: Lane, stage: int) -> int:
    """Copy the lane's cut for a stage into its place in the pool; return that place."""
    step, cut = plan.steps[stage], tail(lane.cuts, stage * plan.cut_length)
    pool, planes = step.pool, step.pool.planes
    index = planes.count + lane.number
    pool.intercept[index] = cut[0]
    pool.last_used[index] = plan.iteration if cut[0] > DROPPED else -1
    for j in range(plan.states):
        planes.slopes[j * planes.capacity + index] = cut[1 + j]
    if pool.lags > 0:
        lag_slopes = tail(cut, 1 + plan.states)
        copy(tail(pool.lag_slopes, index * pool.lags), lag_slopes, pool.lags)
        for opening in range(step.openings):
            noise, level = tail(step.noise, opening * plan.sites), 0.0
            for j in range(pool.lags):
                if pool.lag_index[j] < step.now:  # the stage's own inflows come first
                    break
                level += lag_slopes[j] * noise[pool.lag_index[j] - step.now]
            pool.noise_level[opening * planes.capacity + index] = level
    return int(index)
