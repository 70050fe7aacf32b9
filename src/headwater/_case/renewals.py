"""Which CO2 allowances are issued again in the extra stages."""

from dataclasses import dataclass
from itertools import count, takewhile

from headwater._case.schema.columns import NEVER
from headwater._case.table import Table
from headwater._case.timeline import Timeline, years_later


@dataclass(frozen=True)
class Issue:
    """One issue of an allowance, and the stages in which it is valid, counted from 0."""

    row: int
    years: int  # after the issue that the case lists
    first: int
    last: int


def issues_of(allowances: Table, timeline: Timeline) -> list[Issue]:
    """Return the listed issues, and after them those that the extra stages repeat.

    A quota with no issue in the extra stages has the last reported year's again in every year, in
    the same month or ISO week.
    """
    firsts, lasts = (allowances.stages[end].tolist() for end in ("first_stage", "last_stage"))
    listed = [Issue(row, 0, *ends) for row, ends in enumerate(zip(firsts, lasts, strict=True))]
    quotas, extra = allowances.references["quota"], range(timeline.reported, timeline.stages)
    provided = {quotas[issue.row] for issue in listed if issue.first in extra}
    repeated: list[Issue] = []
    for issue in listed:
        if quotas[issue.row] not in provided and issue.first < timeline.reported:
            later = (_renewed(issue, years, timeline) for years in count(1))
            repeated += takewhile(lambda each: each.first in extra, later)
    return listed + sorted(repeated, key=lambda issue: (issue.years, issue.row))


def _renewed(issue: Issue, years: int, timeline: Timeline) -> Issue:
    first = years_later(timeline, issue.first, years)
    if issue.last >= timeline.stages:
        return Issue(issue.row, years, first, NEVER)
    # Counting from the stage after it keeps the end of a year at the end of a 53-week year.
    last = years_later(timeline, issue.last + 1, years) - 1
    return Issue(issue.row, years, first, max(first, last))
