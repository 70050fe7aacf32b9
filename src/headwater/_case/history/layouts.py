"""Recognising a history's layout: a column a site, a row a value, or a row a year."""

from collections.abc import Collection

from headwater._case.files.grid import Grid, TextFile
from headwater._case.files.numbers import read_numbers
from headwater._case.files.sheet import Reader, Sheet
from headwater._case.files.summaries import NOTES, without_summaries
from headwater._case.history.parts import (
    SITE_WORDS,
    is_known,
    names_a_flow,
    no_layout,
    site_rows,
    whole_header,
    without_units,
)
from headwater._case.history.record import Record, split_unit
from headwater._case.history.year_rows import year_rows
from headwater._case.when import find_keywords, read_when
from headwater._case.words import fold, quoted


def read_records(
    source: Grid | TextFile, reader: Reader, lone_site: str | None, names: Collection[str]
) -> list[Record]:
    """Return a file's observations. `lone_site` is whose they are if the file does not say."""
    grid, top = reader.grid(source, lambda heading: heading in names or is_known(heading))
    sheet = reader.below(grid, top, whole_header(grid, top))
    keywords = find_keywords(sheet, names)
    others = [c for c, heading in enumerate(sheet.header) if c not in keywords.values()]
    unclaimed = [c for c in others if sheet.header[c] not in names]
    site_column = next((c for c in unclaimed if fold(sheet.header[c]) in SITE_WORDS), None)
    skipped = [site_column, *(c for c in unclaimed if fold(sheet.header[c]) in NOTES)]
    others = [c for c in others if c not in skipped]
    if set(keywords) == {"year"}:
        return year_rows(sheet, keywords["year"], others, site_column, lone_site)
    if (
        not others
        or not keywords
        or not keywords.keys() <= {"year", "month", "week", "day", "date"}
    ):
        raise no_layout(sheet)
    sheet = without_units(without_summaries(sheet, keywords.values()), others)
    when = read_when(sheet, keywords)
    if when.form in (("month",), ("week",)):
        raise no_layout(sheet)
    if site_column is not None:
        others = [_value_column(sheet, others)]
    values = read_numbers(sheet, others, gaps=True)
    records = []
    for sites, rows in site_rows(sheet, site_column, others, lone_site):
        entries = [(key, row) for row in rows if (key := when.keys[row])]
        kept = [row for _, row in entries]
        records.append(Record(sheet, when.form, [k for k, _ in entries], kept, sites, values[kept]))
    return records


def _value_column(sheet: Sheet, columns: list[int]) -> int:
    named = [c for c in columns if names_a_flow(split_unit(sheet.header[c])[0])]
    value = (named or columns)[0]
    for column in columns:
        if column != value:
            message = "unknown column. Beside a column of sites there is one of values, here"
            sheet.fault(f"{message} {quoted(sheet.header[value])}. Remove this one.", None, column)
    return value
