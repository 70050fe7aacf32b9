"""Collects components whose values change in time into the tables and series of a case."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats

_DECIMALS = 6


def repeated(values: Floats, months: int) -> Floats:
    """Return that many months of values, going on with their last year, or with all if fewer."""
    sources = list(range(min(len(values), months)))
    for month in range(len(values), months):
        sources.append(sources[month - 12] if month >= 12 else month % len(values))
    return values[sources]


class CaseTables:
    """Tables that are built row by row, for `build_case`.

    A value may be an array over [stage] or [stage, block]. It goes to a series file only if it
    changes. That file has a `block` column, or more than one year, only if it needs them. An array
    that ends before the last month goes on by repeating its last year.
    """

    def __init__(
        self, when: Mapping[str, Sequence[int]], blocks: Sequence[str], decimals: int = _DECIMALS
    ) -> None:
        self._decimals = decimals
        self._when = pd.DataFrame(when)
        self._blocks = list(blocks)
        self._rows: dict[str, list[dict[str, Any]]] = {}
        self._series: dict[str, dict[str, Floats]] = {}

    def add(self, table: str, name: str | None, cells: Mapping[str, Any], shown: str = "") -> None:
        """Add a row. A cell that has a series is left empty, but column `shown` keeps stage 1."""
        row: dict[str, Any] = {"name": name}
        self._rows.setdefault(table, []).append(row)
        for column, value in cells.items():
            row[column] = value
            if isinstance(value, np.ndarray | float):
                values = np.round(np.asarray(value, dtype=float), self._decimals) + 0.0
                steady = (values == values.flat[0]).all()
                row[column] = float(values.flat[0]) if steady or column == shown else None
                if not steady:
                    series = self._series.setdefault(f"series/{table}.{column}", {})
                    series[str(name)] = repeated(values.reshape(len(values), -1), len(self._when))

    def frames(self) -> dict[str, pd.DataFrame]:
        """Return every table and series by its key."""
        tables = {key: pd.DataFrame(rows) for key, rows in self._rows.items()}
        series = {key: self._series_frame(columns) for key, columns in self._series.items()}
        return {key: frame.dropna(axis=1, how="all") for key, frame in tables.items()} | series

    def _series_frame(self, columns: dict[str, Floats]) -> pd.DataFrame:
        when = self._when
        values = np.stack(np.broadcast_arrays(*columns.values()), axis=-1)
        if "month" in when and len(when) > 12 and (values[12:] == values[:-12]).all():
            when = when[["month"]][:12].sort_values("month")
            values = values[when.index]
        if (values == values[:, :1]).all():
            values = values[:, :1]
        else:
            when = when.merge(pd.DataFrame({"block": self._blocks}), how="cross")
        body = pd.DataFrame(values.reshape(len(when), -1), columns=list(columns))
        return pd.concat([when.reset_index(drop=True), body], axis=1)
