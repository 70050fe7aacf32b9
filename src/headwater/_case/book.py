"""A whole case in one workbook: a sheet for the settings and one for each table or series."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from headwater._base.errors import Fault
from headwater._case.files.grid import Grid, text_of
from headwater._case.files.workbook import MAX_TITLE, read_workbook, workbook_bytes
from headwater._case.folder import is_bystander, read_bytes
from headwater._case.read_settings import FIELDS, SECTIONS
from headwater._case.source import SERIES, SITES, Source, series_keys, standard_key
from headwater._case.words import fold

_SETTINGS_TITLES = ("settings", "case", "case.toml")
_SETTINGS_HEADER = ("setting", "value", "description")


def read_book(path: Path) -> Source:
    """Gather the sheets of a case."""
    source = Source(path.resolve(), f"{path.name}, sheet settings", suffix="")
    for title, grid in read_workbook(path.name, read_bytes(path, path.name), source.faults).items():
        corner = text_of(grid.rows[0][0])
        if is_bystander(title) or fold(title) == "notes":
            continue
        if fold(title) in _SETTINGS_TITLES and source.settings is None:
            source.settings_file = grid.file
            source.settings = dict(_read_settings(grid, source.faults))
        elif fold(corner).startswith((SERIES, SITES)):  # a name too long for a sheet's title
            source.add(corner, replace(grid, rows=grid.rows[1:], lines=grid.lines[1:]))
        else:
            source.add(_name_of(title), grid)
    if source.settings is None:
        message = "there is no sheet 'settings'. `headwater example --excel` writes a model."
        source.faults.append(Fault(message, path.name))
    return source


def book_bytes(settings: Mapping[str, Any], tables: Mapping[str, list[list[Any]]]) -> bytes:
    """Return the workbook of a case, from dotted settings and each table's rows."""
    described = ([key, value, FIELDS[key].description] for key, value in settings.items())
    sheets: dict[str, list[Any]] = {"settings": [_SETTINGS_HEADER, *described]}
    for key, rows in tables.items():
        title = key.removeprefix(SERIES)
        if len(title) > MAX_TITLE:
            sheets[f"{title[: MAX_TITLE - 4]}~{len(sheets)}"] = [[key], *rows]
        else:
            sheets[title] = rows
    return workbook_bytes(sheets)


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
    rows = [[*row[left:], "", ""] for row in grid.rows]
    keys = [fold(text_of(row[0])) for row in rows]
    headers = [n for n, key in enumerate(keys) if key in ("setting", "key")]
    section, seen = "", set()
    for n in range(headers[0] + 1 if headers else 0, len(rows)):
        if keys[n].strip("[]") in SECTIONS and rows[n][1] == "":
            section = keys[n].strip("[]") + "."
            continue
        key = keys[n] if "." in keys[n] else section + keys[n]
        if key in seen:
            faults.append(Fault(f"{key} is set twice. Keep one.", grid.file, grid.lines[n]))
        seen.add(key)
        yield key, rows[n][1]
