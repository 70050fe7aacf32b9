"""The stages for which an aggregated case's series have rows."""

import numpy as np

from headwater._case.case import Case
from headwater._importers.tables import CaseTables


def new_tables(case: Case) -> CaseTables:
    """Return empty tables. After a whole year, extra stages repeat it unless they have rows."""
    timeline = case.timeline
    repeats = timeline.reported >= timeline.seasons_per_year and not timeline.extra_rows
    dates = timeline.dates[: timeline.reported if repeats else None]
    if timeline.step == "week":
        return CaseTables({"stage": range(1, len(dates) + 1)}, timeline.blocks)
    when = {"year": [day.year for day in dates], "month": [day.month for day in dates]}
    return CaseTables(when, timeline.blocks)


def with_extra_rows(case: Case) -> Case:
    """Let the extra stages have rows of their own, so that a one-off change does not recur.

    That is not done if one of the case's series goes on with other values, which would then count.
    """
    if case.timeline.stages == case.timeline.reported or case.timeline.extra_rows:
        return case
    other = case.with_changes({"horizon.extra_rows": True})
    pairs = (
        (values, other.tables[name].numbers[column])
        for name, table in case.tables.items()
        for column, values in table.numbers.items()
    )
    return other if all(np.array_equal(a, b, equal_nan=True) for a, b in pairs) else case
