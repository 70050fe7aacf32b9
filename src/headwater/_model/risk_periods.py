"""The risk measure of each stage."""

import numpy as np

from headwater._case.case import Case


def own_risk(case: Case, stage: int) -> tuple[float, float] | None:
    """Return the tail's share and weight in a stage, if a row of `risk_periods` holds there."""
    periods, usual = case.tables["risk_periods"], case.settings.risk
    first, last = periods.stages["first_stage"], periods.stages["last_stage"]
    if not (rows := np.flatnonzero((first <= stage) & (stage <= last))).size:
        return None
    row = rows[first[rows].argmax()]
    share, weight = (periods.at(column, stage)[0, row] for column in ("tail_share", "tail_weight"))
    return (
        float(np.nan_to_num(share, nan=usual.tail_share)),
        float(np.nan_to_num(weight, nan=usual.tail_weight)),
    )
