"""JADE's calendar, and the ways in which its files say when a row applies.

A year has 52 weeks from 1 January. A week is held as a count, 52 x year + week - 1.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._base.errors import InputError
from headwater._case.files.words import Names, fold, quoted
from headwater._case.timeline import week_of
from headwater._importers.jade.rows import Row, Rows

WEEKS = 52
YEARS = (1000, 3000)
WHEN = ("YEAR", "WEEK")


def week_in(row: Row, year: str = "YEAR", week: str = "WEEK") -> int:
    """Return the week that two cells name."""
    return WEEKS * row.whole(year, *YEARS) + row.whole(week, 1, WEEKS) - 1


def in_words(week: int) -> str:
    """Name a week in a message."""
    return f"week {week % WEEKS + 1} of {week // WEEKS}"


def by_week(rows: Iterable[Row]) -> dict[int, Row]:
    """Return rows by their weeks, which must differ."""
    found: dict[int, Row] = {}
    for row in rows:
        if (first := found.setdefault(week_in(row), row)) is not row:
            raise row.fault(f"row {first.line} is for the same week. Keep one of the two.")
    return found


def with_names_from(names: Row | None, rows: list[Row]) -> list[Row]:
    """Return the rows of a file that names its columns in a row above the one with YEAR."""
    if names is None:
        return rows
    header = [*WHEN, *names.cells[2:]]
    return [
        replace(r, cells=header) if r is names or fold(r.cells[0]) == "year" else r for r in rows
    ]


def select(text: str, values: Ints, read: Callable[[str], int | None]) -> Flags | None:
    """Return which values a set such as "all;!5-8" holds, or None if it cannot be read."""
    chosen = np.zeros(len(values), bool)
    for item in map(str.strip, text.split(";")):
        word = item.removeprefix("!")
        ends = (
            [read(word)] if read(word) is not None else [read(e.strip()) for e in word.split("-")]
        )
        if fold(word) == "all":
            chosen[:] = item == word
        elif len(ends) > 2 or ends[0] is None or ends[-1] is None or ends[0] > ends[-1]:
            return None
        else:
            chosen[(ends[0] <= values) & (values <= ends[-1])] = item == word
    return chosen


def counts(least: int, most: int) -> Callable[[str], int | None]:
    """Return a reader of the whole numbers in a range, for `select`."""

    def read(text: str) -> int | None:
        digits = text.removesuffix(".0")
        is_count = digits.isdecimal() and len(digits) < 9 and least <= int(digits) <= most
        return int(digits) if is_count else None

    return read


def members(row: Row, column: str, names: Names) -> Flags:
    """Return which of the names a cell selects."""
    return _selected(row, column, np.arange(len(names.names)), names.find, ", ".join(names.names))


def _selected(
    row: Row, column: str, values: Ints, read: Callable[[str], int | None], valid: str
) -> Flags:
    if (chosen := select(row.text(column), values, read)) is None:
        remedy = f"Write all, or any of {valid}, with - for a range, ; between and ! to leave out."
        raise row.fault(f"{quoted(row.text(column))} selects something unknown. {remedy}", column)
    return chosen


@dataclass(frozen=True, eq=False)
class Study:
    """The week of each stage, and the load blocks."""

    weeks: Ints
    blocks: Names

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a value by stage and block."""
        return len(self.weeks), len(self.blocks.names)

    def day(self, week: int) -> date:
        """Return the day on which a week starts in the case, whose stages all have seven days."""
        first = int(self.weeks[0])
        anchor = first if first <= week <= self.weeks[-1] + 1 else week
        return date(anchor // WEEKS, 1, 1) + timedelta(weeks=anchor % WEEKS + week - anchor)

    def when(self) -> dict[str, list[int]]:
        """Return the labels of a series' rows: JADE's own, unless an ISO week 53 shifts them."""
        own = [(week // WEEKS, week % WEEKS + 1) for week in self.weeks.tolist()]
        if own != [week_of(self.day(week)) for week in self.weeks.tolist()]:
            return {"stage": list(range(1, len(own) + 1))}
        return {"year": [year for year, _ in own], "week": [week for _, week in own]}

    def rows(self, table: Rows, rows: Iterable[Row] | None = None, of: str = "") -> list[Row]:
        """Return the row of each stage, from all of a table's rows or from those `of` one name."""
        found = by_week(table if rows is None else rows)
        for week in self.weeks.tolist():
            if week not in found:
                raise _no_row(table, week, of)
        return [found[week] for week in self.weeks.tolist()]

    def stages(self, row: Row) -> Flags:
        """Return the stages that a row's sets of years and weeks select."""
        years = _selected(row, "YEAR", self.weeks // WEEKS, counts(*YEARS), "the years")
        return years & _selected(row, "WEEK", self.weeks % WEEKS + 1, counts(1, WEEKS), "1 to 52")

    def slots(self, row: Row) -> Flags:
        """Return what a row's years, weeks and load blocks select, as [stage, block]."""
        return self.stages(row)[:, None] & members(row, "LOADBLOCK", self.blocks)

    def block_columns(self, table: Rows) -> list[int]:
        """Return the position of each block in a file that has a column for each."""
        home = "the blocks of hours_per_block.csv"
        places = {table.header.one_of(place, self.blocks, home): place for place in table.others}
        for block in self.blocks.names:
            if block not in places:
                raise table.header.fault(
                    f"there is no column for the block {quoted(block)}. Add it."
                )
        return [places[block] for block in self.blocks.names]


def column(rows: Sequence[Row], place: str | int, least: float = -np.inf) -> Floats:
    """Return one number of each row."""
    return np.array([row.number(place, least) for row in rows])


def _no_row(table: Rows, week: int, of: str) -> InputError:
    whose = f" of {quoted(of)}" if of else ""
    remedy = "Add the missing weeks, or change the run's start or its number of weeks."
    return table.fault(f"has no row{whose} for {in_words(week)}. {remedy}")
