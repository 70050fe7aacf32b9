"""A file's header and data rows, without its titles, comments and empty columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from headwater._base.errors import Fault, InputError
from headwater._case.files.grid import Cell, Grid, TextFile, text_of
from headwater._case.files.text import read_text
from headwater._case.findings import Findings
from headwater._case.settings import Files
from headwater._case.words import quoted

MAX_TITLE_ROWS = 200


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of cells, with what is needed to read them and to report faults."""

    file: str
    header: list[str]
    header_line: int | None
    rows: list[list[Cell]]
    lines: Sequence[int | None]
    delimiter: str | None
    options: Files
    findings: Findings

    def cells(self, column: int) -> list[Cell]:
        """Return one column."""
        return [row[column] for row in self.rows]

    def fault(self, message: str, row: int | None = None, column: int | None = None) -> None:
        """Record a fault in a data row, or in the header if only a column is given."""
        name = None if column is None else self.header[column] or None
        header_line = None if column is None else self.header_line
        self.findings.add(message, self.file, header_line if row is None else self.lines[row], name)

    def refusal(self, message: str) -> InputError:
        """Return the error for a file that cannot be read any further."""
        return InputError(Fault(message, self.file))


@dataclass(frozen=True)
class Reader:
    """Opens the files of one case."""

    options: Files
    findings: Findings

    def grid(self, source: Grid | TextFile) -> Grid:
        """Return the cells of a file."""
        if isinstance(source, Grid):
            return source
        return read_text(source, self.options.encoding, self.findings)

    def sheet(self, source: Grid | TextFile, is_known: Callable[[str], bool]) -> Sheet:
        """Return what lies under the header: the first row with the most known headings."""
        grid = self.grid(source)
        return self.below(grid, find_header(grid, is_known))

    def below(self, grid: Grid, top: int) -> Sheet:
        """Return the sheet that has row `top` of the grid as its header."""
        header = [text_of(cell) for cell in grid.rows[top]]
        named = [column for column, heading in enumerate(header) if heading]
        rows, lines = [], []
        for row, line in zip(grid.rows[top + 1 :], grid.lines[top + 1 :], strict=True):
            if not len(row) == len(header) == len(named):
                self._refuse_strays(grid, header, row, line)
                row = [row[column] if column < len(row) else "" for column in named]
            rows.append(row)
            lines.append(line)
        headings = [header[column] for column in named]
        return Sheet(
            grid.file, headings, grid.lines[top], rows, lines, grid.delimiter, self.options,
            self.findings,
        )  # fmt: skip

    def _refuse_strays(self, grid: Grid, header: list[str], row: list[Cell], line: int) -> None:
        for column, cell in enumerate(row):
            if cell != "" and (column >= len(header) or not header[column]):
                remedy = "Name the column or remove the value."
                if grid.delimiter == ",":
                    remedy += " A name or number that holds a comma needs quotes round it."
                self.findings.add(f"{quoted(cell)} has no heading. {remedy}", grid.file, line)
                return


def find_header(grid: Grid, is_known: Callable[[str], bool]) -> int:
    """Return the position of the header among the rows."""
    if not grid.rows:
        raise InputError(Fault("the file is empty. Give it a header row or remove it.", grid.file))
    candidates = grid.rows[: MAX_TITLE_ROWS if grid.has_titles else 1]
    scores = [sum(cell != "" and is_known(text_of(cell)) for cell in row) for row in candidates]
    return scores.index(max(scores))
