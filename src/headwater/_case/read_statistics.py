"""Reading `inflow_statistics.csv`."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.draft import Frame
from headwater._case.files.grid import Grid, TextFile, text_of
from headwater._case.files.sheet import Reader, Sheet
from headwater._case.files.summaries import NOTES
from headwater._case.history.merge import SITE_TABLES
from headwater._case.inflow_data import InflowStatistics
from headwater._case.read_table import read_cells
from headwater._case.schema.water import STATISTICS
from headwater._case.when import KEYWORDS, read_counts
from headwater._case.words import Names, fold, quoted, suggest

_MOMENTS = tuple(column.name for column in STATISTICS.columns)
_HEADINGS = ("name", "month", "week", *_MOMENTS)


def read_statistics(
    source: Grid | TextFile, reader: Reader, sites: Names, step: str | None
) -> tuple[InflowStatistics, Frame]:
    """Return the moments of every site and season. `step` is None if it is not known."""
    sheet = reader.sheet(source, lambda heading: fold(heading) in _HEADINGS)
    positions = _positions(sheet)
    step = step or ("week" if "week" in positions else "month")
    if missing := [name for name in ("name", step, "mean", "std") if name not in positions]:
        raise sheet.refusal(
            f"there is no column {' or '.join(map(repr, missing))}. With stages of a {step} the "
            f"columns are name, {step}, mean, std and, optionally, lag1_correlation."
        )
    seasons = read_counts(sheet, positions[step], step)
    cells = read_cells(sheet, STATISTICS, {m: positions[m] for m in _MOMENTS if m in positions})
    for moment in ("mean", "std"):
        for row in (row for row, cell in enumerate(cells[moment]) if cell is None):
            sheet.fault(f"the {moment} is empty. Fill the cell.", row, positions[moment])
    given = np.array([[c or 0 for c in cells.get(m, [0] * len(seasons))] for m in _MOMENTS])
    names = [text_of(cell) for cell in sheet.cells(positions["name"])]
    moments = _arrange(sheet, positions["name"], seasons, given, sites, step)
    return InflowStatistics(sites.names, *moments), {"name": names, step: seasons, **cells}


def _positions(sheet: Sheet) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, heading in enumerate(sheet.header):
        name = KEYWORDS.get(fold(heading), fold(heading))
        if name not in (*_HEADINGS, *NOTES):
            sheet.fault(f"unknown column. {suggest(heading, _HEADINGS)}", None, position)
        elif positions.setdefault(name, position) != position:
            sheet.fault("this column appears twice. Remove one.", None, position)
    return positions


def _arrange(
    sheet: Sheet,
    name_column: int,
    seasons: list[int | None],
    given: Floats,
    sites: Names,
    step: str,
) -> Floats:
    """Return given[moment, row] as [moment, season, site]. A 53rd week is not used."""
    per_year = 12 if step == "month" else 52
    rows = np.full((per_year + 1, len(sites.names)), -1)
    for row, (cell, season) in enumerate(zip(sheet.cells(name_column), seasons, strict=True)):
        if (site := sites.find(name := text_of(cell))) is None:
            sheet.fault(sites.not_found(name, SITE_TABLES), row, name_column)
        elif season and rows[season - 1, site] >= 0:
            line = sheet.lines[rows[season - 1, site]]
            sheet.fault(f"row {line} is for the same site and {step}. Keep one.", row)
        elif season:
            rows[season - 1, site] = row
    rows = rows[:per_year]
    for name, found in zip(sites.names, rows.T, strict=True):
        if (found < 0).any() and None not in seasons:
            missing = ", ".join(str(season + 1) for season in np.flatnonzero(found < 0))
            which = f"any {step}" if (found < 0).all() else f"{step} {missing}"
            sheet.fault(f"{quoted(name)} has no row for {which}. Add one for every {step}.")
    return np.pad(given, ((0, 0), (0, 1)))[:, rows].astype(float)
