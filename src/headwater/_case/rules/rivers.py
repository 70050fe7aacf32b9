"""Rules for the layout of rivers: loops, shared lakes, junctions and reaches."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.rivers import DOWNHILL, is_guest, lakes, ways
from headwater._case.rules.context import Context

_OF_A_LAKE = (
    "max_storage_hm3", "dead_storage_hm3", "end_value_per_hm3", "evaporation_hm3",
    "evaporation_share", "withdrawal_m3s",
)  # fmt: skip
_OF_A_PLANT = ("min_turbine_m3s", "max_mw", "cost_per_mwh", "reservoir")


def check_rivers(context: Context) -> None:
    """Apply every rule about where water goes."""
    hydros = context.tables["hydros"]
    _check_shared_lakes(context)
    _refuse_loops(context)
    _check_junctions(context)
    stores = (hydros.numbers["max_storage_hm3"] > hydros.numbers["min_storage_hm3"]).any((0, 1, 2))
    message = (
        "is run_of_river, but can store water. Make run_of_river false, or max_storage_hm3 equal "
        "to min_storage_hm3."
    )
    context.refuse("hydros", "run_of_river", hydros.flags["run_of_river"] & stores, message)
    context.refuse_above("hydros", "dead_storage_hm3", "max_storage_hm3")


def _check_shared_lakes(context: Context) -> None:
    hydros = context.tables["hydros"]
    guest, lake, per_block = is_guest(hydros), lakes(hydros), hydros.flags["run_of_river"]
    message = "names itself as its reservoir. Empty the cell."
    context.refuse("hydros", "reservoir", (hydros.references["reservoir"] >= 0) & ~guest, message)
    message = "draws on a plant that has no reservoir of its own. Name the row that has it."
    context.refuse("hydros", "reservoir", guest & guest[lake], message)
    for column in _OF_A_LAKE:
        message = f"draws on another row's reservoir, but has {column}. Give it in that row."
        context.refuse("hydros", column, guest & context.nonzero("hydros", column), message)
    message = "is run_of_river, but the reservoir that it draws on is not. Make the two agree."
    context.refuse("hydros", "run_of_river", guest & per_block & ~per_block[lake], message)


def _check_junctions(context: Context) -> None:
    """A row with no plant must be part of a river, or it is a plant whose cells were forgotten."""
    schema, hydros = context.drafts["hydros"].schema, context.tables["hydros"]
    bare = np.all([context.lacking("hydros", column) for column in schema.together], axis=0)
    for column in _OF_A_PLANT:
        given = context.given("hydros", column)
        if column not in ("max_mw", "reservoir"):
            given &= context.nonzero("hydros", column)
        message = (
            f"has {column}, but no bus, turbine or productivity. Give them, or empty the cell."
        )
        context.refuse("hydros", column, bare & given, message)
        bare &= ~given
    if any(context.drafts[table].is_unreadable for table in ("reaches", "diversions")):
        return
    named = [hydros.references[column] for column in ("downstream", "spill_to", "reservoir")]
    named += [
        context.tables[t].references[e] for t in ("reaches", "diversions") for e in ("from", "to")
    ]
    is_joined = np.isin(np.arange(len(hydros)), np.concatenate(named))
    is_joined |= context.given("hydros", "downstream") | context.given("hydros", "spill_to")
    message = (
        "has no bus, max_turbine_m3s or productivity, and no river joins it. Give those three for "
        "a plant, or its downstream for a lake."
    )
    context.refuse("hydros", "bus", bare & ~is_joined, message)


def _refuse_loops(context: Context) -> None:
    names = context.tables["hydros"].names
    below: dict[int, dict[int, tuple[str, int, str]]] = {row: {} for row in range(len(names))}
    for table, column in DOWNHILL:
        for row, (upper, lower) in enumerate(
            zip(*ways(context.tables, table, column), strict=True)
        ):
            if upper >= 0 and lower >= 0:
                below[int(upper)].setdefault(int(lower), (table, row, column))
    while not any(context.findings.is_full(context.drafts[table].file) for table, _ in DOWNHILL):
        try:
            TopologicalSorter(below).prepare()
            return
        except CycleError as error:
            loop = error.args[1][::-1]
        table, row, column = below[loop[-2]].pop(loop[-1])
        route = " -> ".join(quoted(names[plant]) for plant in loop[:30])
        message = f"the cascade runs in a loop: {route}. Correct one link; a pump is a diversion."
        context.drafts[table].fault(context.findings, message, row, column)
