"""The columns that say when a row applies: a stage, a date, or a year, month and week."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from headwater._case.files.dates import read_dates, read_month
from headwater._case.files.grid import Cell, Frame, Grid, TextFile
from headwater._case.files.numbers import whole_number
from headwater._case.files.sheet import Reader, Sheet, without_summaries
from headwater._case.files.words import Names, fold, quoted

_SPELLINGS = {
    "stage": ("etapa", "estagio"),
    "year": ("ano", "anio", "yr"),
    "month": ("mes",),
    "week": ("semana",),
    "day": ("dia",),
    "date": ("fecha", "data"),
    "block": ("bloque", "patamar"),
    "opening": (),
    "probability": (),
}
KEYWORDS = {word: key for key, others in _SPELLINGS.items() for word in (key, *others)}
_HIGHEST = {"year": 9998, "month": 12, "week": 53, "day": 31}
_FORMS = ("stage", "date", "year month", "year week", "month", "week", "year", "year month day")


@dataclass(frozen=True, eq=False)
class When:
    """When each row applies. `form` names the columns, such as ("year", "month").

    `keys` has their values for each row, or None if the row has a fault.
    """

    form: tuple[str, ...]
    keys: list[tuple[Any, ...] | None]

    def frame(self) -> Frame:
        """Return the columns in their standard spelling."""
        return {name: [key and key[i] for key in self.keys] for i, name in enumerate(self.form)}


def find_keywords(sheet: Sheet, names: Collection[str] = ()) -> dict[str, int]:
    """Return the position of each keyword column. A component may be called "Data" or "block"."""
    found: dict[str, int] = {}
    for position, heading in enumerate(sheet.header):
        keyword = KEYWORDS.get(fold(heading))
        is_component = position > 0 and heading in names and sheet.header.count(heading) == 1
        if keyword and keyword not in found and not is_component:
            found[keyword] = position
    return found


def open_timed(
    source: Grid | TextFile, reader: Reader, names: Names
) -> tuple[Sheet, dict[str, int]]:
    """Open a file that has a column for each component. Return it and its keyword columns."""
    sheet = reader.sheet(source, lambda h: fold(h) in KEYWORDS or names.find(h) is not None)
    keywords = find_keywords(sheet, names.names)
    times = [position for keyword, position in keywords.items() if keyword != "block"]
    return without_summaries(sheet, times), keywords


def read_when(sheet: Sheet, keywords: dict[str, int]) -> When:
    """Read the columns that say when."""
    form = tuple(key for key in ("stage", "date", *_HIGHEST) if key in keywords)
    if " ".join(form) not in _FORMS:
        found = " and ".join(form) if form else f"none of them in {quoted(', '.join(sheet.header))}"
        raise sheet.refusal(
            "the columns must say when in one way: stage; date; year and month (or week); or "
            f"month (or week) alone. Found {found}."
        )
    if form == ("date",):
        days = read_dates(sheet, [(row, keywords["date"]) for row in range(len(sheet.rows))])
        return When(form, [day and (day[0],) for day in days])
    if form == ("month",) and sheet.rows and _is_year_month(sheet.rows[0][keywords["month"]]):
        return read_when(sheet, {"date": keywords["month"]})
    parts = [read_counts(sheet, keywords[name], name) for name in form]
    keys = [None if None in key else key for key in zip(*parts, strict=True)]
    if "day" in form:
        return When(("date",), [_day(sheet, row, key) for row, key in enumerate(keys)])
    return When(form, keys)


def read_counts(sheet: Sheet, position: int, name: str) -> list[int | None]:
    """Read a column of stages, openings, years, months, weeks or days."""
    low, high = (0 if name == "opening" else 1), _HIGHEST.get(name, 10**9)
    cells = sheet.cells(position)
    read = read_month if name == "month" else whole_number
    numbers = {cell: read(cell) for cell in set(cells)}
    valid = {cell: n for cell, n in numbers.items() if n is not None and low <= n <= high}
    for row, cell in enumerate(cells):
        if cell not in valid:
            wanted = f"from 1 to {high}" if name in _HIGHEST else "from 1"
            wanted += ", or a month's name" if name == "month" else ""
            message = f"{quoted(cell)} is no {name}. Write a whole number {wanted}."
            sheet.fault(message, row, position)
    return [valid.get(cell) for cell in cells]


def _is_year_month(cell: Cell) -> bool:
    digits = "".join(c for c in str(cell) if c.isdigit())
    return not isinstance(cell, float) and read_month(cell) is None and len(digits) >= 4


def _day(sheet: Sheet, row: int, key: tuple[Any, ...] | None) -> tuple[date] | None:
    try:
        return (date(*key),) if key else None
    except ValueError:
        sheet.fault(f"there is no day {'-'.join(map(str, key or ()))}. Correct the date.", row)
        return None
