"""The rule for openings that are one event in several files."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.inflow_data import InflowData, InflowOpenings
from headwater._case.rules.context import Context
from headwater._case.timeline import stage_label


def check_joint_openings(context: Context, inflows: InflowData | None) -> None:
    """Refuse files that disagree on how many events a stage has, or on their probabilities."""
    if context.settings.uncertainty.series != "joint":
        return
    files: dict[str, list[Floats]] = {}
    if isinstance(inflows, InflowOpenings):
        files["inflow_openings"] = list(inflows.probabilities)
    for draft in context.drafts.values():
        for series in draft.series.values():
            if series.probabilities is not None:
                files[series.sheet.file] = [np.trim_zeros(p, "b") for p in series.probabilities]
    for stage in range(context.timeline.stages):
        uncertain = [(file, each[stage]) for file, each in files.items() if len(each[stage]) > 1]
        for file, own in uncertain[1:]:
            other, theirs = uncertain[0]
            if len(own) != len(theirs):
                difference = f"it has {len(own)} openings and {other} has {len(theirs)}"
            elif not np.allclose(own, theirs, atol=1e-3):
                difference = f"its probabilities are not those of {other}"
            else:
                continue
            context.findings.add(
                f"in {stage_label(context.timeline, stage)} {difference}. With uncertainty.series "
                '= "joint" they are the same events. Make them agree.',
                file,
            )
            del files[file]
