"""Rules for cascades, reservoirs, level curves and diversions."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.rules.context import Context
from headwater._case.rules.pumps import check_pump_loops

_HEAD = "specific_productivity_mw_per_m3s_m"


def check_water(context: Context) -> None:
    """Apply every rule about water."""
    _refuse_loops(context)
    context.refuse_outside("hydros", "storage_hm3")
    context.refuse_outside("energy_reservoirs", "storage_gwh")
    reservoirs = context.tables["energy_reservoirs"].names
    hydros = set(context.tables["hydros"].names)
    twins = np.array([name in hydros for name in reservoirs], dtype=bool)
    message = "is also a hydro plant, so their inflows could not be told apart. Rename one."
    context.refuse("energy_reservoirs", "name", twins, message)
    _check_output(context)
    _check_curve(context, "forebay_levels", "storage_hm3")
    _check_curve(context, "tailwater_levels", "outflow_m3s")
    context.refuse_same_ends("diversions")
    no_bus = context.nonzero("diversions", "pump_mw_per_m3s") & context.lacking("diversions", "bus")
    context.refuse("diversions", "bus", no_bus, "pumps but has no bus. Name where it draws power.")
    check_pump_loops(context)
    _warn_of_emptying(context)


def _refuse_loops(context: Context) -> None:
    hydros = context.tables["hydros"]
    downstream, spill_to = hydros.references["downstream"], hydros.references["spill_to"]
    below = {row: {int(downstream[row]), int(spill_to[row])} - {-1} for row in range(len(hydros))}
    while not context.findings.is_full(context.drafts["hydros"].file):
        try:
            TopologicalSorter(below).prepare()
            return
        except CycleError as error:
            loop = error.args[1][::-1]
        upper, lower = loop[-2:]
        below[upper].remove(lower)
        route = " -> ".join(quoted(hydros.names[row]) for row in loop[:30])
        message = f"the cascade runs in a loop: {route}. Correct one link; a pump is a diversion."
        column = "downstream" if downstream[upper] == lower else "spill_to"
        context.drafts["hydros"].fault(context.findings, message, upper, column)


def _check_output(context: Context) -> None:
    """Check that each plant has a productivity, or else all the data that its head needs."""
    neither = context.lacking("hydros", "productivity_mw_per_m3s") & context.lacking(
        "hydros", _HEAD
    )
    message = f"has no productivity_mw_per_m3s. Give it, or give {_HEAD} and level curves."
    context.refuse("hydros", "productivity_mw_per_m3s", neither, message)
    for curve, instead in (("forebay_levels", None), ("tailwater_levels", "tailwater_m")):
        if context.drafts[curve].is_unreadable:
            continue
        plants = np.arange(len(context.tables["hydros"]))
        without = context.given("hydros", _HEAD)
        without &= ~np.isin(plants, context.tables[curve].references["hydro"])
        remedy = f"Add its points to {context.drafts[curve].file}"
        if instead:
            without &= context.lacking("hydros", instead)
            remedy += f", or give {instead}"
        context.refuse("hydros", _HEAD, without, f"needs a level for its head. {remedy}.")


def _check_curve(context: Context, table: str, along: str) -> None:
    points, draft = context.tables[table], context.drafts[table]
    plant, x, level = points.references["hydro"], points.at(along, 0)[0], points.at("level_m", 0)[0]
    order = np.lexsort((x, plant)).tolist()
    for before, row in pairwise(order):
        if plant[before] != plant[row] or plant[row] < 0:
            continue
        other = f"row {draft.lines[before]}"
        if x[before] == x[row] and level[before] != level[row]:
            message = f"{other} gives another level at {x[row]:.12g}. Keep one of the two."
            draft.fault(context.findings, message, row, along)
        elif x[before] < x[row] and level[row] < level[before] and table == "forebay_levels":
            message = f"{level[row]:.12g} is below the level of {other}, which stores less."
            draft.fault(context.findings, f"{message} Correct one of the two.", row, "level_m")


def _warn_of_emptying(context: Context) -> None:
    horizon = context.settings.horizon
    if horizon.extra_stages or horizon.end_policy:
        return
    hydros, others = context.tables["hydros"], context.tables["energy_reservoirs"]
    stores = (hydros.numbers["max_storage_hm3"] > hydros.numbers["min_storage_hm3"]).any((0, 1, 2))
    stores &= ~context.given("hydros", "final_storage_hm3")
    stores &= ~context.nonzero("hydros", "end_value_per_hm3")
    other_stores = context.nonzero("energy_reservoirs", "max_storage_gwh")
    other_stores &= ~context.given("energy_reservoirs", "final_storage_gwh")
    flags = zip(hydros.names + others.names, [*stores, *other_stores], strict=True)
    if names := [quoted(name) for name, is_emptied in flags if is_emptied]:
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        context.findings.warnings.append(
            f"Water left at the end has no value, so these reservoirs will be emptied: {listed}. "
            "Give a final storage or an end value, or set horizon.extra_stages or "
            "horizon.end_policy."
        )
