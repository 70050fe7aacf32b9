"""Thermal stations with their fuels, and stations whose output is fixed."""

from dataclasses import replace
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import Names, fold
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.outages import Outages
from headwater._importers.jade.rows import Row, Rows, under_header
from headwater._importers.jade.weeks import WHEN, Study, column, week_in, with_names_from
from headwater._importers.tables import CaseTables

_THERMALS = ("GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY")
_DATES = ("START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK")
_FUELS, _FIXED = "thermal_fuel_costs", "fixed_stations"


def add_thermals(
    tables: CaseTables,
    folder: Folder,
    study: Study,
    nodes: Names,
    outages: Outages,
    is_steady: bool,
) -> None:
    """Add the fuels, the price of CO2 and the thermal stations.

    A steady state repeats a station's weeks out of service in every year, which dates cannot say.
    """
    fuels = _add_fuels(tables, folder, study)
    rows = folder.rows("thermal_stations")
    has_cost = any(len(row.cells) >= len(_THERMALS + _DATES) + 1 for row in rows[:2])
    needed = (*_THERMALS, *["OMCOST"] * has_cost, *_DATES)
    table = folder.table("thermal_stations", needed, ["OMCOST"])
    for name, row in table.named("GENERATOR").items():
        fuel, heat_rate = row.one_of("FUEL", fuels, folder.name(_FUELS)), row.number("HEAT_RATE", 0)
        cells: dict[str, Any] = {
            "bus": row.one_of("NODE", nodes, folder.name("demand")),
            "max_mw": outages.left(name, row.number("CAPACITY", 0)),
            "fuel": fuel if heat_rate else None,
            "heat_rate_gj_per_mwh": heat_rate or None,
            "cost_per_mwh": row.number("OMCOST") if table.has("OMCOST") else None,
            "group": fuel,
        }
        start, end = _service(row)
        if is_steady:
            cells["max_mw"] *= ((start <= study.weeks) & (study.weeks < end))[:, None]
        else:
            for key, week in (("commissioned", start), ("retired", end)):
                cells[key] = study.day(int(week)).isoformat() if np.isfinite(week) else None
        tables.add("thermals", name, cells)


def _service(row: Row) -> tuple[float, float]:
    """Return the first week in service, and the first out of it. A year of 0 is no date."""
    start = week_in(row, *_DATES[:2]) if row.number("START_YEAR") else -np.inf
    end = week_in(row, *_DATES[2:]) + 1 if row.number("END_YEAR") else np.inf
    if end <= start:
        raise row.fault("the station ends before it starts. Correct one of the dates.", "END_YEAR")
    return start, end


def _add_fuels(tables: CaseTables, folder: Folder, study: Study) -> Names:
    """Add the fuels. The price of CO2 is the fine of a quota that has no allowances."""
    table, contents = _fuel_table(folder.rows(_FUELS))
    rows = study.rows(table)
    places = {table.header.cells[place]: place for place in table.others}
    for name, place in places.items():
        content = contents.number(place) if contents else None
        tables.add("fuels", name, {"price_per_gj": column(rows, place), "co2_t_per_gj": content})
    if table.has("CO2") and (price := column(rows, "CO2", 0)).any():
        tables.add("co2_quotas", "CO2_price", {"fine_per_t": price})
    return Names(places)


def _fuel_table(rows: list[Row]) -> tuple[Rows, Row | None]:
    """Return the prices, and the row of CO2 contents. The fuels may be named above the header."""
    contents = next((row for row in rows if fold(row.cells[0]) == "co2_content"), None)
    names = next((row for row in rows if not row.cells[0]), None)
    rows = with_names_from(names, [row for row in rows if row is not contents] or rows)
    table = under_header(rows, WHEN, ["CO2"])
    if table.has("CO2") and not contents:
        raise table.fault("prices CO2 but has no row CO2_CONTENT. Add it, in tonnes a GJ.")
    return table, contents and replace(contents, headings=table.header.cells)


def add_fixed(
    tables: CaseTables, folder: Folder, study: Study, nodes: Names, outages: Outages
) -> None:
    """Add fixed generation as renewables that must be taken, and as a load where it is negative."""
    if not folder.has(_FIXED):
        folder.omit(_FIXED, "the file is missing, so there is no fixed generation")
        return
    names: dict[str, str] = {}
    outputs: dict[tuple[str, str], Floats] = {}
    for row, mw in _fixed_rows(folder, study):
        name = names.setdefault(fold(row.text("STATION")), row.text("STATION"))
        if (found := nodes.find(row.text("NODE"))) is None:
            outages.of(name)
            folder.omit(_FIXED, f"{name}, as in JADE, because {row.text('NODE')} is no node")
        else:
            before = outputs.get(key := (name, nodes.names[found]), mw * np.nan)
            outputs[key] = np.where(np.isnan(before), mw, before + np.nan_to_num(mw))
    for (name, node), given in outputs.items():
        net = np.nan_to_num(given - outages.of(name))
        is_shared = sum(other == name for other, _ in outputs) > 1
        own = f"{name}_{node}" if is_shared else name
        if (net > 0).any():
            tables.add(
                "renewables", own, {"bus": node, "available_mw": net.clip(0), "must_take": True}
            )
        if (net < 0).any():
            tables.add("loads", f"{own}_draw", {"bus": node, "demand_mw": (-net).clip(0)})
            folder.omit(_FIXED, f"negative output of {name}; it is a load, which may be shed")


def _fixed_rows(folder: Folder, study: Study) -> list[tuple[Row, Floats]]:
    """Return each row with its MW as [stage, block], which is nan where it does not apply."""
    if folder.is_newer(_FIXED):
        table = folder.table(_FIXED, ("STATION", "NODE", *WHEN, "LOADBLOCK", "GENERATION"))
        return [(r, np.where(study.slots(r), r.number("GENERATION"), np.nan)) for r in table]
    table = under_header(folder.rows(_FIXED), ("STATION", "NODE", *WHEN))
    places = study.block_columns(table)
    return [
        (row, np.where(study.stages(row)[:, None], [row.number(k) for k in places], np.nan))
        for row in table
    ]
