"""Warnings about values that hold for another time than their author may think."""

import numpy as np

from headwater._case.files.grid import Frame
from headwater._case.files.keys import SERIES
from headwater._case.files.words import quoted
from headwater._case.rules.context import Context
from headwater._case.schema.units import headings, is_amount
from headwater._case.settings import Horizon
from headwater._case.timeline import iso_day, stage_label


def warn_of_moved_stages(context: Context, written: Horizon, frames: dict[str, Frame]) -> None:
    """Name what is given by the stage, when a change gives the stages other dates or lengths."""
    horizon, warnings = context.settings.horizon, context.findings.warnings
    is_resized = horizon.step != written.step
    if not is_resized and iso_day(horizon.start) == iso_day(written.start):
        return
    timed = {k: f for k, f in frames.items() if k.startswith((SERIES, "inflow_openings"))}
    if numbered := [key for key, frame in timed.items() if _differs_by_stage(frame)]:
        warnings.append(
            f"Stage 1 was the {written.step} of {written.start} and is now the {horizon.step} of "
            f"{horizon.start}, so rows that are numbered by stage have moved with it: "
            f"{', '.join(numbered)}. To keep them in place, give dates in place of stages."
        )
    if not is_resized:
        return
    if amounts := _amounts_a_stage(context):
        warnings.append(
            f"horizon.step was changed, so these amounts for a {written.step} now count for each "
            f"{horizon.step}: {', '.join(amounts)}. Change them, or give them in a series by "
            f"{written.step}."
        )
    if drawn := [key for key, frame in timed.items() if len(set(frame.get("opening", ()))) > 1]:
        warnings.append(
            f"horizon.step was changed, so these openings are now drawn anew each {horizon.step}, "
            f"which changes the spread of a year's total: {', '.join(drawn)}. Give openings that "
            f"are meant for a {horizon.step}."
        )


def _differs_by_stage(frame: Frame) -> bool:
    """Tell whether a file is numbered by stage, and has not the same rows for all of them."""
    if "stage" not in frame:
        return False
    rows: dict[int, set[str]] = {}
    others = [cells for heading, cells in frame.items() if heading != "stage"]
    for stage, *cells in zip(frame["stage"], *others, strict=True):
        rows.setdefault(stage, set()).add(repr(cells))
    return len(set(map(frozenset, rows.values()))) > 1


def _amounts_a_stage(context: Context) -> list[str]:
    """Return the columns with an amount that no period goes with, and that was not changed too."""
    found = []
    for name, draft in context.drafts.items():
        for heading, (column, unit) in headings(draft.schema).items():
            series = draft.series.get(column.name)
            in_series = series.columns if series else {}
            in_cells = any(
                cell and row not in in_series and (column.name, row) not in draft.changes
                for row, cell in enumerate(draft.cells.get(heading, ()))
            )
            is_numbered = series and series.heading == heading and "stage" in series.when
            if is_amount(column, unit) and (in_cells or (is_numbered and in_series)):
                found.append(f"{name}.{heading}")
    return found


def warn_of_unissued_tonnes(context: Context) -> None:
    """Name an allowance whose series has tonnes for periods after its one issue."""
    draft, timeline = context.drafts["co2_allowances"], context.timeline
    if (series := draft.series.get("tonnes")) is None:
        return
    rows = series.rows[: timeline.reported, 0, 0, 0]
    for allowance in series.columns:
        first = int(context.tables["co2_allowances"].stages["first_stage"][allowance])
        later = rows[first:]
        if np.any((later != later[:1]) & (series.given[later, allowance] > 0)):
            series.sheet.warn(
                f"{quoted(draft.names[allowance])} is issued once, with the tonnes of "
                f"{stage_label(timeline, first)}, and its later rows add none. For more issues, "
                f"give each a row in {draft.file}."
            )
