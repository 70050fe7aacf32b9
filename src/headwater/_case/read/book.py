"""Reading a case from one workbook, with a sheet for the settings and for each table or series."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from headwater._base.errors import Fault
from headwater._case.files.disk import is_ignored, read_bytes
from headwater._case.files.grid import Grid, best_header, text_of
from headwater._case.files.keys import SERIES, SITES, series_keys, standard_key
from headwater._case.files.words import fold
from headwater._case.files.workbook import MAX_TITLE, read_workbook
from headwater._case.read.raw_case import RawCase
from headwater._case.settings import SECTIONS

_SETTINGS_TITLES = ("settings", "case", "case.toml")
SETTINGS_HEADER = ("setting", "value", "description")


def read_book(path: Path) -> RawCase:
    """Gather the sheets of a case."""
    raw = RawCase(path.resolve(), f"{path.name}, sheet settings", suffix="")
    for title, grid in read_workbook(path.name, read_bytes(path, path.name), raw.faults).items():
        corner = text_of(grid.rows[0][0])
        if is_ignored(title) or fold(title) == "notes":
            continue
        if fold(title) in _SETTINGS_TITLES and raw.settings is None:
            raw.settings_file = grid.file
            raw.settings = dict(_read_settings(grid, raw.faults))
        elif fold(corner).startswith((SERIES, SITES)):  # a name too long for a sheet's title
            raw.add(corner, replace(grid, rows=grid.rows[1:], lines=grid.lines[1:]))
        else:
            raw.add(_name_of(title), grid)
    if raw.settings is None:
        message = "there is no sheet 'settings'. `headwater example --excel` writes a model."
        raw.faults.append(Fault(message, path.name))
    return raw


def _name_of(title: str) -> str:
    """Return the file that a sheet stands for. Excel cuts long titles short."""
    name = title.strip().removesuffix(".csv")
    if standard_key(name) or "." not in name:
        return name
    name = SERIES + fold(name).removeprefix("series.").removeprefix("series_")
    whole = [key for key in series_keys() if key.startswith(name)]
    return whole[0] if len(whole) == 1 and len(title) == MAX_TITLE else name


def _read_settings(grid: Grid, faults: list[Fault]) -> Iterator[tuple[str, Any]]:
    """Yield dotted keys and values. A row such as [horizon] starts a section, as in TOML."""
    left = min(next(i for i, cell in enumerate(row) if cell != "") for row in grid.rows)
    top, _ = best_header(grid.rows, lambda heading: fold(heading) in SETTINGS_HEADER[:2])
    header = [fold(text_of(cell)) for cell in grid.rows[top]]
    columns = [left, left + 1]
    if "value" in header:
        columns = [header.index("setting") if "setting" in header else left, header.index("value")]
    section, seen = "", set()
    start = top + 1 if "value" in header else 0
    for row, line in zip(grid.rows[start:], grid.lines[start:], strict=True):
        name, value = (row[column] if column < len(row) else "" for column in columns)
        key = fold(text_of(name))
        if key.strip("[]") in SECTIONS and value == "":
            section = key.strip("[]") + "."
            continue
        key = key if "." in key else section + key
        if key in seen:
            faults.append(Fault(f"{key} is set twice. Keep one.", grid.file, line))
        seen.add(key)
        yield key, value
