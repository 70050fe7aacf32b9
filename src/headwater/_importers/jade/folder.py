"""Finds and reads the files of an input folder, and keeps the notes for the case's README."""

from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath

from headwater._base.errors import Fault, InputError
from headwater._case.files.disk import is_ignored, read_bytes, readable
from headwater._case.files.findings import Findings
from headwater._case.files.grid import TextFile
from headwater._case.files.text import decode
from headwater._case.files.words import fold, quoted, suggest
from headwater._importers.jade.rows import Row, Rows, split, under_header

# The entries of DOASA's index whose usual file has another name.
_INDEXED = {"thermal_fuel": "thermal_fuel_costs", "terminal_value": "terminal_water_value"}
# DOASA's files, and those of JADE that take their place.
_NEWER = {
    "lost_load": "demand_response",
    "fixed_stations": "fixed_generation",
    "station_outages": "generator_outages",
    "transmission_outages": "line_outages",
}
_DATA = "data_files"


class Folder:
    """An input folder. A file's role is its usual name, such as "demand"."""

    def __init__(self, path: Path) -> None:
        with readable(str(path)):
            if not path.exists():
                message = "does not exist. Give an input folder of JADE or DOASA."
                raise InputError(Fault(message, str(path)))
            self.root = (path if path.is_dir() else path.parent).resolve()
        self.run_file = self._find(["run.csv" if path.is_dir() else path.name])
        self.omissions: list[str] = []
        self.notes: list[str] = []
        self._data = self._find([_DATA]) or self.root
        self._scenario: Path | None = None
        self._index: dict[str, Row] = {}
        self._read: set[Path] = set()

    def choose(self, index: str, scenario: str) -> None:
        """Take the files from this index, if it is there, and first of all from this scenario."""
        if scenario:
            with readable(_DATA):
                homes = {path.name: path for path in self._data.iterdir() if path.is_dir()}
            self._scenario = {n.lower(): home for n, home in homes.items()}.get(scenario.lower())
            if self._scenario is None:
                message = f"has no scenario {quoted(scenario)}. {suggest(scenario, homes)}"
                raise InputError(Fault(message, str(self._data)))
        if path := self._listed(index) or self._find(["index.csv"]):
            for row in (row for row in self.rows_at(path) if len(row.cells) > 1):
                self._index[_INDEXED.get(role := fold(row.cells[0]), role)] = row
        if not self._index and not any(map(self.has, ("demand", "hours_per_block", "inflows"))):
            message = "holds no demand.csv or inflows.csv. Give an input folder of JADE or DOASA."
            raise InputError(Fault(message, str(self.root)))

    def has(self, role: str) -> bool:
        """Tell whether there is such a file, or the index says that there should be."""
        return role in self._index or self._path(role) is not None

    def is_newer(self, role: str) -> bool:
        """Tell whether JADE's own file takes the place of this one of DOASA."""
        return role in _NEWER and self._usual(_NEWER[role]) is not None

    def name(self, role: str) -> str:
        """Return what messages call the file."""
        return self._shown(path) if (path := self._path(role)) else f"{role}.csv"

    def rows(self, role: str) -> list[Row]:
        """Return the rows of a file that must be there."""
        path, entry = self._path(role), self._index.get(role)
        if entry and path is None:
            message = "is not in the folder, and nothing outside it is read. Copy the file into it."
            raise entry.fault(f"{quoted(entry.cells[1])} {message}")
        if path is None:
            newer = f", or {_NEWER[role]}.csv" if role in _NEWER else ""
            raise InputError(Fault(f"is missing. Add it to the folder{newer}.", f"{role}.csv"))
        listed = PureWindowsPath(entry.cells[1]).name if entry else path.name
        if listed.lower() != path.name.lower() and not self.is_newer(role):
            self.notes.append(f"{self._shown(path)} is read in place of the index's {listed}.")
        return self.rows_at(path)

    def table(self, role: str, needed: Sequence[str], optional: Iterable[str] = ()) -> Rows:
        """Return a file whose columns are fixed, and name any others as left out."""
        table = under_header(self.rows(role), needed, optional)
        unknown = [table.header.cells[place] for place in table.others]
        self.omit_all(role, "columns that JADE does not read", unknown)
        return table

    def rows_at(self, path: Path) -> list[Row]:
        """Return the rows of a file in the folder."""
        name = self._shown(path)
        with readable(name):
            if not path.resolve().is_relative_to(self.root):
                message = "is a link that leads out of the folder. Put a copy in its place."
                raise InputError(Fault(message, name))
        self._read.add(path)
        content, findings = TextFile(name, read_bytes(path, name)), Findings()
        try:
            text = decode(content, None, findings)
        except InputError as error:  # whose remedies are settings, which an import lacks
            message = "this is not plain text. Get a new copy, or save it as CSV in UTF-8."
            raise InputError(Fault(message, name, error.faults[0].row)) from None
        if findings.warnings:
            self.omissions.append(f"{name}: its code page; it is read as Western European.")
        return split(name, text)

    def omit(self, role: str, what: str) -> None:
        """Record what the case does not represent of a file, and to what effect."""
        if (line := f"{self.name(role)}: {what}.") not in self.omissions:
            self.omissions.append(line)

    def omit_all(self, role: str, what: str, names: Iterable[str]) -> None:
        """Record a list of things that are left out, unless it is empty."""
        if listed := ", ".join(dict.fromkeys(names)):
            self.omit(role, f"{what}: {listed}")

    def list_unread(self) -> None:
        """Add the files that were not read to the omissions."""
        homes = dict.fromkeys(filter(None, (self.root, self._data, self._scenario)))
        with readable(str(self.root)):
            found = {path for home in homes for path in home.iterdir()} - self._read - set(homes)
        found -= {parent for path in self._read for parent in path.parents}
        if unread := sorted(self._shown(path) for path in found if not is_ignored(path.name)):
            reason = "not read; JADE takes no data from them for this run"
            self.omissions.append(f"{', '.join(unread)}: {reason}.")

    def _path(self, role: str) -> Path | None:
        if self.is_newer(role):
            return self._usual(_NEWER[role])
        usual, entry = self._usual(role), self._index.get(role)
        if entry is None or (usual and self._data != self.root):  # only JADE has that layout
            return usual
        is_scenario = usual is not None and usual.parent == self._scenario
        return usual if is_scenario else self._listed(entry.cells[1]) or usual

    def _usual(self, role: str) -> Path | None:
        homes = filter(None, (self._scenario, self._data, self.root))
        return next(filter(None, (self._find([f"{role}.csv"], home) for home in homes)), None)

    def _listed(self, text: str) -> Path | None:
        """Return the file in the folder that the longest tail of a path names.

        DOASA's paths start where the program is run, such as "Input/2019/demand.csv".
        """
        parts = PureWindowsPath(text).parts  # reads both kinds of slash
        tails = (self._find(parts[start:]) for start in range(len(parts)))
        return next(filter(None, tails), None)

    def _find(self, parts: Sequence[str], home: Path | None = None) -> Path | None:
        """Follow names in any letter case. Only a folder's own entries match, so never ".."."""
        path = home or self.root
        for part in parts:
            with readable(str(path)):
                entries = sorted(path.iterdir()) if path.is_dir() else []
            found = [entry for entry in entries if entry.name.lower() == part.lower()]
            if not found:
                return None
            path = path / part if path / part in found else found[0]
        return path

    def _shown(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()
