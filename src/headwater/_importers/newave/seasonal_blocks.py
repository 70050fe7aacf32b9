"""Rewrites the seasonal layout of patamar.dat as the yearly one, which inewave reads."""

import re
from collections.abc import Sequence
from itertools import groupby

_SHARES = re.compile(r" *[A-Za-z]{3}( +\d?\.\d+)+ *")  # a month, and each block's share of it
_FACTORS = re.compile(r"( +\d*\.\d+){12} *")  # one block in each month, with no year
_FIRST_OF_YEAR = re.compile(r" *\d{4} ")


def as_yearly(lines: list[str], years: range) -> list[str]:
    """Return the file with each seasonal table repeated for every year. Other lines stay."""
    written: list[str] = []
    for layout, group in groupby(lines, _layout):
        run = list(group)
        rows = [line.split() for line in run]
        if layout is _SHARES:
            written += _table(list(zip(*rows, strict=True))[1:], years, "{:4}", "  {:6.4f}")
        elif layout is _FACTORS and written and not _FIRST_OF_YEAR.match(written[-1]):
            written += _table(rows, years, "   {:4}", " {:6.4f}")
        else:
            written += run
    return written


def _layout(line: str) -> re.Pattern[str] | None:
    return next((layout for layout in (_SHARES, _FACTORS) if layout.fullmatch(line)), None)


def _table(blocks: Sequence[Sequence[str]], years: range, start: str, cell: str) -> list[str]:
    return [
        start.format("" if block else year) + "".join(cell.format(float(value)) for value in values)
        for year in years
        for block, values in enumerate(blocks)
    ]
