"""Rules for lines, their reactances and their tranches of losses."""

from itertools import pairwise

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.grids import loss_curves, resonances
from headwater._case.rules.context import Context
from headwater._case.timeline import stage_label

_LEAST_MARGIN = 1e-6


def check_lines(context: Context) -> None:
    """Refuse a line that ends where it starts or has no reactance, and losses that conflict."""
    context.refuse_same_ends("lines")
    lines, has_loss = context.tables["lines"], context.nonzero("lines", "loss")
    message = (
        "has a reactance and a loss, but only links have losses in this column. Empty one of the "
        "two, or give the loss in line_losses."
    )
    context.refuse("lines", "loss", context.given("lines", "reactance") & has_loss, message)
    message = "has a reactance of 0. Give a small one, or empty the cell for a controllable link."
    context.refuse("lines", "reactance", (lines.numbers["reactance"] == 0).any((0, 1, 2)), message)
    listed = np.isin(np.arange(len(lines)), context.tables["line_losses"].references["line"])
    message = "has both a loss and tranches in line_losses. Keep one of the two."
    context.refuse("lines", "loss", listed & has_loss, message)
    _check_tranches(context)


def check_loops(context: Context) -> None:
    """Refuse negative reactances that cancel the others round a loop of lines in service."""
    lines = context.tables["lines"]
    start, end = lines.references["from"], lines.references["to"]
    if ((start < 0) | (end < 0) | (start == end)).any():
        return
    for stage, line, margin in resonances(lines):
        if margin < _LEAST_MARGIN:
            when = f" in {stage_label(context.timeline, stage)}" if stage else ""
            message = (
                f"cancels the reactance of the rest of its loop{when}, so the flows have no "
                "single solution. Correct its reactance."
            )
            context.refuse("lines", "reactance", np.arange(len(lines)) == line, message)
            return


def _check_tranches(context: Context) -> None:
    table, draft = context.tables["line_losses"], context.drafts["line_losses"]
    ends, loss = table.numbers["up_to_mw"], table.numbers["loss"]
    curves = (rows for (line, _), rows in loss_curves(table).items() if line >= 0)
    for lower, row in sorted({pair for rows in curves for pair in pairwise(rows)}):
        line, other = quoted(table.texts["line"][row]), f"row {draft.lines[lower]}"
        if (ends[..., row] == ends[..., lower]).all() or (ends[..., row] < ends[..., lower]).any():
            message = (
                f"this tranche of {line} does not end above that of {other}, which applies in the "
                "same direction. Give each tranche its own upper end, in the same order throughout."
            )
            draft.fault(context.findings, message, row, "up_to_mw")
        elif (loss[..., row] < loss[..., lower]).any():
            message = (
                f"this tranche of {line} loses less than the one below it, in {other}, so the LP "
                "would fill it first. Make the losses rise with the flow, or merge the two."
            )
            draft.fault(context.findings, message, row, "loss")
