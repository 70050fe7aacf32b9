"""How the rows of `hydros` are joined: shared lakes, junctions, and the ways between them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from headwater._base.arrays import Flags, Ints
from headwater._case.table import Table, with_numbers

Tables = Mapping[str, Table]
# The ways by which water runs downhill, as arguments of `ways`.
DOWNHILL = (("hydros", "downstream"), ("hydros", "spill_to"), ("reaches", "to"))


def with_river_defaults(tables: Tables) -> Table:
    """Return `hydros` with the defaults that depend on other rows.

    A plant on another row's lake discharges where that row does. A lake or junction has no turbine,
    and no spillway either if it names no outlet and its water leaves by reaches or plants.
    """
    hydros = tables["hydros"]
    lake, no_plant = lakes(hydros), ~has_plant(hydros)
    if not (no_plant.any() or is_guest(hydros).any()):
        return hydros
    texts = {column: list(hydros.texts[column]) for column in ("downstream", "spill_to")}
    references = {column: hydros.references[column].copy() for column in texts}
    for column, names in texts.items():
        for row in np.flatnonzero(is_guest(hydros)).tolist():
            if names[row] is None:
                names[row] = texts["downstream"][lake[row]]
                references[column][row] = references["downstream"][lake[row]]
    is_closed = no_plant & is_drawn(tables)
    is_closed &= np.array([name is None for name in texts["spill_to"]])
    turbine, spill = hydros.numbers["max_turbine_m3s"], hydros.numbers["max_spill_m3s"]
    numbers = {
        "max_turbine_m3s": np.where(no_plant & np.isnan(turbine), 0.0, turbine),
        "max_spill_m3s": np.where(is_closed & np.isinf(spill), 0.0, spill),
    }
    for array in references.values():
        array.setflags(write=False)
    return replace(
        with_numbers(hydros, numbers),
        texts={**hydros.texts, **{column: tuple(names) for column, names in texts.items()}},
        references={**hydros.references, **references},
    )


def has_plant(hydros: Table) -> Flags:
    """Return which rows are plants, and not just lakes or junctions."""
    return np.asarray(hydros.references["bus"] >= 0)


def is_guest(hydros: Table) -> Flags:
    """Return which plants draw the water of another row."""
    return np.asarray(lakes(hydros) != np.arange(len(hydros)))


def is_drawn(tables: Tables) -> Flags:
    """Return the rows whose floods can leave by a reach, or by another plant's spillway."""
    hydros = tables["hydros"]
    drawn = np.append(tables["reaches"].references["from"], hydros.references["reservoir"])
    return np.isin(np.arange(len(hydros)), drawn)


def lakes(hydros: Table) -> Ints:
    """Return the row that holds each row's water: its `reservoir`, or itself."""
    shared = hydros.references["reservoir"]
    return np.where(shared >= 0, shared, np.arange(len(hydros)))


def ways(tables: Tables, table: str, end: str) -> tuple[Ints, Ints]:
    """Return the lake that each of a table's flows leaves, and the one it enters; -1 is the sea."""
    references, lake = tables[table].references, np.append(lakes(tables["hydros"]), -1)
    return lake[:-1] if table == "hydros" else lake[references["from"]], lake[references[end]]


def optional_sites(tables: Tables) -> set[str]:
    """Return the rows that have no inflow if the inflow file leaves them out."""
    hydros = tables["hydros"]
    return {hydros.names[row] for row in np.flatnonzero(~has_plant(hydros) | is_guest(hydros))}


def next_gauged(tables: Tables, is_gauged: Flags) -> Ints:
    """Return the first gauged row down each row's main course, or -1.

    The main course is `downstream`; without one it is the row's first reach, or else its first
    plant. What a plant on another row's lake takes in counts as that row's water.
    """
    hydros, lake = tables["hydros"], lakes(tables["hydros"])
    below = ways(tables, "hydros", "downstream")[1]
    starts, ends = (np.concatenate(both) for both in zip(
        ways(tables, "reaches", "to"), (lake, below), strict=True
    ))  # fmt: skip
    course = below.copy()
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if start >= 0 and course[start] < 0 and hydros.texts["downstream"][start] is None:
            course[start] = course[start] if has_plant(hydros)[start] else end
    course = np.where(is_guest(hydros), lake, course)
    for _ in course:  # a loop is a fault of its own, and must not hang this
        if not (passes := (course >= 0) & ~is_gauged[course]).any():
            break
        course = np.where(passes, course[course], course)
    return course
