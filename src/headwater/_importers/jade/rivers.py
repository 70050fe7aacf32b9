"""The river network: lakes, junctions, hydro stations and the arcs between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from headwater._case.files.words import Names, fold, quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.outages import Outages
from headwater._importers.jade.rows import Row
from headwater._importers.jade.run import Run
from headwater._importers.jade.storage import Reservoir
from headwater._importers.tables import CaseTables
from headwater._model.core.units import HM3_PER_M3S_HOUR

SEA = "sea"
_NO_LIMIT_M3S = 99999.0  # what JADE's files write for none
_DAM3_PER_HM3 = 1000.0
_ARCS = ("ORIG", "DEST", "MIN_FLOW", "MAX_FLOW")
_STATIONS = (
    "GENERATOR", "HEAD_WATER_FROM", "TAIL_WATER_TO", "POWER_SYSTEM_NODE", "CAPACITY",
    "SPECIFIC_POWER", "SPILLWAY_MAX_FLOW",
)  # fmt: skip
_COLUMNS = (
    "bus", "reservoir", "downstream", "run_of_river", "productivity_mw_per_m3s", "max_turbine_m3s",
    "max_mw", "max_spill_m3s", "spill_penalty_per_hm3", "cost_per_mwh", "min_storage_hm3",
    "max_storage_hm3", "initial_storage_hm3", "stored_mwh_per_hm3", "notes",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Arc:
    """A way from one place to another: through a station, or down a river."""

    row: Row
    start: str
    end: str
    station: str = ""


class Rivers:
    """The network. A junction with one station shares that station's row, and takes its name."""

    def __init__(self, folder: Folder, lakes: dict[str, Reservoir]) -> None:
        self._folder, self._lakes = folder, lakes
        self._places = {fold(name): name for name in lakes}
        if SEA in self._places:
            raise lakes[self._places[SEA]].row.fault("the sea is no reservoir. Rename the lake.")
        stations = folder.table("hydro_stations", _STATIONS, ("OM_COST", "OVERSPILL_PENALTY"))
        named = stations.named("GENERATOR").items()
        self._stations = [self._arc(row, *_STATIONS[1:3], name) for name, row in named]
        arcs = folder.table("hydro_arcs", _ARCS, ("LB_PENALTY", "UB_PENALTY"))
        self._reaches = [self._arc(row, *_ARCS[:2]) for row in arcs]
        self._below = self._stations_below()
        self._row_names = {SEA: SEA} | {place: self._row_name(place) for place in self._below}

    @property
    def sites(self) -> dict[str, str]:
        """The row of `hydros` that takes the inflow of each lake and junction."""
        return {place: self._row_names[place] for place in self._places.values()}

    def mwh_per_hm3(self, lake: str) -> float:
        """Return a lake's specific energy, which in JADE counts every station that it can reach."""
        rows = sorted((arc.row for arc in self._below[lake]), key=lambda row: row.line)
        return sum(row.number("SPECIFIC_POWER") for row in rows) / HM3_PER_M3S_HOUR

    def add(self, tables: CaseTables, run: Run, nodes: Names, outages: Outages) -> None:
        """Add the hydros and the reaches. The run's penalties are for a MWh of the best lake."""
        best = max(map(self.mwh_per_hm3, self._lakes), default=0.0)
        below, above = run.number("LB flow penalty", 500), run.number("UB flow penalty", 50)
        for place, name in self.sites.items():
            own = [arc for arc in self._stations if arc.start == place]
            cells = dict.fromkeys(_COLUMNS) | self._place_cells(place)
            if self._is_merged(place):
                cells |= self._station(own.pop(), nodes, outages, above * best) | {"notes": place}
            tables.add("hydros", name, cells)
            for arc in own:
                cells = {"reservoir": name} | self._station(arc, nodes, outages, above * best)
                is_taken = fold(arc.station) in self._places
                tables.add("hydros", arc.station + "_station" * is_taken, cells)
        for arc in self._reaches:
            least = arc.row.number("MIN_FLOW", 0) if _is_limit(arc.row, "MIN_FLOW") else 0.0
            most = _most(arc.row, "MAX_FLOW", least)
            cells = {
                "from": self._row_names[arc.start],
                "to": self._row_names[arc.end],
                "min_m3s": least or None,
                "max_m3s": most,
                "min_penalty_per_hm3": _price(arc.row, "LB_PENALTY", below * best)
                if least
                else None,
                "max_penalty_per_hm3": (
                    None if most is None else _price(arc.row, "UB_PENALTY", above * best)
                ),
            }
            tables.add("reaches", f"{arc.start}_to_{arc.end}", cells)

    def _place_cells(self, place: str) -> dict[str, Any]:
        if place not in self._lakes:
            return {"run_of_river": True}
        cells = self._lakes[place].cells() | {"stored_mwh_per_hm3": self.mwh_per_hm3(place)}
        if not self._leaving(place):
            self._folder.omit("reservoirs", f"{place} has no outlet; it may spill to the sea")
            cells["downstream"] = SEA
        return cells

    def _station(self, arc: _Arc, nodes: Names, outages: Outages, above: float) -> dict[str, Any]:
        row = arc.row
        if not (power := row.number("SPECIFIC_POWER", 0)):
            message = "a station makes no power. Give its MW a cumec, or make it a hydro arc."
            raise row.fault(message, "SPECIFIC_POWER")
        left = outages.left(arc.station, capacity := row.number("CAPACITY", 0))
        spill = _most(row, "SPILLWAY_MAX_FLOW", 0)
        return {
            "bus": row.one_of("POWER_SYSTEM_NODE", nodes, self._folder.name("demand")),
            "downstream": self._row_names[arc.end],
            "productivity_mw_per_m3s": power,
            "max_turbine_m3s": max(capacity, float(left.max())) / power,
            "max_mw": left,
            "max_spill_m3s": spill,
            "spill_penalty_per_hm3": (
                None if spill is None else _price(row, "OVERSPILL_PENALTY", above)
            ),
            "cost_per_mwh": row.number("OM_COST") if row.has("OM_COST") else None,
        }

    def _arc(self, row: Row, start: str, end: str, station: str = "") -> _Arc:
        if fold(row.text(start)) == SEA:
            raise row.fault("no water leaves the sea. Name a lake or a junction.", start)
        names = (row.text(start), row.text(end))
        first, last = (
            SEA if fold(n) == SEA else self._places.setdefault(fold(n), n) for n in names
        )
        return _Arc(row, first, last, station)

    def _leaving(self, place: str) -> list[_Arc]:
        return [arc for arc in self._stations + self._reaches if arc.start == place]

    def _is_merged(self, place: str) -> bool:
        own = [arc.station for arc in self._stations if arc.start == place]
        return place not in self._lakes and len(own) == 1 and (
            self._places.get(fold(own[0]), place) == place
        )  # fmt: skip

    def _row_name(self, place: str) -> str:
        return self._leaving(place)[0].station if self._is_merged(place) else place

    def _stations_below(self) -> dict[str, set[_Arc]]:
        """Return the stations that each place's water can reach, once the network is sound."""
        leaving = {place: self._leaving(place) for place in self._places.values()}
        _refuse_twins(self._reaches)
        for arc in self._stations + self._reaches:
            if arc.end != SEA and not leaving[arc.end]:
                files = " or ".join(map(self._folder.name, ("hydro_stations", "hydro_arcs")))
                remedy = f"Correct the name, or add its outlet to {files}."
                raise arc.row.fault(f"water cannot leave {quoted(arc.end)}. {remedy}")
        graph = {place: [arc.end for arc in arcs] for place, arcs in leaving.items()}
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            arc = next(arc for arc in leaving[loop[0]] if arc.end == loop[1])
            message = f"the river runs in a loop: {' -> '.join(loop)}. Correct one of these arcs."
            raise arc.row.fault(message) from None
        below: dict[str, set[_Arc]] = {}
        for place in (place for place in order if place != SEA):
            own = {arc for arc in leaving[place] if arc.station}
            below[place] = own.union(*(below.get(arc.end, ()) for arc in leaving[place]))
        return below


def _refuse_twins(arcs: Iterable[_Arc]) -> None:
    seen: dict[tuple[str, str], _Arc] = {}
    for arc in arcs:
        if (first := seen.setdefault((arc.start, arc.end), arc)) is not arc:
            raise arc.row.fault(f"row {first.row.line} has the same arc. Keep one of the two.")


def _is_limit(row: Row, column: str) -> bool:
    return fold(row.text(column)) != "na"


def _most(row: Row, column: str, least: float) -> float | None:
    most = row.number(column, least) if _is_limit(row, column) else _NO_LIMIT_M3S
    return most if most < _NO_LIMIT_M3S else None


def _price(row: Row, column: str, default: float) -> float:
    """Return a penalty for each hm3. An arc's own is for 1,000 m3, and -1 stands for the run's."""
    own = row.number(column) if row.has(column) else -1
    return default if own == -1 else max(own, 0.0) * _DAM3_PER_HM3
