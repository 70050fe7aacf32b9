"""Rules for the hybrid horizon."""

import numpy as np

from headwater._case.handover import handover_stage
from headwater._case.rules.context import Context


def check_handover(context: Context, settings_file: str) -> None:
    """Check that the date and the table come together, and that the plants have a stage."""
    horizon, rows, draft = (
        context.settings.horizon,
        context.tables["handovers"],
        context.drafts["handovers"],
    )
    first, timeline = handover_stage(horizon, context.timeline), context.timeline
    message = None
    if horizon.handover is None:
        if len(rows):
            message = f"{draft.file} needs a date. Set horizon.handover, such as 2027-01."
    elif not len(rows) and not draft.is_unreadable:
        message = (
            f"horizon.handover needs {draft.file}, which says what takes over from the plants. "
            "Make it with: headwater aggregate CASE OUT --from DATE."
        )
    elif first < 1:
        message = (
            f"horizon.handover is {horizon.handover}, which leaves the plants no stage. Give a "
            "later date, or aggregate the whole case."
        )
    elif horizon.cyclic and first > timeline.stages - horizon.cycle:
        message = (
            f"horizon.handover is {horizon.handover}, after the year that repeats has begun. Give "
            "an earlier date, or add horizon.extra_stages."
        )
    if message:
        context.findings.add(message, settings_file)
    pairs = np.array([rows.references["hydro"], rows.references["energy_reservoir"]]).T
    seen: dict[tuple[int, ...], int] = {}
    for row, pair in enumerate(map(tuple, pairs.tolist())):
        if min(pair) >= 0 and (other := seen.setdefault(pair, row)) != row:
            message = f"row {draft.lines[other]} is for the same plant and reservoir. Keep one."
            draft.fault(context.findings, message, row, "hydro")
