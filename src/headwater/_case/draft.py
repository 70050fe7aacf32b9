"""A table as it was given: read and typed, but with no defaults or series applied yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from headwater._base.arrays import Floats, Ints
from headwater._case.files.sheet import Sheet
from headwater._case.findings import Findings
from headwater._case.schema.columns import TableSchema
from headwater._case.words import Names

Frame = dict[str, list[Any]]  # a file's columns in the standard spelling; None is an empty cell
UNREADABLE = float("nan")  # a cell whose fault has been reported: neither empty nor a value


def beside(labels: Frame, values: Frame) -> Frame:
    """Join columns. A component called "month" gets a trailing space, which reading strips."""
    return labels | {f"{name} " if name in labels else name: v for name, v in values.items()}


@dataclass(frozen=True, eq=False)
class Series:
    """One series file, laid out on the timeline."""

    sheet: Sheet
    heading: str  # the table's column, in the unit of the file
    when: Frame
    columns: dict[int, int]  # for each component it names, its column in the sheet
    given: Floats  # [row of the file, component of the table]
    rows: Ints  # [stage, opening, block, day]: the rows to average; -1 pads
    probabilities: Floats | None  # [stage, opening]


@dataclass(eq=False)
class Draft:
    """`cells` holds a list for each heading that was given; None is an empty cell."""

    schema: TableSchema
    file: str
    names: list[str] = field(default_factory=list)
    lines: Sequence[int | None] = field(default_factory=list)
    cells: Frame = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)  # by column
    changes: dict[tuple[str, int], str] = field(default_factory=dict)  # (column, row) -> where
    excused: set[str] = field(default_factory=set)  # columns that a reported fault may have hidden
    is_unreadable: bool = False

    @cached_property
    def index(self) -> Names:
        """Finds rows by name."""
        return Names(self.names)

    def fault(self, findings: Findings, message: str, row: int, column: str) -> None:
        """Record a fault in a cell, or in the change that replaced it."""
        if (column, row) in self.changes:
            findings.add(message, self.changes[column, row])
        else:
            findings.add(message, self.file, self.lines[row], column)
