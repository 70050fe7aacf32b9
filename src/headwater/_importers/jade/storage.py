"""Reservoirs with their contingent storage, and the value of the water left at the end.

JADE measures a lake from a datum, and contingent storage lies below it. A case measures from the
lowest level that the lake may ever have.
"""

from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.sheet import NOTES
from headwater._case.files.words import quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.rows import Row, Rows, key_of, under_header
from headwater._importers.jade.weeks import WHEN, Study, column
from headwater._importers.tables import CaseTables

_LIMITS, _TERMINAL = "reservoir_limits", "terminal_water_value"
_M3_PER_HM3 = 1e6  # also more hm3 than any lake in a study holds, which tells the two units apart


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A lake, in hm3 above JADE's datum."""

    row: Row
    initial: float
    most: Floats  # [stage]
    floors: Floats  # [stage, tranche]: the lower end of each tranche of contingent storage
    penalties: Floats  # [stage, tranche]

    @property
    def least(self) -> Floats:
        """The lowest level of each stage."""
        return self.floors[:, -1]

    @property
    def depth(self) -> float:
        """How far the case's zero lies below the datum."""
        return max(-float(self.least.min()), 0.0)

    @property
    def excess(self) -> float:
        """How far the lake starts above all its limits, or below them if negative."""
        return self.initial - float(np.clip(self.initial, self.least.min(), self.most.max()))

    def cells(self) -> dict[str, Any]:
        """Return the lake's cells of `hydros`."""
        return {
            "min_storage_hm3": self.least + self.depth,
            "max_storage_hm3": self.most + self.depth,
            "initial_storage_hm3": self.initial - self.excess + self.depth,
        }


def read_reservoirs(folder: Folder, study: Study) -> dict[str, Reservoir]:
    """Return the reservoirs. Early versions of DOASA have a CAPACITY in place of weekly limits."""
    table = folder.table("reservoirs", ("RESERVOIR", "INFLOW_REGION", "INI_STATE"), ["CAPACITY"])
    if not table.rows:
        raise table.fault("has no reservoirs. Add a row for each.")
    named, zeros = table.named("RESERVOIR"), np.zeros((len(study.weeks), 1))
    if table.has("CAPACITY") and not folder.has(_LIMITS):
        unit = _M3_PER_HM3 if (column(table.rows, "CAPACITY", 0) > _M3_PER_HM3).any() else 1.0
        folder.notes.append(f"The lakes' capacities are read as {'hm³' if unit == 1 else 'm³'}.")
        return {
            name: Reservoir(
                row, row.number("INI_STATE") / unit, zeros[:, 0] + row.number("CAPACITY") / unit,
                zeros, zeros,
            )
            for name, row in named.items()
        }  # fmt: skip
    lines = folder.rows(_LIMITS)
    limits = under_header(lines, WHEN, under_header(lines, WHEN).header.cells)
    asked = set(map(key_of, WHEN))
    found = {
        name: _reservoir(row, limits, study.rows(limits), asked) for name, row in named.items()
    }
    asked |= set(NOTES)
    unused = [
        heading for heading in limits.header.cells if heading and key_of(heading) not in asked
    ]
    folder.omit_all(_LIMITS, "as in JADE, columns of no known reservoir or tranche", unused)
    return found


def _reservoir(row: Row, limits: Rows, weeks: list[Row], asked: set[str]) -> Reservoir:
    name = row.text("RESERVOIR")

    def read(ending: str, least: float = -np.inf) -> Floats:
        if not limits.has(heading := f"{name} {ending}"):
            raise limits.header.fault(f"there is no column {quoted(heading)}. Add it.")
        asked.add(key_of(heading))
        return column(weeks, heading, least)

    most, none = read("MAX_LEVEL"), [np.zeros(len(weeks))]
    tranches = list(takewhile(lambda k: limits.has(f"{name} MIN_{k}_LEVEL"), count(1)))
    floors = np.column_stack([read(f"MIN_{k}_LEVEL") for k in tranches] or none)
    penalties = np.column_stack([read(f"MIN_{k}_PENALTY", 0) for k in tranches] or none)
    for stage in np.flatnonzero((np.diff(floors) > 0).any(axis=1) & (floors[:, -1] < 0)).tolist():
        message = f"a tranche of {quoted(name)} ends above the one before it. Make the levels fall."
        raise weeks[stage].fault(message)
    for stage in np.flatnonzero(most < floors[:, -1]).tolist():
        raise weeks[stage].fault("this is below the lowest level. Raise it.", f"{name} MAX_LEVEL")
    return Reservoir(row, row.number("INI_STATE"), most, floors, penalties)


def add_contingent(tables: CaseTables, folder: Folder, name: str, lake: Reservoir) -> None:
    """Add a floor at the top of each tranche, priced at what it costs more than the one above.

    JADE's tranches are used in the order of their prices, and its last one has no limit.
    """
    if not lake.depth:
        return
    folder.notes.append(f"{name} holds {lake.depth:g} hm³ at JADE's level 0.")
    widths = -np.diff(lake.floors.clip(max=0), prepend=0).clip(max=0)
    widths[:, -1] = lake.depth
    order = np.argsort(lake.penalties, kind="stable")
    widths, prices = (np.take_along_axis(each, order, 1) for each in (widths, lake.penalties))
    tops = np.minimum(lake.depth - widths.cumsum(axis=1) + widths, lake.most.max() + lake.depth)
    for k, (top, rise) in enumerate(zip(tops.T, np.diff(prices, prepend=0).T, strict=True), 1):
        if (rise * (top > 0)).any():
            cells = {"hydro": name, "level_hm3": top.clip(0), "penalty_per_hm3": rise}
            tables.add("storage_levels", f"{name}_contingent_{k}", cells)


def add_terminal_values(tables: CaseTables, folder: Folder, lowest_gwh: float) -> None:
    """Add the charge for the stored energy that is lacking at the end.

    `lowest_gwh` is JADE's stored energy with every lake at its lowest, where the case has none.
    """
    if not folder.has(_TERMINAL):
        folder.omit(_TERMINAL, "the file is missing, so the lakes are emptied at the end")
        return
    table, before = folder.table(_TERMINAL, ("STORED_ENERGY", "VALUE")), (0.0, np.inf)
    if not table.rows:
        raise table.fault("has no values. Add a row for each step of stored energy.")
    for row in table:
        energy, value = row.number("STORED_ENERGY", before[0]), row.number("VALUE", 0)
        if value > before[1]:
            message = (
                f"{value:g} is above the {before[1]:g} of the row before. Make the values fall."
            )
            raise row.fault(message, "VALUE")
        if energy > max(lowest_gwh, -np.inf if row is table.rows[0] else before[0]):
            cells = {
                "up_to_gwh": energy - lowest_gwh,
                "value_per_mwh": value,
                "counts_as": "charge",
            }
            tables.add("end_values", None, cells)
        before = energy, value
