"""Outages of stations and lines: by week in DOASA's files, and by block in JADE's."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import fold, quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.rows import Row, under_header
from headwater._importers.jade.weeks import WHEN, Study, column, in_words


class Outages:
    """The MW that are out of service, by name."""

    def __init__(self, folder: Folder, study: Study, role: str) -> None:
        self._study = study
        self._mw: dict[str, Floats] = {}  # [stage, block], nan where no row applies
        self._sources: dict[str, list[tuple[list[Row], str | int, Floats]]] = {}
        self._unused: dict[str, tuple[str, Row]] = {}
        if folder.is_newer(role):
            for row in folder.table(role, (*WHEN, "LOADBLOCK", "STATION", "OUTAGE")):
                mw = np.where(study.slots(row), row.number("OUTAGE"), np.nan)
                self._add(row.text("STATION"), row, [row] * len(mw), "OUTAGE", mw)
        elif folder.has(role):
            table = under_header(folder.rows(role), WHEN)
            rows = study.rows(table)
            for place in table.others:
                mw = column(rows, place)[:, None] * np.ones(study.shape)
                self._add(table.header.cells[place], table.header, rows, place, mw)
        else:
            folder.omit(role, "the file is missing, so there are no such outages")

    def of(self, name: str) -> Floats:
        """Return an outage as [stage, block]."""
        self._unused.pop(fold(name), None)
        return np.nan_to_num(self._mw.get(fold(name), np.zeros(self._study.shape)))

    def left(self, name: str, capacity: float) -> Floats:
        """Return the capacity that is in service, as [stage, block]."""
        for rows, place, mw in self._sources.get(fold(name), ()):
            for stage, block in np.argwhere(mw > capacity + 1e-6)[:1].tolist():
                week = in_words(int(self._study.weeks[stage]))
                message = (
                    f"{quoted(name)} has {mw[stage, block]:g} MW out in {week}, but a capacity of "
                    f"{capacity:g} MW. Lower the outage."
                )
                raise rows[stage].fault(message, place)
        return (capacity - self.of(name)).clip(0)

    def unused(self) -> list[tuple[str, Row]]:
        """Return the names that were never asked for, each with its row."""
        return list(self._unused.values())

    def _add(self, name: str, row: Row, rows: list[Row], place: str | int, mw: Floats) -> None:
        """Add an outage that is named in `row`, and has its value for each stage in `rows`."""
        key = fold(name)
        before = self._mw.get(key, np.full(mw.shape, np.nan))
        if not np.isnan(before + mw).all():
            raise row.fault(f"an earlier row has {quoted(name)} out at the same time. Merge them.")
        self._mw[key] = np.fmax(before, mw)
        self._sources.setdefault(key, []).append((rows, place, mw))
        self._unused.setdefault(key, (name, row))
