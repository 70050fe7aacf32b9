"""Writing an optimal solution into the request, in the units of the `StageLP`."""

from headwater._lp.kernel.curvature import curved_cost
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import clear, tail
from headwater._lp.request import REPORT


@compiled
def answer(s: Simplex, cost: float, bound: float) -> None:
    """Fill in the request from `x` and `duals`, whose scaled cost and bound are given."""
    lp, request, mixing = s.lp, s.request, s.lp.mixing
    for j in range(lp.states):
        request.state[j] = s.x[j] * lp.state_scale[j]
    if lp.is_curved:
        cost -= curved_cost(s)
        for j in range(lp.states):
            request.state[j] += s.x[lp.excess_variable[j]] * lp.excess_scale[j]
    constant = lp.constant[s.variant]
    request.value = bound * lp.money + constant + request.planes.floor
    request.cost = (cost - s.x[lp.states]) * lp.money + constant
    clear(request.duals, lp.stage_rows)
    request.binding = 0
    for i in range(s.size):
        index = s.origin[i]
        if i < lp.rows or index < 0:
            row, dual = i if i < lp.rows else lp.rows + ~index, s.duals[i] * lp.money
            for k in range(mixing.start[row], mixing.start[row + 1]):
                request.duals[mixing.index[k]] += dual * mixing.value[k]
        elif s.place[lp.first_logical + i] < 0:
            request.binding_cuts[request.binding] = s.cut[index]
            request.binding_weights[request.binding] = s.duals[i] * s.cut_scale[index]
            request.binding += 1
    if request.purpose == REPORT:
        _report_columns(s)


@compiled
def _report_columns(s: Simplex) -> None:
    lp, primal = s.lp, s.request.primal
    logicals = tail(s.x, lp.first_logical)
    for lazy in range(lp.lazy_rows):
        row, slack = s.row_of_lazy[lazy], s.every_rhs[lp.rows + lazy] - s.activity[lazy]
        logicals[lp.max_rows + lazy] = logicals[row] if row >= 0 else slack
    first = s.variant * lp.columns
    rest, low = tail(lp.column_rest, first), tail(lp.column_low, first)
    high = tail(lp.column_high, first)
    for j in range(lp.columns):
        share = min(max(s.x[lp.column_variable[j]] - rest[j], low[j]), high[j])
        primal[j] = share * lp.column_scale[j] + 0.0
    for j in range(lp.states):
        column, scale = lp.state_column[j], lp.state_scale[j]
        primal[column] = min(max(s.request.state[j] / scale, low[column]), high[column]) * scale
