"""Rules for what is laid down for spans of stages: committed output, and the risk measure."""

from itertools import combinations

import numpy as np

from headwater._base.arrays import Flags
from headwater._case.files.words import quoted
from headwater._case.rules.context import Context
from headwater._case.timeline import stage_label

_ROUNDING = 1e-6  # MW


def check_schedules(context: Context) -> None:
    """Check lead times, commitments and risk periods."""
    leads = context.tables["thermals"].numbers["lead_stages"][0, 0, 0]
    message = "has a lead_stages that is not a whole number. Round it."
    context.refuse("thermals", "lead_stages", leads % 1 > 0, message)
    references = context.tables["thermal_commitments"].references
    plant, block = references["thermal"], references["block"]
    meet = (block[:, None] == block) | (block[:, None] < 0) | (block < 0)
    _refuse_overlaps(
        context, "thermal_commitments", meet & (plant[:, None] == plant) & (plant >= 0)
    )
    for row in np.flatnonzero(plant >= 0).tolist():
        _check_within_limits(context, row)
    periods = len(context.tables["risk_periods"])
    _refuse_overlaps(context, "risk_periods", np.ones((periods, periods), bool))
    empty = context.lacking("risk_periods", "tail_share")
    empty &= context.lacking("risk_periods", "tail_weight")
    message = "changes nothing. Give its tail_share, its tail_weight or both."
    context.refuse("risk_periods", "tail_weight", empty, message)


def _refuse_overlaps(context: Context, table: str, rivals: Flags) -> None:
    """Refuse two `rivals` [row, row] that share a stage.

    A week may hold the end of one month and the start of the next. It goes to the later row.
    """
    draft, stages = context.drafts[table], context.tables[table].stages
    first, last = stages["first_stage"], stages["last_stage"]
    for a, b in combinations(np.argsort(first, kind="stable").tolist(), 2):
        shared = max(first[b], 0)
        if not rivals[a, b] or shared > min(last[a], context.timeline.stages - 1):
            continue
        if not (_is_dated_by_week(context, table, b) and first[a] < first[b] == last[a]):
            message = (
                f"{quoted(draft.names[b])} and {quoted(draft.names[a])} both hold in "
                f"{stage_label(context.timeline, shared)}. End one before the other starts."
            )
            draft.fault(context.findings, message, b, "first_stage")


def _is_dated_by_week(context: Context, table: str, row: int) -> bool:
    cells = context.drafts[table].cells.get("first_stage")
    return context.timeline.step == "week" and cells is not None and isinstance(cells[row], str)


def _check_within_limits(context: Context, row: int) -> None:
    """Refuse a commitment that the plant could meet in no opening."""
    table, timeline = context.tables["thermal_commitments"], context.timeline
    plant, block = table.references["thermal"][row], table.references["block"][row]
    first, last = table.stages["first_stage"][row], table.stages["last_stage"][row]
    if _is_dated_by_week(context, "thermal_commitments", row) and last - first > 1:
        first, last = first + 1, last - 1  # their limits are partly those of other months
    output, name = table.numbers["output_mw"][0, 0, 0, row], quoted(table.texts["thermal"][row])
    for column, sign, side in (("min_mw", -1, "below"), ("max_mw", 1, "above")):
        widest = (sign * context.tables["thermals"].numbers[column][..., plant]).max(axis=1)
        widest = np.broadcast_to(widest, timeline.hours.shape)
        limits = widest.min(axis=1) if block < 0 else widest[:, block]
        broken = np.flatnonzero(sign * output > limits + _ROUNDING)
        if (broken := broken[(first <= broken) & (broken <= last)]).size:
            message = (
                f"{output:.12g} MW is {side} the {column} of {name}, "
                f"{abs(limits[broken[0]]):.12g} in {stage_label(timeline, broken[0])}. Change one "
                "of the two."
            )
            context.drafts["thermal_commitments"].fault(context.findings, message, row, "output_mw")
            return
