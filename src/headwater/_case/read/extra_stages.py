"""Which stage's rows each extra stage repeats."""

from collections.abc import Callable

from headwater._case.timeline import Timeline, first_day, week_of


def source_stages(
    timeline: Timeline, has_rows: Callable[[int], bool], is_pattern: bool
) -> list[int]:
    """Return, for every trained stage, the stage whose rows it takes. That may precede the horizon.

    An extra stage takes the same month or ISO week of the last reported year, and a 53rd week that
    of the 52nd if that year has none. A season that is not reported takes the file's own rows, or
    those of a year before; failing both, the reported stages are repeated in turn. A pattern that
    has no years applies as it is. With `horizon.extra_rows` so do any rows for the extra stages,
    and the stages after them repeat those.
    """
    reported, year = timeline.reported, timeline.seasons_per_year
    sources = list(range(reported))
    if timeline.is_cyclic and reported >= year and not timeline.extra_rows:
        # By ISO weeks, a 53rd would put one week in the cycle twice and leave another out.
        return sources + [reported - year + k % year for k in range(timeline.stages - reported)]
    latest = {season_of(timeline, stage): stage for stage in sources[-year - 1 :]}
    for stage in range(reported, timeline.stages):
        season = season_of(timeline, stage)
        if (is_pattern or timeline.extra_rows) and has_rows(stage):
            latest[season] = stage
        elif season == 53 and season not in latest:
            sources.append(stage if reported < year and has_rows(stage) else sources[-1])
            continue
        elif season not in latest:
            before = (
                s for s in (stage - year, stage - year - 1) if season_of(timeline, s) == season
            )
            own = (s for s in (stage, *before) if has_rows(s))
            latest[season] = next(own, sources[-reported])
        sources.append(latest[season])
    return sources


def season_of(timeline: Timeline, stage: int) -> int:
    """Return a stage's month or ISO week, from 1."""
    day = first_day(timeline, stage)
    return day.month if timeline.step == "month" else week_of(day)[1]
