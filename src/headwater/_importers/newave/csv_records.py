"""The records of the CSV files that indices.csv lists, from NEWAVE 28 on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from headwater._base.errors import Fault, InputError
from headwater._importers.newave.deck import Deck


@dataclass(frozen=True)
class Record:
    """One line. Its fields are counted from 0, after the kind."""

    file: str
    row: int
    kind: str
    cells: list[str]

    def text(self, field: int) -> str:
        """Return a field, which may be empty."""
        return self.cells[field] if field < len(self.cells) else ""

    def number(self, field: int, default: float = math.nan) -> float:
        """Return a field's number. It may be empty only if there is a default."""
        try:
            value = float(self.text(field) or default)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.fault(f'"{self.text(field)}" is not a number. Correct field {field + 2}.')
        return value

    def code(self, field: int) -> int:
        """Return a field's whole number."""
        if not self.text(field).isdecimal():
            raise self.fault(f'"{self.text(field)}" is not a code. Correct field {field + 2}.')
        return int(self.text(field))

    def month(self, field: int) -> date:
        """Return the first day of the month in a field."""
        year, _, month = self.text(field).partition("/")
        try:
            return date(int(year), int(month), 1)
        except (ValueError, OverflowError) as error:
            message = f'"{self.text(field)}" is not a month. Write it as 2026/01.'
            raise self.fault(message) from error

    def period(self) -> tuple[date, date]:
        """Return the first and last month, which follow the code."""
        if (first := self.month(1)) > (last := self.month(2)):
            raise self.fault("the period ends before it starts. Correct its months.")
        return first, last

    def fault(self, message: str) -> InputError:
        """Return the error for something wrong in this line."""
        return InputError(Fault(message, self.file, self.row))


def read_records(deck: Deck, files: Iterable[str]) -> list[Record]:
    """Return the records of these files, in order."""
    return [
        Record(deck.name(file), row, kind, cells)
        for file in files
        for row, (kind, *cells) in deck.csv_rows(file)
    ]
