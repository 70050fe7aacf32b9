"""A numeric column's final values: its cells, then its series, then its default."""

import math
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.draft import Draft, Series
from headwater._case.findings import Findings
from headwater._case.layout import average
from headwater._case.schema.columns import Number
from headwater._case.timeline import Timeline
from headwater._case.units import headings
from headwater._case.words import quoted


def given_rows(draft: Draft, column: str) -> Flags:
    """Return which components have the column filled in, by a cell or by a series."""
    given = _given_cells(draft, column)
    if column in draft.series:
        given[list(draft.series[column].columns)] = True
    return given


@dataclass(frozen=True)
class NumberResolver:
    """Resolves the numeric columns of any table of one case."""

    timeline: Timeline
    heating_value: float | None
    findings: Findings

    def resolve(self, draft: Draft, column: Number, default: Floats) -> Floats:
        """Return the column as [stage, opening, block, component]."""
        if not draft.names:
            return np.empty((1, 1, 1, 0))
        if default.size > len(draft.names):
            default = self._as_far_as_used(draft, column, default)
        values = np.where(_given_cells(draft, column.name), np.nan, default)
        if column.name in draft.excused:
            values = np.full_like(values, np.nan)
        seen = np.zeros(len(draft.names), dtype=bool)
        for heading in _headings_of(draft, column.name):
            filled = np.array([cell is not None for cell in draft.cells[heading]], dtype=bool)
            for row in np.flatnonzero(filled & seen).tolist():
                message = f"{column.name} is given twice, in different units. Keep one."
                draft.fault(self.findings, message, row, heading)
            seen |= filled
            if filled.any():
                cells = np.array(draft.cells[heading], dtype=float).reshape(1, 1, 1, -1)
                values = np.where(filled, self._convert(draft, heading, cells, draft.file), values)
        series = draft.series.get(column.name)
        if series and series.columns:
            values = self._overlay(draft, column, series, values)
        return values

    def _as_far_as_used(self, draft: Draft, column: Number, default: Floats) -> Floats:
        """Shrink a default that comes from another column to the axes that its users vary on."""
        used = default[..., ~given_rows(draft, column.name)]
        for axis in range(3):
            if not (used != used.take([0], axis))[~np.isnan(used)].any():
                default = default.take([0], axis)
        series = draft.series.get(column.name)
        if default.shape[1] > 1 and series and series.probabilities is not None:
            series.sheet.fault(
                f"{column.name} has openings here, while a row that leaves it empty takes those "
                f"of its default. Give {column.name} for every row of {draft.file}."
            )
            return default[:, :1]
        return default

    def _overlay(self, draft: Draft, column: Number, series: Series, values: Floats) -> Floats:
        laid = average(series.given, series.rows)
        laid = self._convert(draft, series.heading, laid, series.sheet.file)
        if column.varies == "stage" and laid.shape[2] > 1:
            if (abs(laid - laid[:, :, :1]) > 0).any():
                series.sheet.fault(
                    f"{column.name} holds for a whole stage and cannot differ between blocks. "
                    "Remove the column 'block'."
                )
            laid = laid[:, :, :1]
        named = np.isin(np.arange(len(draft.names)), list(series.columns))
        has_fallback = _given_cells(draft, column.name) | (column.default in (math.inf, -math.inf))
        used = np.unique(series.rows[series.rows >= 0])
        for component, position in series.columns.items():
            if not has_fallback[component]:
                for row in used[np.isnan(series.given[used, component])].tolist():
                    if series.sheet.rows[row][position] == "":
                        name = quoted(draft.names[component])
                        message = f"the cell is empty. Fill it, or give {name} a value in"
                        series.sheet.fault(f"{message} {draft.file}.", row, position)
        return np.where(named & ~(np.isnan(laid) & has_fallback), laid, values)

    def _convert(self, draft: Draft, heading: str, values: Floats, file: str) -> Floats:
        unit = headings(draft.schema)[heading][1]
        if unit.heat and self.heating_value is None:
            message = "MMBtu need a heating value. Set gas.heating_value_mmbtu_per_dam3."
            self.findings.add(message, file, None, heading)
        hours = self.timeline.hours
        if values.shape[2] == 1:
            hours = hours.sum(axis=1, keepdims=True)
        return unit.convert(values, hours[:, None, :, None], self.heating_value)


def _headings_of(draft: Draft, column: str) -> list[str]:
    numeric = headings(draft.schema)
    return [h for h in draft.cells if (numeric[h][0].name if h in numeric else h) == column]


def _given_cells(draft: Draft, column: str) -> Flags:
    given = np.zeros(len(draft.names), dtype=bool)
    for heading in _headings_of(draft, column):
        given |= np.array([cell is not None for cell in draft.cells[heading]], dtype=bool)
    return given
