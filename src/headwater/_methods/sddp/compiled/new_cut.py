"""From the solved openings of a stage to a cut for the stage before."""

from headwater._base.arrays import Floats
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import add_multiple, clear, copy, dot, tail
from headwater._methods.sddp.compiled.data import (
    DROPPED,
    Scratch,
    SddpData,
    StageData,
    Terms,
    Trajectory,
)

_WORTH_KEEPING = 1e-10  # of the future cost


@compiled
def make_cut(data: SddpData, trajectory: Trajectory, work: Scratch, t: int) -> None:
    """Write the cut for stage t - 1, which touches stage t's risk value Q at the trial state.

        future >= Q + slopes (state - trial state) + lag slopes (lags - trial lags)

    Q and the slopes are the risk-weighted means of the openings' values and duals.
    """
    stage, before = data.stage[t], data.stage[t - 1]
    discount, cut = stage.weight / before.weight, tail(trajectory.cuts, (t - 1) * data.cut_length)
    value = discount * dot(work.weights, work.values, stage.openings)
    gain = value - trajectory.future[t - 1]
    clear(cut, data.cut_length)
    if t < trajectory.first or gain <= _WORTH_KEEPING * abs(value):
        cut[0] = DROPPED
        return
    cut[data.cut_length - 1] = gain
    trajectory.cut_gain = max(trajectory.cut_gain, before.weight * gain)
    trajectory.total_gain += before.weight * gain
    duals, state_slopes = work.shift, tail(cut, 1)
    clear(duals, stage.rows)
    for opening in range(stage.openings):
        weight = discount * work.weights[opening]
        add_multiple(duals, weight, tail(work.duals, opening * stage.rows), stage.rows)
    _add_transposed(state_slopes, stage.state_terms, duals)
    cut[0] = value - dot(state_slopes, tail(trajectory.state, t * data.states), data.states)
    if before.pool.lags > 0:
        _lag_gradient(data, stage, work, discount)
        for j in range(before.pool.lags):
            index = before.pool.lag_index[j]
            cut[1 + data.states + j] = work.gradient[index]
            cut[0] -= work.gradient[index] * trajectory.past[index]


@compiled
def _lag_gradient(data: SddpData, stage: StageData, work: Scratch, discount: float) -> None:
    """Apply the chain rule: a lag acts through the binding cuts and through the stage's inflow."""
    pool, gradient, width = stage.pool, work.gradient, data.states + 2
    clear(gradient, stage.now + data.sites)
    clear(work.lag_values, pool.lags)
    for opening in range(stage.openings):
        for k in range(opening * width, opening * width + work.binding[opening]):
            share = discount * work.weights[opening] * work.binding_weights[k]
            work.cut_weights[work.binding_cuts[k]] += share
    for opening in range(stage.openings):
        for k in range(opening * width, opening * width + work.binding[opening]):
            cut = work.binding_cuts[k]
            if work.cut_weights[cut] != 0.0:
                slopes, share = tail(pool.lag_slopes, cut), work.cut_weights[cut]
                for j in range(pool.lags):
                    work.lag_values[j] += share * slopes[j * pool.planes.capacity]
                work.cut_weights[cut] = 0.0
    for j in range(pool.lags):
        gradient[pool.lag_index[j]] = work.lag_values[j]
    _add_transposed(tail(gradient, stage.now), stage.inflow_terms, work.shift)
    _add_transposed(gradient, stage.memory, tail(gradient, stage.now))


@compiled
def _add_transposed(target: Floats, terms: Terms, vector: Floats) -> None:
    for k in range(terms.count):
        target[terms.column[k]] += terms.value[k] * vector[terms.row[k]]


@compiled
def install_cut(data: SddpData, trajectory: Trajectory, t: int) -> None:
    """Copy the trajectory's cut for a stage into its place in the pool.

    The stage before a cycle has the same future as the last one, so its cuts serve both.
    """
    _install(data, trajectory, t, data.stage[t])
    if t + 1 == data.cycle_start:
        _install(data, trajectory, t, data.stage[data.stages - 1])


@compiled
def _install(data: SddpData, trajectory: Trajectory, t: int, stage: StageData) -> None:
    cut = tail(trajectory.cuts, t * data.cut_length)
    pool, planes = stage.pool, stage.pool.planes
    index = pool.count + trajectory.number
    pool.intercept[index], pool.gain[index] = cut[0], cut[data.cut_length - 1]
    pool.last_used[index] = data.iteration if cut[0] > DROPPED else -1
    pool.made_by[index] = (data.iteration - 1) * data.forward_passes + trajectory.number
    trial, curved, offset = tail(trajectory.state, (t + 1) * data.states), pool.curved, 0.0
    copy(tail(pool.trial_state, index * data.states), trial, data.states)
    for j in range(data.states):  # see `rules.curved_planes`
        planes.slopes[j * planes.capacity + index] = cut[1 + j]
        pull = curved.curvature[j] * (trial[j] - curved.centre[j])
        curved.slopes[j * planes.capacity + index] = cut[1 + j] - 2 * pull
        offset += pull * (trial[j] + curved.centre[j])
    pool.curved_offset[index] = offset
    if pool.lags > 0:
        lag_slopes = tail(cut, 1 + data.states)
        for j in range(pool.lags):
            pool.lag_slopes[j * planes.capacity + index] = lag_slopes[j]
        for opening in range(stage.openings):
            noise, level = tail(stage.noise, opening * data.sites), 0.0
            for j in range(pool.lags):
                if pool.lag_index[j] < stage.now:  # the stage's own inflows come first
                    break
                level += lag_slopes[j] * noise[pool.lag_index[j] - stage.now]
            pool.noise_level[opening * planes.capacity + index] = level
