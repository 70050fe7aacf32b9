"""The columns that value stores at the end, and the stores that levels and curves are about."""

from collections.abc import Mapping

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.files.words import fold
from headwater._case.rivers import lakes
from headwater._case.table import Table

STORE_COLUMNS = ("hydro", "energy_reservoir", "group")
FINAL_FLOORS = {
    "hydros": "final_storage_hm3",
    "energy_reservoirs": "final_storage_gwh",
    "gas_storages": "final_dam3",
}
END_VALUE = "end_value_per_hm3"
END_COLUMNS = (*FINAL_FLOORS.items(), ("hydros", END_VALUE))


def members_of(tables: Mapping[str, Table], table: str) -> tuple[Flags, Flags]:
    """Return what each row counts, as [row, plant] and [row, energy reservoir]."""
    rows, hydros, reservoirs = tables[table], tables["hydros"], tables["energy_reservoirs"]
    lake = np.append(lakes(hydros), -1)[rows.references["hydro"]]
    plants = lake[:, None] == np.arange(len(hydros))
    others = rows.references["energy_reservoir"][:, None] == np.arange(len(reservoirs))
    groups = np.array([fold(group or "") for group in hydros.texts["group"]], str)
    for row, group in enumerate(rows.texts["group"]):
        if group is not None:
            plants[row] = groups == fold(group)
        elif not any(rows.texts[column][row] for column in STORE_COLUMNS):
            plants[row], others[row] = True, True
    return plants, others


def is_volume(rows: Table) -> Flags:
    """Return which rows of either table count hm3. The others count stored energy."""
    price = "penalty_per_hm3" if "penalty_per_hm3" in rows.numbers else "value_per_hm3"
    return np.asarray(~np.isnan(rows.numbers[price]).all(axis=(0, 1, 2)))


def curves_of(tables: Mapping[str, Table]) -> list[list[int]]:
    """Return the rows of `end_values` that make up each curve, from its bottom to its top."""
    rows, curves = tables["end_values"], dict[bytes, list[int]]()
    keys = np.column_stack([*members_of(tables, "end_values"), is_volume(rows)])
    for row in np.argsort(segment_ends(rows), kind="stable").tolist():
        curves.setdefault(keys[row].tobytes(), []).append(row)
    return list(curves.values())


def segment_ends(rows: Table) -> Floats:
    """Return where each row of `end_values` ends, in hm3 or GWh."""
    ends = np.fmax(rows.at("up_to_hm3", 0)[0], rows.at("up_to_gwh", 0)[0])
    return np.where(np.isnan(ends), np.inf, ends)
