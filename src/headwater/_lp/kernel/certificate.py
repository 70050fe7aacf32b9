"""Proof that a solution is optimal, from the true costs and the data alone."""

from headwater._lp.kernel.answer import answer
from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.kernel.values import compute_prices, compute_residual, gather_solution
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import dot
from headwater._lp.request import BOUND

_SLIGHT = 1e-6  # of a price: what perturbations and tolerances can account for
_RESIDUAL = 1e-8
_REACH = 100.0
_ROUNDING = 1e-12  # of a price


@compiled
def certify(s: Simplex, gap: float) -> bool:
    """Answer the request if the cost is within a relative gap of the Lagrangian bound.

    The bound holds for any duals, so an inexact inverse can weaken a cut but not make it invalid.
    """
    gather_solution(s)
    compute_prices(s, s.true_slope, s.true_price)
    slope, point, slot, x, price = s.true_slope, s.point, s.slot, s.x, s.true_price
    variables = s.lp.first_logical + s.size
    cost = shortfall = 0.0
    for j in range(variables):
        piece = slot[j]
        if s.place[j] < 0:
            cost += s.height[piece]
            error = max(price[j] - slope[piece], slope[piece - 1] - price[j])
        else:
            end = piece + (abs(point[piece + 1]) < abs(point[piece]))  # the other may be far off
            cost += s.height[end] + slope[piece] * (x[j] - point[end])
            error = abs(price[j] - slope[piece])
        if error > _ROUNDING * (1.0 + abs(price[j])):
            shortfall += _shortfall(s, j, error <= _SLIGHT * (1.0 + abs(price[j])))
    bound = cost + dot(s.duals, s.rhs, s.size) - dot(price, x, variables) - shortfall
    if not abs(cost - bound) <= gap * (1.0 + abs(cost + s.request.planes.floor / s.lp.money)):
        return False
    if s.request.purpose != BOUND and not _is_feasible(s):
        return False
    answer(s, cost, bound)
    return True


@compiled
def _is_feasible(s: Simplex) -> bool:
    compute_residual(s)
    errors = 0
    for i in range(s.size):
        errors += not abs(s.residual[i]) <= _RESIDUAL * (1.0 + abs(s.rhs[i]))
    return errors == 0


@compiled
def _shortfall(s: Simplex, variable: int, slight: bool) -> float:
    """Return how far cost - price * x could fall if the variable moved along its curve.

    Spill and slacks have bounds far from any solution, which would blow up a slight error in a
    price. Such an error is charged only over a hundred times a usual value.
    """
    slope, point, price, x = s.true_slope, s.point, s.true_price[variable], s.x[variable]
    reach = _REACH + abs(x) if slight else WALL
    total, piece = 0.0, s.slot[variable]
    while slope[piece] < min(price, WALL) and point[piece] < x + reach:
        total += (price - slope[piece]) * (min(point[piece + 1], x + reach) - max(x, point[piece]))
        piece += 1
    piece = s.slot[variable] - (s.place[variable] < 0)
    while slope[piece] > max(price, -WALL) and point[piece + 1] > x - reach:
        total += (slope[piece] - price) * (min(x, point[piece + 1]) - max(point[piece], x - reach))
        piece -= 1
    return total
