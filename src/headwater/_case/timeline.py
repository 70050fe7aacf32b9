"""The stages of a study: their dates, their hours and their discount factors."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.settings import SEASONS_PER_YEAR, Horizon

_ONLY_BLOCK = "all"


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every trained stage, counted from 0; the first `reported` ones appear in the results."""

    step: Literal["month", "week"]
    reported: int
    dates: tuple[date, ...]  # each stage's first day
    seasons: Ints  # [stage]: month 0-11 or week 0-51
    blocks: tuple[str, ...]
    hours: Floats  # [stage, block]
    weights: Floats  # [stage]: present value of one unit of the stage's money
    extra_rows: bool = field(default=False, compare=False)  # the setting of that name
    is_cyclic: bool = field(default=False, compare=False)

    @property
    def stages(self) -> int:
        """The number of trained stages, extra ones included."""
        return len(self.dates)

    @property
    def seasons_per_year(self) -> int:
        """12 or 52."""
        return SEASONS_PER_YEAR[self.step]


def week_of(first_day: date) -> tuple[int, int]:
    """Return the ISO year and week that hold most of the seven days from `first_day`."""
    year, week, _ = (first_day + timedelta(days=3)).isocalendar()
    return year, week


def iso_day(text: str) -> date:
    """Return the day "2008-01-07", or the first day of the month "2008-01"."""
    return date.fromisoformat(f"{text}-01"[:10])


def add_months(day: date, months: int) -> date:
    """Return the first day of the month that many months on."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def stage_of(timeline: Timeline, day: date) -> int:
    """Return the stage, from 0, that holds a day. It may lie outside the horizon."""
    start = timeline.dates[0]
    if timeline.step == "week":
        return (day - start).days // 7
    return (day.year - start.year) * 12 + day.month - start.month


def first_day(timeline: Timeline, stage: int) -> date:
    """Return the day on which a stage starts, also for one outside the horizon."""
    return step_from(timeline.dates[0], timeline.step, stage)


def years_later(timeline: Timeline, stage: int, years: int) -> int:
    """Return the stage of the same month or ISO week in a later year. Week 53 becomes the last."""
    if timeline.step == "month":
        return stage + 12 * years
    year, week = week_of(first_day(timeline, stage))
    weeks = date(year + years, 12, 28).isocalendar().week
    thursday = date.fromisocalendar(year + years, min(week, weeks), 4)
    return stage_of(timeline, thursday)


def stage_label(timeline: Timeline, stage: int) -> str:
    """Name a stage in a message."""
    day = timeline.dates[stage].isoformat()
    return f"{day[:7] if timeline.step == 'month' else day} (stage {stage + 1})"


def calendar_timeline(horizon: Horizon) -> Timeline:
    """Return the timeline with one block that lasts the whole month or week.

    The weight of stage t, counted from 0, is (1 + discount_rate)^(-t / stages in a year).
    """
    count = horizon.trained_stages
    start = iso_day(horizon.start)
    edges = [step_from(start, horizon.step, stage) for stage in range(count + 1)]
    dates = tuple(edges[:-1])
    if horizon.step == "month":
        seasons = [day.month - 1 for day in dates]
    else:
        seasons = [min(week_of(day)[1], 52) - 1 for day in dates]
    hours: Floats = 24.0 * np.diff([day.toordinal() for day in edges])[:, None]
    weights = (1 + horizon.discount_rate) ** -(np.arange(count) / SEASONS_PER_YEAR[horizon.step])
    return Timeline(
        horizon.step, horizon.stages, dates, np.array(seasons), (_ONLY_BLOCK,), hours, weights,
        extra_rows=horizon.extra_rows,
        is_cyclic=horizon.cyclic,
    )  # fmt: skip


def step_from(start: date, step: str, stages: int) -> date:
    """Return the first day of the stage that many weeks or months on."""
    return start + timedelta(weeks=stages) if step == "week" else add_months(start, stages)
