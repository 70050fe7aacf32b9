"""The hours of the load blocks."""

from calendar import isleap
from dataclasses import replace

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.read.placement import SUM_TOLERANCE
from headwater._case.rules.context import Context
from headwater._case.timeline import Timeline, stage_label

_LENGTH_TOLERANCE = 0.1  # allows the hours of any month for any other
_SPARE_HOURS = 49.0  # what a leap year has beyond 52 weeks, and an hour of summer time


def with_blocks(context: Context) -> Timeline:
    """Return the calendar's timeline with its stages split into the case's blocks."""
    calendar, blocks = context.timeline, context.tables["blocks"]
    if not blocks:
        return calendar
    in_hours, in_shares = context.given("blocks", "hours"), context.given("blocks", "share")
    neither = context.lacking("blocks", "hours") & context.lacking("blocks", "share")
    context.refuse("blocks", "hours", neither, "has neither hours nor share. Give one of them.")
    if in_hours.any():
        message = "has a share, but there are blocks in hours. Use one of the two for all blocks."
        context.refuse("blocks", "share", in_shares, message)
        hours = blocks.numbers["hours"][:, 0, 0] * np.ones_like(calendar.hours)
        _warn_of_length(context, hours.sum(axis=1))
    else:
        shares = blocks.numbers["share"][:, 0, 0]
        totals = shares.sum(axis=1, keepdims=True)
        for stage in np.flatnonzero(abs(totals - 1) > SUM_TOLERANCE)[:1].tolist():
            draft = context.drafts["blocks"]
            series = draft.series.get("share")
            when = f" in {stage_label(calendar, stage)}" if series else ""
            message = f"the shares add up to {totals[stage, 0]:.6g}{when}. Make them add up to 1."
            context.findings.add(
                message, series.sheet.file if series else draft.file, None, "share"
            )
        hours = shares / totals * calendar.hours
    return replace(calendar, blocks=blocks.names, hours=hours)


def _warn_of_length(context: Context, hours: Floats) -> None:
    """Say when the blocks make a stage much shorter or longer than its month or week."""
    calendar, draft = context.timeline, context.drafts["blocks"]
    usual = calendar.hours[:, 0]
    far = np.flatnonzero(abs(hours - usual) > _LENGTH_TOLERANCE * np.maximum(hours, usual))
    is_long = (usual < hours) & (hours <= usual + _SPARE_HOURS)
    if calendar.step == "week" and is_long[far].all() and _are_year_ends(calendar, far):
        return
    for stage in far[:1].tolist():
        file = draft.series["hours"].sheet.file if "hours" in draft.series else draft.file
        context.findings.warnings.append(
            f"{file}: the blocks add up to {hours[stage]:g} h, but the {calendar.step} of "
            f"{stage_label(calendar, stage)} has {usual[stage]:g} h. Energy, water and costs are "
            f"counted for the hours of the blocks. If they are to fill the {calendar.step}, "
            "give each a share in place of hours."
        )


def _are_year_ends(calendar: Timeline, stages: Ints) -> bool:
    """Tell whether these weeks may hold the spare days of years that are cut into 52 weeks."""
    days = [calendar.dates[stage] for stage in stages.tolist()]
    return all(day.month == 12 or (day.month == 2 and isleap(day.year)) for day in days)
