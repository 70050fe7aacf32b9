"""Laying a request's curvature over the states' cost curves. It needs no row."""

from headwater._lp.kernel.curves import WALL
from headwater._lp.kernel.simplex import Simplex
from headwater._lp.native.jit import compiled
from headwater._lp.native.pointers import copy, tail


@compiled
def bend_curves(s: Simplex) -> None:
    """Replace the curves in use by copies with the request's parabolas and prices of excess."""
    lp, planes, slots = s.lp, s.request.planes, s.lp.slots
    point, height = s.own_curves, tail(s.own_curves, slots)
    true_slope, slope = tail(s.own_curves, 2 * slots), tail(s.own_curves, 3 * slots)
    copy(point, s.point, slots)
    copy(height, s.height, slots)
    copy(true_slope, s.true_slope, slots)
    copy(slope, s.slope, slots)
    s.point, s.height, s.true_slope, s.slope = point, height, true_slope, slope
    for j in range(lp.states):
        scale, slot = lp.state_scale[j], lp.first_slot[j]
        centre, bend = planes.centre[j] / scale, planes.curvature[j] * scale * scale / lp.money
        while slope[slot] < WALL:
            height[slot] += bend * (point[slot] - centre) ** 2
            chord = bend * (point[slot] + point[slot + 1] - 2 * centre)
            true_slope[slot] += chord
            slope[slot] += chord
            slot += 1
        height[slot] += bend * (point[slot] - centre) ** 2
        slot = lp.first_slot[lp.excess_variable[j]]
        if planes.curvature[j] > 0.0:
            price = planes.excess_price[j] * lp.excess_scale[j] / lp.money
            true_slope[slot] += price
            slope[slot] += price
            height[slot + 1] += price * point[slot + 1]
        else:
            point[slot + 1] = height[slot + 1] = 0.0


@compiled
def curved_cost(s: Simplex) -> float:
    """Return what `bend_curves` has added to the cost of `x`."""
    lp, total = s.lp, 0.0
    first = s.variant * lp.slots
    for k in range(2 * lp.states):
        variable = k if k < lp.states else lp.excess_variable[k - lp.states]
        slot, start, x = s.slot[variable], lp.first_slot[variable], s.x[variable]
        total += s.height[slot] - lp.height[first + start]
        total -= lp.slope[first + start] * (x - s.point[start])
        if s.place[variable] >= 0:
            total += s.true_slope[slot] * (x - s.point[slot])
    return total
