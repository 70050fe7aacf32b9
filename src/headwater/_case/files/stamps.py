"""Times of day and zones: which local day, and which moment, a time stamp stands for."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime, time, timedelta, timezone
from itertools import pairwise
from statistics import median_low
from zoneinfo import ZoneInfo

from headwater._case.files.sheet import Sheet

DAY = timedelta(days=1)
ZONE_REMEDY = 'Set files.time_zone to the zone of the system, such as "Europe/Oslo"'
# The end of a folded cell: hours, minutes, seconds, am or pm, and the zone.
CLOCK = re.compile(
    r"[_t,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?_?(?:([ap])\.?m\.?)?_?"
    r"(z|(?:utc|gmt)?[+-][\d:]+|utc|gmt)?$"
)
_SHORTEST_DAY = timedelta(hours=20)  # daily stamps may be 23 hours apart, or a little irregular
_EARLIEST_MIDNIGHT = time(10)  # in UTC, that of the zone furthest east
_Moments = list[datetime | None]


def moment_of(day: date, folded: str) -> datetime:
    """Return the day at the time that ends a cell, or at midnight. 24:00 is the next midnight."""
    midnight = datetime.combine(day, time())
    if not (found := CLOCK.search(folded)):
        return midnight
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "p")
    moment = midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return moment.replace(tzinfo=_zone(found[5])) if found[5] else moment


def _zone(text: str) -> timezone:
    found = re.search(r"([+-])(\d\d?):?(\d\d)?(:\d\d)?$", text)
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) % DAY if found else 0 * DAY
    return timezone(-offset if found and found[1] == "-" else offset)


def usual_gap(moments: Iterable[datetime | None], groups: Iterable[Hashable]) -> timedelta | None:
    """Return the usual time from one row to the next of its group, if any group has two."""
    gaps = gaps_between(moments, groups)
    return median_low(gaps) if gaps else None


def gaps_between(moments: Iterable[datetime | None], groups: Iterable[Hashable]) -> list[timedelta]:
    """Return the times, on the clock, between the successive moments of each group."""
    grouped = defaultdict(set)
    for moment, group in zip(moments, groups, strict=False):
        if moment:
            grouped[group].add(moment.replace(tzinfo=None) if moment.tzinfo else moment)
    return [b - a for found in grouped.values() for a, b in pairwise(sorted(found))]


def is_within_a_day(gap: timedelta | None) -> bool:
    """Tell whether rows this far apart are parts of a day."""
    return gap is not None and gap < _SHORTEST_DAY


def local_moments(sheet: Sheet, moments: _Moments) -> _Moments:
    """Return the stamps of a file with several rows a day, on the clock that cuts the stages."""
    known = [moment for moment in moments if moment]
    if len({moment.tzinfo is None for moment in known}) > 1:
        raise sheet.refusal("some times have a zone and some have none. Write them all one way.")
    first = min(known)
    if first.tzinfo and sheet.reader.options.time_zone:
        return [moment and _in_zone(sheet, moment) for moment in moments]
    if all(moment.utcoffset() == 0 * DAY for moment in known) and first.time() != time():
        sheet.warn(
            f"the times are in UTC and start at {first:%Y-%m-%d %H:%M}, but days were cut at "
            f'midnight in UTC. {ZONE_REMEDY}, or to "UTC".'
        )
    return moments


def local_days(
    sheet: Sheet, days: Sequence[date | None], moments: _Moments, gap: timedelta | None
) -> list[date | None]:
    """Return the day of each stamp in a file with at most one row a day.

    A stamp late in the day may be the next midnight of a zone further east.
    """
    stamps = {m: day for m, day in zip(moments, days, strict=True) if m and day}
    timed = {m: day for m, day in stamps.items() if m.time() != time()}
    if sheet.reader.options.time_zone and any(moment.tzinfo for moment in timed):
        stamps |= {m: _in_zone(sheet, m).date() for m in timed if m.tzinfo}
    elif late := [moment for moment in timed if _may_be_midnight(moment)]:
        first = min(late, key=datetime.date)
        has_midnights = len(timed) < len(stamps)
        if _is_next_day(sheet, first, has_midnights, gap):
            stamps |= {moment: moment.date() + DAY for moment in late if moment.tzinfo}
    return [stamps[moment] if moment else None for moment in moments]


def _in_zone(sheet: Sheet, moment: datetime) -> datetime:
    local = moment.astimezone(ZoneInfo(sheet.reader.options.time_zone or "UTC"))
    # With a fixed offset, differences are elapsed time, also when the clocks change.
    return local.replace(tzinfo=timezone(local.utcoffset() or 0 * DAY), fold=0)


def _may_be_midnight(moment: datetime) -> bool:
    return moment.time() >= _EARLIEST_MIDNIGHT and not moment.minute % 15 and not moment.second


def _is_next_day(sheet: Sheet, first: datetime, has_midnights: bool, gap: timedelta | None) -> bool:
    """Judge late stamps by the first, and say how they were read if there is room for doubt."""
    start = sheet.reader.first_day
    is_weekly = gap is not None and round(gap / DAY) == 7

    def fit(day: date) -> tuple[bool, bool]:
        weekday = start.weekday() if start else 0
        return day == start, day.weekday() == weekday if is_weekly else day.day == 1

    written, following = first.date(), first.date() + DAY
    is_next = fit(following) > fit(written)
    if first.tzinfo is None:
        if is_next and first.hour > 12:
            sheet.warn(
                f"'{first}' was read as {written}. If it is midnight of {following} written in "
                "UTC, write the local dates."
            )
        return False
    is_utc = not first.utcoffset()
    if has_midnights and first.hour == 23:  # summer time, on a clock that stays in winter
        is_next = True
    elif fit(following) == fit(written):
        is_next = is_utc and first.hour > 12
    if is_next or (is_utc and fit(following) == fit(written)):
        reading = f"local midnight of {following}" if is_next else written
        sheet.warn(
            f"'{first.isoformat()}' has a time zone and was read as {reading}, and the other "
            f"stamps likewise. {ZONE_REMEDY}, or write plain dates."
        )
    return is_next
