"""Carries storage levels and end values over from plants to their equivalent reservoirs."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.stores import is_volume, members_of
from headwater._importers.aggregation.worth import Worth
from headwater._importers.tables import CaseTables
from headwater._model.core.series import by_stage
from headwater._model.core.units import GWH_PER_MW_HOUR
from headwater._model.hydro.rivers import stored_mwh_per_hm3

Cells = dict[str, Any]
_STEMS = {"storage_levels": ("level", "penalty"), "end_values": ("up_to", "value")}


def add_levels(tables: CaseTables, case: Case, worth: Worth) -> list[str]:
    """Add the rows of `storage_levels`, and return the names of those that are lost.

    Floors on some of a reservoir's lakes become one floor on their sum, at the lowest price.
    """
    levels, lost, seen = case.tables["storage_levels"], [], Counter[Any]()
    sums: dict[Any, list[tuple[str, Cells]]] = defaultdict(list)
    for row, name in enumerate(levels.names):
        cells, is_whole = _in_energy(case, worth, "storage_levels", row)
        month = levels.at("charged_in_month", 0)[0, row]
        cells |= {
            "limit": levels.texts["limit"][row],
            "charged_in_month": np.nan_to_num(month) or None,
        }
        if is_whole:
            tables.add("storage_levels", name, cells)
        elif cells["limit"] == "floor" and (lake := levels.texts["hydro"][row]):
            kind = cells["energy_reservoir"], cells["charged_in_month"]
            sums[kind, seen[kind, lake]].append((name, cells))
            seen[kind, lake] += 1
        else:
            lost.append(name)
    for parts in sums.values():
        (name, first), more = parts[0], f" and {len(parts) - 1} more" if parts[1:] else ""
        level = np.sum([cells["level_gwh"] for _, cells in parts], axis=0)
        most = worth.stored(worth.ceiling)[:, worth.basins.names.index(first["energy_reservoir"])]
        price = np.min([cells["penalty_per_mwh"] for _, cells in parts], axis=0)
        total = {"level_gwh": _down(np.minimum(level, most.max())), "penalty_per_mwh": price}
        tables.add("storage_levels", name + more, first | total)
    return lost


def add_end_values(tables: CaseTables, case: Case, worth: Worth) -> bool:
    """Add the curves that are about whole reservoirs, and say whether any other is lost."""
    rows, is_lost = case.tables["end_values"], False
    for row in range(len(rows)):
        cells, is_whole = _in_energy(case, worth, "end_values", row)
        last = {c: float(v[-1]) if isinstance(v, np.ndarray) else v for c, v in cells.items()}
        if np.isnan(last["up_to_gwh"]):
            del last["up_to_gwh"]
        if not is_whole:
            is_lost = True
        elif last.get("up_to_gwh", 1) > 0:
            tables.add("end_values", None, last | {"counts_as": rows.texts["counts_as"][row]})
    return is_lost


def _in_energy(case: Case, worth: Worth, table: str, row: int) -> tuple[Cells, bool]:
    """Return a row's store, amount and price, and whether it is about all of that store's lakes.

    A group's level stays the same share of its full lakes.
    """
    rows, (amount, price) = case.tables[table], _STEMS[table]
    plants, others = (flags[row] for flags in members_of(case.tables, table))
    unit = ("hm3", "hm3") if is_volume(rows)[row] else ("gwh", "mwh")
    amounts = by_stage(case, table, f"{amount}_{unit[0]}")[:, row]
    prices = by_stage(case, table, f"{price}_per_{unit[1]}")[:, row]
    store: Cells = {"energy_reservoir": rows.texts["energy_reservoir"][row]}
    lakes, basins, is_whole = plants & worth.stores.any(axis=0), worth.basins, True
    if others.any() and rows.texts["group"][row]:
        store, is_whole = {"group": rows.texts["group"][row]}, not lakes.any()
    elif lakes.any() and (rows.texts["hydro"][row] or rows.texts["group"][row]):
        lake = int(lakes.argmax())
        own = basins.own[lake]
        store = {"energy_reservoir": basins.names[own]}
        is_whole = bool((lakes == (basins.home[:, own] & worth.stores.any(axis=0))).all())
        counted = stored_mwh_per_hm3(case) * GWH_PER_MW_HOUR
        if unit[0] == "hm3":
            weight = worth.gwh_per_hm3[:, lake, own]
            amounts = np.maximum(amounts - worth.dead[lake], 0) * weight
            prices = _ratio(prices * GWH_PER_MW_HOUR, weight)
        elif is_whole:
            full = (counted * (worth.full - worth.dead)) @ lakes
            amounts = amounts * _ratio(worth.full_gwh[:, own], full)
        else:
            amounts = amounts * _ratio(worth.gwh_per_hm3[:, lake, own], counted[:, lake])
    return store | {f"{amount}_gwh": _down(amounts), f"{price}_per_mwh": prices}, is_whole


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.inf))


def _down(gwh: Floats) -> Floats:
    """Round so that a level at the top of a lake does not come out above its reservoir."""
    return np.asarray(np.floor(gwh * 1000 + 1e-6) / 1000)
