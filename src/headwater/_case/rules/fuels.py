"""Rules for fuels, heat rates and cost segments."""

from itertools import combinations

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import quoted
from headwater._case.rules.context import Context

_RATE = "heat_rate_gj_per_mwh"


def check_fuels(context: Context) -> None:
    """Check that a fuel and a heat rate come together, and that gas is not paid for twice."""
    priced = np.append(context.nonzero("fuels", "price_per_gj"), False)
    for name in ("thermals", "thermal_modes"):
        no_rate = context.given(name, "fuel") & context.lacking(name, _RATE)
        context.refuse(name, _RATE, no_rate, f"has a fuel but no {_RATE}. Give its heat rate.")
        no_fuel = context.given(name, _RATE) & context.lacking(name, "fuel")
        message = f"has a heat rate but no fuel. Name the fuel, or empty {_RATE}."
        context.refuse(name, "fuel", no_fuel, message)
        table = context.tables[name]
        twice = priced[table.references["fuel"]] & (table.references["gas_node"] >= 0)
        for row in np.flatnonzero(twice).tolist():
            context.findings.warnings.append(
                f"{context.drafts[name].file}: {quoted(table.names[row])} pays for its fuel "
                f"{quoted(table.texts['fuel'][row])} and also for gas at its gas_node. If they are "
                "the same gas, empty one of the two, or give the fuel a price of 0."
            )
    _warn_of_falling_costs(context)


def _warn_of_falling_costs(context: Context) -> None:
    modes = context.tables["thermal_modes"]
    plant_of = modes.references["thermal"]
    for plant in np.unique(plant_of[plant_of >= 0]).tolist():
        for first, later in combinations(np.flatnonzero(plant_of == plant).tolist(), 2):
            if _are_segments(context, first, later) and _gets_cheaper(context, first, later):
                context.findings.warnings.append(
                    f"{context.drafts['thermal_modes'].file}: the segment "
                    f"{quoted(modes.names[later])} is cheaper than {quoted(modes.names[first])} "
                    f"before it. The cost of {quoted(modes.texts['thermal'][first])} is then not "
                    "convex: the LP takes the cheaper segment first, and part load costs too "
                    "little. Merge the two at their mean cost or, if they may run in any order, "
                    "list the cheaper first."
                )
                break


def _are_segments(context: Context, first: int, later: int) -> bool:
    """Tell whether two modes of a plant are parts of one cost curve, and not different fuels."""
    modes = context.tables["thermal_modes"]
    plant_of, sizes = modes.references["thermal"], modes.numbers["max_mw"].max(axis=(0, 1, 2))
    capacity = context.tables["thermals"].numbers["max_mw"][..., plant_of[first]].max()
    sources = [(modes.texts["fuel"][k], modes.texts["gas_node"][k]) for k in (first, later)]
    if sources[0] != sources[1] or not 0 < sizes[first] < capacity or not sizes[later] > 0:
        return False
    rates = modes.numbers["co2_t_per_mwh"]
    emit_alike = rates[..., first].any() and (rates[..., first] == rates[..., later]).all()
    same_fuel = any(sources[0]) or emit_alike
    return bool(same_fuel or sizes[plant_of == plant_of[first]].sum() <= capacity * 1.001)


def _gets_cheaper(context: Context, first: int, later: int) -> bool:
    """Tell whether the later mode ever costs less, with network gas at its highest price."""
    tables, modes = context.tables, context.tables["thermal_modes"]

    def rise(column: str) -> Floats:
        return np.nan_to_num(modes.numbers[column][..., later] - modes.numbers[column][..., first])

    gas = max(
        tables[table].numbers[column].max(initial=0.0)
        for table, column in (
            ("gas_supplies", "cost_per_dam3"),
            ("gas_contracts", "price_per_dam3"),
        )
    )
    parts = [rise("cost_per_mwh"), gas * rise("gas_dam3_per_mwh")]
    if (fuel := modes.references["fuel"][first]) >= 0:
        parts.append(tables["fuels"].numbers["price_per_gj"][..., fuel] * rise(_RATE))
    return bool(np.any(sum(part.min(axis=1) for part in parts) < -1e-9))
