"""Rules for plants, level curves and diversions."""

from itertools import pairwise

import numpy as np

from headwater._case.rivers import lakes
from headwater._case.rules.context import Context
from headwater._case.rules.pumps import check_pump_loops
from headwater._case.rules.rivers import check_rivers
from headwater._case.rules.storage import check_storage

_HEAD = "specific_productivity_mw_per_m3s_m"


def check_water(context: Context) -> None:
    """Apply every rule about water."""
    check_rivers(context)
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
    check_storage(context)


def _check_output(context: Context) -> None:
    """Check that each plant has a productivity, or else all the data that its head needs."""
    neither = context.lacking("hydros", "productivity_mw_per_m3s") & context.lacking(
        "hydros", _HEAD
    )
    neither &= context.given("hydros", "bus") | context.given("hydros", "max_turbine_m3s")
    message = f"has no productivity_mw_per_m3s. Give it, or give {_HEAD} and level curves."
    context.refuse("hydros", "productivity_mw_per_m3s", neither, message)
    for curve, instead in (("forebay_levels", None), ("tailwater_levels", "tailwater_m")):
        if context.drafts[curve].is_unreadable:
            continue
        plants = np.arange(len(context.tables["hydros"]))
        without = context.given("hydros", _HEAD)
        owners = (plants,) if instead else (plants, lakes(context.tables["hydros"]))
        without &= ~np.isin(owners, context.tables[curve].references["hydro"]).any(axis=0)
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
