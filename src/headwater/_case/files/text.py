"""Splitting delimited text into cells."""

import csv
import re
from collections.abc import Iterator

from headwater._base.errors import Fault, InputError
from headwater._case.files.grid import (
    MAX_TITLE_ROWS,
    Cell,
    Grid,
    IsKnown,
    best_header,
    clean,
    is_blank_or_remark,
)
from headwater._case.findings import Findings
from headwater._case.words import quoted

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*', re.IGNORECASE)  # Excel's first line
_COMMENT = re.compile(r"\s*(#(?!\d|[A-Z/0]+[!?]|N/A)|%|//)")  # but not "#1" or "#REF!"
_ROWS_TRIED = 30  # below the header, to tell delimiters apart


def read_text(file: str, text: str, is_known: IsKnown, findings: Findings) -> Grid:
    """Return the cells, split at the delimiter that makes the most sense of the header."""
    lines = text.split("\n")
    if declared := _DECLARED.fullmatch(lines[0]):
        lines[0], delimiter = "", declared[1]
    else:
        delimiter = _find_delimiter(lines, is_known)
    rows, numbers, comments = [], [], []
    for number, row in _split(lines, delimiter, strict=True, file=file):
        if _COMMENT.match(lines[number - 1]):
            comments.append((number, row))
        elif not is_blank_or_remark(row):
            rows.append(row)
            numbers.append(number)
    for number, row in comments:
        if rows and number > numbers[0] and len(row) == len(rows[-1]) > 1 and row[1] != "":
            findings.warnings.append(
                f"{file}, row {number}: skipped as a comment. If {quoted(row[0])} is a name, put "
                "quotes round it."
            )
    return Grid(file, rows, numbers, delimiter)


def _split(
    lines: list[str], delimiter: str, strict: bool = False, file: str = ""
) -> Iterator[tuple[int, list[Cell]]]:
    """Yield each row with the number of its first line."""
    fed = (line.replace('"', "") if _COMMENT.match(line) else line for line in lines)
    reader = csv.reader((f"{line}\n" for line in fed), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for row in reader:
            if strict and reader.line_num == len(lines) and row and row[-1].endswith("\n"):
                raise csv.Error
            yield first, [clean(cell) for cell in row]
            first = reader.line_num + 1
    except csv.Error:
        if strict:
            message = 'a quote (") opens here and never closes, or the cell is far too long.'
            raise InputError(Fault(f"{message} Close it or remove it.", file, first)) from None


def _find_delimiter(lines: list[str], is_known: IsKnown) -> str:
    head = [line for line in lines if line.strip() and not _COMMENT.match(line)][:MAX_TITLE_ROWS]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in head)]
    # With one column, a mark that is absent keeps names that hold the others whole.
    scores = {mark: _score(head, mark, is_known) for mark in [*present, "\t"]}
    best = max(scores, key=scores.__getitem__)
    if scores[best][0] == 0 and _score(head, " ", is_known)[0] > 1:
        return " "  # columns lined up with spaces
    return best


def _score(lines: list[str], delimiter: str, is_known: IsKnown) -> tuple[int, int, int]:
    """Return the known headings, the rows that fit under them, and the rows that were split."""
    rows = [row for _, row in _split(lines, delimiter)]
    top, known = best_header(rows, is_known)
    below = rows[top : top + _ROWS_TRIED]
    too_wide = sum(any(row[len(below[0]) :]) for row in below) if known else 0
    return known, -too_wide, sum(len(row) > 1 for row in below)
