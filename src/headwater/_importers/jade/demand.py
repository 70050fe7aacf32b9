"""Load blocks, demand, and the tranches in which demand is shed."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import Names, fold, quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.rows import Row, Rows, under_header
from headwater._importers.jade.weeks import WHEN, Study, column, members
from headwater._importers.tables import CaseTables

_LEAST_HOURS = 0.001
_ROLE = "lost_load"
_LOST_LOAD = ("NODE", "ISLAND", "SECTOR", "SEGMENT", "PROPORTION", "BOUND", "COST")
_RESPONSE = ("SECTOR", "TRANCHE", "NODE", *WHEN, "LOADBLOCK", "MODE", "TYPE", "BOUND", "PRICE")
_MODES, _TYPES = Names(("power", "energy")), Names(("proportional", "absolute"))


@dataclass(eq=False)
class _Tranche:
    """One tranche at one node, as [stage, block]. The price is nan where it does not apply."""

    name: str
    share: Floats
    mw: Floats
    price: Floats


def add_blocks(tables: CaseTables, folder: Folder, study: Study, table: Rows) -> Floats:
    """Add the load blocks, and return their hours as [stage, block]."""
    rows = study.rows(table)
    hours = np.column_stack([column(rows, place, 0) for place in table.others])
    for row, total in zip(rows, hours.sum(axis=1), strict=True):
        if not 0 < total <= 24 * 31:
            raise row.fault(f"the week has {total:g} hours. Give each block's hours in the week.")
    if (hours < _LEAST_HOURS).any():
        folder.omit("hours_per_block", f"blocks of no length; they last {_LEAST_HOURS} hours")
    hours = hours.clip(_LEAST_HOURS)
    for block, own in zip(study.blocks.names, hours.T, strict=True):
        tables.add("blocks", block, {"hours": own})
    return hours


def add_loads(tables: CaseTables, folder: Folder, study: Study) -> dict[str, Floats]:
    """Add a bus and a load for each node, and return the demands as [stage, block]."""
    table = under_header(folder.rows("demand"), ("NODE", *WHEN))
    places, nodes, demands = study.block_columns(table), defaultdict(list), {}
    for row in table:
        nodes[fold(row.text("NODE"))].append(row)
    if not nodes:
        raise table.fault("has no demand. Add a row for each node and week.")
    for own in nodes.values():
        rows = study.rows(table, own, name := own[0].text("NODE"))
        demands[name] = np.column_stack([column(rows, place) for place in places])
        tables.add("buses", name, {})
        tables.add("loads", name, {"bus": name, "demand_mw": demands[name]})
    return demands


def add_shedding(
    tables: CaseTables, folder: Folder, study: Study, demands: dict[str, Floats]
) -> None:
    """Add tranches that are a share of demand as deficits, and those in MW as demand response."""
    table = folder.table(_ROLE, _RESPONSE if folder.is_newer(_ROLE) else _LOST_LOAD)
    tranches = _read_tranches(folder, study, table, Names(demands))
    for node, demand in demands.items():
        own = [tranche for (at, *_), tranche in tranches.items() if at == node]
        if not own and (demand > 0).any():
            raise table.fault(f"has no tranche for the node {quoted(node)}. Add its rows.")
        for tranche in (tranche for tranche in own if not np.isnan(tranche.price).all()):
            price = np.nan_to_num(tranche.price, nan=np.nanmax(tranche.price))
            if tranche.share.any():
                cells = {"bus": node, "depth": tranche.share.clip(0, 1), "cost_per_mwh": price}
                tables.add("deficits", tranche.name, cells)
            if tranche.mw.any():
                cells = {"bus": node, "max_mw": tranche.mw, "price_per_mwh": price}
                tables.add("demand_response", tranche.name, cells)
        total = sum(tranche.share * demand.clip(0) + tranche.mw for tranche in own)
        if np.any(total > 1.000001 * demand.clip(0)):
            folder.omit(_ROLE, f"shedding of more than the demand at {node}; it stops at all of it")


def _read_tranches(
    folder: Folder, study: Study, table: Rows, nodes: Names
) -> dict[tuple[str, str, str], _Tranche]:
    """Return the tranches of power by node, sector and name.

    A tranche of energy caps and prices what a sector sheds in a week, which no table can. Its
    lowest price is added to the sector's tranches, which is exact until that tranche is used up.
    """
    found: dict[tuple[str, str, str], _Tranche] = {}
    tolls: dict[tuple[str, str], Floats] = defaultdict(lambda: np.full(study.shape, np.nan))
    for row in table:
        sector, name = row.text("SECTOR"), row.text("TRANCHE" if table.has("MODE") else "SEGMENT")
        chosen, share, mw, price = _terms(folder, study, row, nodes)
        for node in chosen:
            if table.has("MODE") and row.one_of("MODE", _MODES, "the modes") == "energy":
                tolls[node, fold(sector)] = np.fmin(tolls[node, fold(sector)], price)
                what = f"the weekly limit on the energy that {sector} sheds"
                folder.omit(
                    _ROLE, f"{what}; all of it pays the lowest price, so costs may be lower"
                )
                continue
            applies, nothing = ~np.isnan(price), np.zeros(study.shape)
            empty = _Tranche(f"{node}_{sector}_{name}", nothing, nothing, nothing + np.nan)
            own = found.setdefault((node, fold(sector), fold(name)), empty)
            if not np.isnan(own.price[applies]).all():
                raise row.fault("an earlier row has this tranche at the same time. Rename one.")
            own.share, own.mw = own.share + share * applies, own.mw + mw * applies
            own.price = np.fmax(own.price, price)
    for (node, sector, _), own in found.items():
        own.price = own.price + np.nan_to_num(tolls[node, sector])
    return found


def _terms(
    folder: Folder, study: Study, row: Row, nodes: Names
) -> tuple[list[str], float, float, Floats]:
    """Return a row's nodes, its share of demand, its MW, and its price where it applies."""
    bound = row.number("BOUND", 0)
    if not folder.is_newer(_ROLE):
        node, price = row.one_of("NODE", nodes, folder.name("demand")), row.number("COST", 0)
        return [node], bound * row.number("PROPORTION", 0), 0.0, np.full(study.shape, price)
    chosen = [nodes.names[k] for k in np.flatnonzero(members(row, "NODE", nodes))]
    is_share = row.one_of("TYPE", _TYPES, "the types") == "proportional"
    prices = np.where(study.slots(row), row.number("PRICE", 0), np.nan)
    return chosen, bound * is_share, bound * (not is_share), prices
