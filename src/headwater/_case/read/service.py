"""Dates of commissioning and retirement, applied to the limits so that no model need know them."""

from collections.abc import Iterable, Mapping

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.read.draft import Draft
from headwater._case.schema.sizes import MAX_STAGES
from headwater._case.table import Table, with_numbers
from headwater._case.timeline import Timeline, first_day, iso_day

# Part of a line would still tie the angles at its ends, and part of a pipe the pressures.
_WHOLE_STAGES = ("lines", "pipelines")


def service_days(draft: Draft, timeline: Timeline) -> tuple[Floats, Floats]:
    """Return each row's first day in service and first day out of it, as ordinals."""

    def days(column: str, empty: float) -> Floats:
        cells = draft.cells.get(column, [None] * len(draft.names))
        return np.array([_day(cell, timeline, empty) for cell in cells], float)

    return days("commissioned", -np.inf), days("retired", np.inf)


def within_service(
    drafts: Mapping[str, Draft], tables: Mapping[str, Table], timeline: Timeline
) -> dict[str, Table]:
    """Return the tables that have dates, with limits cut to the share of each stage in service."""
    changed = {}
    for name, draft in drafts.items():
        if not draft.schema.in_service or not {"commissioned", "retired"} & set(draft.cells):
            continue
        share = _shares(draft, timeline)
        changed[name] = _scaled(tables[name], draft.schema.in_service, share)
        if name == "thermals":
            modes = tables["thermal_modes"]
            own = share[:, modes.references["thermal"]]
            changed["thermal_modes"] = _scaled(modes, ["max_mw"], own)
    return changed


def _day(cell: object, timeline: Timeline, empty: float) -> float:
    if isinstance(cell, str):
        return iso_day(cell).toordinal()
    if not isinstance(cell, int):
        return empty
    return first_day(timeline, min(cell, 2 * MAX_STAGES) - 1).toordinal()  # years end at 9999


def _shares(draft: Draft, timeline: Timeline) -> Floats:
    """Return the share of each stage's days in service, as [stage, component]."""
    start, end = service_days(draft, timeline)
    edges = np.array([[first_day(timeline, t).toordinal()] for t in range(timeline.stages + 1)])
    if draft.schema.name in _WHOLE_STAGES:
        middle = (edges[:-1] + edges[1:]) / 2
        return np.asarray((start <= middle) & (middle < end), float)
    days = np.minimum(edges[1:], end) - np.maximum(edges[:-1], start)
    return np.asarray(days.clip(0) / np.diff(edges, axis=0))


def _scaled(table: Table, columns: Iterable[str], share: Floats) -> Table:
    if (share == 1).all():
        return table
    share = share[:, None, None]
    scaled = {column: np.where(share > 0, table.numbers[column], 0.0) * share for column in columns}
    return with_numbers(table, scaled)
