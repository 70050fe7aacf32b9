"""Histories with a row for each year and a column for each month or week."""

import re
from itertools import pairwise

from headwater._case.files.dates import month_named
from headwater._case.files.grid import text_of
from headwater._case.files.numbers import read_numbers, whole_number
from headwater._case.files.sheet import Sheet
from headwater._case.files.summaries import SUMMARY, without_summaries
from headwater._case.history.parts import (
    no_layout,
    site_rows,
    without_units,
)
from headwater._case.history.record import Record, Site
from headwater._case.when import KEYWORDS
from headwater._case.words import fold, quoted


def year_rows(
    sheet: Sheet, year_column: int, others: list[int], site_column: int | None, site: str | None
) -> list[Record]:
    """Return the observations in the `others` columns. Without a site column they are `site`'s."""
    step, seasons = _season_columns(sheet, others)
    columns = list(seasons)
    sheet = without_units(without_summaries(sheet, [year_column]), columns)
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
        groups = site_rows(sheet, site_column, columns, None)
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
        raise no_layout(sheet)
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
