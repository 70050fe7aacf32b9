"""Recognising and reading the layout of a history file.

A file has a column for each site, or a row for each value, or a row for each year.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from headwater._base.errors import InputError
from headwater._case.files.dates import month_named
from headwater._case.files.grid import Grid, TextFile, text_of
from headwater._case.files.numbers import lone_number, read_numbers, whole_number
from headwater._case.files.sheet import NOTES, SUMMARY, Reader, Sheet, without_summaries
from headwater._case.files.when import KEYWORDS, find_keywords, read_when
from headwater._case.files.words import fold, quoted
from headwater._case.history.record import Record, Site, split_unit

_SITE_WORDS = (
    "name", "site", "station", "gauge", "hydro", "plant", "reservoir", "nombre", "sitio",
    "estacion", "central", "embalse", "nome", "posto", "estacao", "usina",
)  # fmt: skip
_VALUE_WORDS = ("inflow", "value", "flow", "discharge", "q", "caudal", "aporte", "vazao", "valor")
_QUALIFIERS = (
    "", "mean", "average", "daily", "weekly", "monthly", "natural", "lateral", "medio", "media",
    "diario", "diaria", "mensual", "mensal",
)  # fmt: skip


def read_records(
    source: Grid | TextFile, reader: Reader, lone_site: str | None, names: Collection[str]
) -> list[Record]:
    """Return a file's observations. They belong to `lone_site` if the file names no site."""
    grid, top = reader.grid(source, lambda heading: heading in names or _is_known(heading))
    sheet = reader.below(grid, top, _whole_header(grid, top))
    keywords = find_keywords(sheet, names)
    others = [c for c, heading in enumerate(sheet.header) if c not in keywords.values()]
    unclaimed = [c for c in others if sheet.header[c] not in names]
    site_column = next((c for c in unclaimed if fold(sheet.header[c]) in _SITE_WORDS), None)
    skipped = [site_column, *(c for c in unclaimed if fold(sheet.header[c]) in NOTES)]
    others = [c for c in others if c not in skipped]
    if set(keywords) == {"year"}:
        return _year_rows(sheet, keywords["year"], others, site_column, lone_site)
    if (
        not others
        or not keywords
        or not keywords.keys() <= {"year", "month", "week", "day", "date", "hour"}
    ):
        raise _no_layout(sheet)
    sheet = _without_units(without_summaries(sheet, keywords.values()), others)
    when = read_when(sheet, keywords, [] if site_column is None else [site_column])
    if when.form in (("month",), ("week",)):
        raise _no_layout(sheet)
    if site_column is not None:
        others = [_value_column(sheet, others)]
    values = read_numbers(sheet, others, gaps=True)
    records = []
    for sites, rows in _site_rows(sheet, site_column, others, lone_site):
        entries = [(key, row) for row in rows if (key := when.keys[row])]
        kept = [row for _, row in entries]
        keys, times = [key for key, _ in entries], [when.times[row] for row in kept if when.times]
        records.append(Record(sheet, when.form, keys, kept, sites, values[kept], times))
    return records


def _value_column(sheet: Sheet, columns: list[int]) -> int:
    named = [c for c in columns if _names_a_flow(split_unit(sheet.header[c])[0])]
    value = (named or columns)[0]
    for column in columns:
        if column != value:
            message = "unknown column. Beside a column of sites there is one of values, here"
            sheet.fault(f"{message} {quoted(sheet.header[value])}. Remove this one.", None, column)
    return value


def _year_rows(
    sheet: Sheet, year_column: int, others: list[int], site_column: int | None, site: str | None
) -> list[Record]:
    """Read a file with a row for each year, and a month or week in each of the `others` columns.

    Without a site column, the observations belong to `site`.
    """
    step, seasons = _season_columns(sheet, others)
    columns = list(seasons)
    sheet = _without_units(without_summaries(sheet, [year_column]), columns)
    if site_column is None and not site:
        raise sheet.refusal(
            "it does not say whose inflows these are. Add a column 'site', or keep one file a "
            "site in the folder inflow_history/."
        )
    order = list(seasons.values())
    falls = [n for n, (before, after) in enumerate(pairwise(order), 1) if after < before]
    new_year = falls[0] if len(falls) == 1 and order[-1] < order[0] else None
    years = [_first_year(sheet, row, year_column, new_year) for row in range(len(sheet.rows))]
    values = read_numbers(sheet, columns, gaps=True)
    groups = [([Site(site or "", None)], list(range(len(sheet.rows))))]
    if site_column is not None:
        groups = _site_rows(sheet, site_column, columns, None)
    later = [int(new_year is not None and n >= new_year) for n in range(len(order))]
    records = []
    for sites, rows in groups:
        dated = [(row, year) for row in rows if (year := years[row])]
        keys = [(year + on, s) for _, year in dated for on, s in zip(later, order, strict=True)]
        entries = [row for row, _ in dated for _ in order]
        found = values[[row for row, _ in dated]].reshape(-1, 1)
        records.append(Record(sheet, ("year", step), keys, entries, sites, found))
    return records


def _season_columns(sheet: Sheet, columns: list[int]) -> tuple[str, dict[int, int]]:
    """Return "month" or "week", and the season of each column of values."""
    seasons = {}
    for column in columns:
        heading = fold(sheet.header[column])
        numbered = re.fullmatch(r"(?:m|w|s|month|mes|week|semana)?_?([0-9]{1,2})", heading)
        if season := month_named(heading) or (numbered and int(numbered[1])):
            seasons[column] = season
    count = len(seasons)
    if count not in (12, 52, 53) or sorted(seasons.values()) != list(range(1, count + 1)):
        raise _no_layout(sheet)
    for column in columns:
        heading = fold(sheet.header[column])
        if column not in seasons and not SUMMARY.fullmatch(heading) and heading not in KEYWORDS:
            message = f"unknown column {quoted(sheet.header[column])}. Remove it, or call it"
            sheet.fault(f"{message} 'site', 'mean' or 'notes' if it is one of those.", None, column)
    return "month" if count == 12 else "week", seasons


def _first_year(sheet: Sheet, row: int, column: int, new_year: int | None) -> int | None:
    """Read the year of a row's first value. A row that runs into the next year must say so."""
    cell = sheet.rows[row][column]
    if new_year is None:
        if (year := whole_number(cell)) and 0 < year < 9999:
            return year
        sheet.fault(f"{quoted(cell)} is no year. Write it as 1990.", row, column)
    elif span := re.fullmatch(r"([0-9]{4})\s*[-/–]\s*([0-9]{2}|[0-9]{4})", text_of(cell)):
        return int(span[1]) or None
    else:
        message = "the columns run across New Year, so one year does not date them. Write 1990/91"
        sheet.fault(f"{message} in place of {quoted(cell)}.", row, column)
    return None


def _is_known(heading: str) -> bool:
    """Tell whether a heading is one that histories have."""
    words = (*KEYWORDS, *_SITE_WORDS, *_VALUE_WORDS)
    return fold(heading) in words or month_named(heading) is not None


def _names_a_flow(heading: str) -> bool:
    """Tell whether a heading names the quantity, as "Mean daily flow" does, and not a site."""
    return all(word in (*_VALUE_WORDS, *_QUALIFIERS) for word in fold(heading).split("_"))


def _no_layout(sheet: Sheet) -> InputError:
    """Return the error for a header that fits no layout."""
    return sheet.refusal(
        f"cannot tell the layout from the header {quoted(', '.join(sheet.header))}. A history has "
        "year and month (or week), or date, then a column for each site; or a year a row, with "
        "twelve month columns."
    )


def _whole_header(grid: Grid, top: int) -> list[str]:
    """Return the header. Missing names of sites are taken from a row above it."""
    header = [text_of(cell) for cell in grid.rows[top]]
    below = grid.rows[top + 1 : top + 30]
    used = {column for row in below for column, cell in enumerate(row) if cell != ""}
    header += [""] * (max(used, default=0) + 1 - len(header))
    unnamed = [column for column in sorted(used) if not header[column]]
    if len(unnamed) == 1 and sum(month_named(heading) is not None for heading in header) == 12:
        if not any(KEYWORDS.get(fold(heading)) == "year" for heading in header):
            header[unnamed[0]] = "year"
        return header
    unnamed = [column for column in unnamed if any(header[:column])]  # sites follow the dates
    for row in grid.rows[:top]:
        names = [text_of(row[column]) if column < len(row) else "" for column in unnamed]
        if all(names) and len(set(names)) == len(names):
            filled = dict(zip(unnamed, names, strict=True))
            return [filled.get(column, heading) for column, heading in enumerate(header)]
    return header


def _without_units(sheet: Sheet, values: list[int]) -> Sheet:
    """Drop a row of units under the header, unless one of them would need converting."""
    if not sheet.rows or any(lone_number(text_of(cell)) is not None for cell in sheet.rows[0]):
        return sheet
    units = {split_unit(f"({text_of(sheet.rows[0][c]).strip('()[]')})")[1] for c in values}
    return sheet.only(range(1, len(sheet.rows))) if units <= {"m3s", "cumecs", "mw"} else sheet


def _site_rows(
    sheet: Sheet, site_column: int | None, values: list[int], lone_site: str | None
) -> list[tuple[list[Site], list[int]]]:
    """Group the rows by site. Return each group's sites and its rows."""
    name, unit = split_unit(sheet.header[values[0]])
    if site_column is None:
        sites = [Site(sheet.header[column], column) for column in values]
        if lone_site and len(values) == 1 and _names_a_flow(name):
            sites = [Site(lone_site, None, unit=unit)]
        return [(sites, list(range(len(sheet.rows))))]
    rows: dict[str, list[int]] = defaultdict(list)
    site = ""
    for row, cell in enumerate(sheet.cells(site_column)):
        site = text_of(cell) or site  # a name may be written only on its first row
        rows[site].append(row)
    if "" in rows:
        sheet.fault("the site is empty. Name it.", rows.pop("")[0], site_column)
    return [([Site(site, site_column, found[0], unit)], found) for site, found in rows.items()]
