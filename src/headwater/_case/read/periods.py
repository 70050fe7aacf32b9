"""The period for which each row of a file holds, and how periods lie in the stages."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from headwater._case.files.sheet import Sheet
from headwater._case.files.stamps import DAY, ZONE_REMEDY
from headwater._case.files.when import MONTHS_IN, When
from headwater._case.timeline import (
    Timeline,
    add_months,
    first_day,
    stage_label,
    stage_of,
    week_of,
)

_SPARE_DAYS = 3  # ISO weeks 1 to 52 may leave this many days at the ends of a year


class Piece(NamedTuple):
    """The part of one period that lies in a stage."""

    key: Hashable
    first: date
    days: int
    share: float  # of the period


@dataclass(slots=True)
class Slot:
    """The rows that make up one value of a stage.

    A rate is their weighted mean, and an amount their weighted sum.
    """

    rows: list[int]
    weights: Sequence[float]
    missing: Sequence[str] = ()  # the times that have no row
    repeats: Sequence[tuple[int, int]] = ()  # a row, and the earlier one


class Periods:
    """Finds the rows of any stage. Rows of one group, such as a block, make up one value.

    `chances` has the probability of each row, if the file gives any.
    """

    def __init__(
        self,
        sheet: Sheet,
        when: When,
        timeline: Timeline,
        groups: Sequence[Hashable],
        is_amount: bool,
        chances: Sequence[float] = (),
    ) -> None:
        self.sheet, self.when, self.timeline, self.is_amount = sheet, when, timeline, is_amount
        is_dated = when.form == ("date",)
        self._dates: list[date] = [key[0] for key in when.keys if key and is_dated]
        self._chances = chances
        self.period = self._period()
        self.is_finer = self.period in ("hour", "day", "week")
        self._phase = self._find_phase()
        self._rows: dict[Hashable, dict[Any, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, (key, group) in enumerate(zip(when.keys, groups, strict=True)):
            if key is not None:
                self._rows[self._locate(key[0])[0] if self._dates else key][group].append(row)

    def slots(self, stage: int) -> dict[Any, Slot]:
        """Return what each group has for a stage, which may lie outside the horizon."""
        pieces = self._pieces(stage)
        found = [self._rows.get(piece.key, {}) for piece in pieces]
        if self.period == "stage" and all(len(rows) == 1 for rows in found[0].values()):
            return {group: Slot(rows, (1.0,)) for group, rows in found[0].items()}  # for speed
        if not self.is_finer:
            # A week that runs into a period with no rows, or other openings, keeps its first rate.
            count = len(pieces) if self.is_amount and self._are_alike(found[0], found[-1]) else 1
            pieces, found = pieces[:count], found[:count]
        days = (first_day(self.timeline, stage + 1) - first_day(self.timeline, stage)).days
        groups = dict.fromkeys(group for rows in found for group in rows)
        return {g: self._slot(pieces, [rows.get(g, []) for rows in found], days) for g in groups}

    def reported(self, describe: Callable[[Any], str], remedy: str) -> list[dict[Any, Slot]]:
        """Return the slots of the reported stages, and report what they lack or have twice.

        `describe` names a group in a message, and `remedy` is that for a repeated stage.
        """
        stages = [self.slots(stage) for stage in range(self.timeline.reported)]
        self.report_repeats(stages, remedy)
        gaps = [(t, g) for slots in stages for g, slot in slots.items() for t in slot.missing]
        empty = [stage for stage, slots in enumerate(stages) if not slots]
        if empty:
            finer = "The rows are weeks and the stages are months. " * (self.period == "week")
            raise self.sheet.refusal(
                f"there is no row for {stage_label(self.timeline, empty[0])}"
                f"{_more(len(empty) - 1, ', nor for')}. {finer}"
                "Add the rows, or change horizon.start or horizon.stages."
            )
        if gaps:
            (first, group), others = gaps[0], len({moment for moment, _ in gaps}) - 1
            raise self.sheet.refusal(
                f"there is no row for {first}{describe(group)}{_more(others, ', nor for')}. The "
                f"stages are {self.timeline.step}s, and each needs all its rows. Add what is "
                f"missing.{self._clock_advice()}"
            )
        return stages

    def report_repeats(self, stages: Iterable[dict[Any, Slot]], remedy: str) -> None:
        """Record a fault for each repeated stage, or one for all repeated days or hours."""
        repeats = [pair for slots in stages for slot in slots.values() for pair in slot.repeats]
        if not self.is_finer:
            for row, earlier in repeats:
                message = f"this row covers the same stage as row {self.sheet.lines[earlier]}."
                self.sheet.fault(f"{message} {remedy}", row)
        elif repeats:
            row, earlier = repeats[0]
            others = len({self._label(row) for row, _ in repeats}) - 1
            self.sheet.fault(
                f"{self._label(row)} is also covered by row {self.sheet.lines[earlier]}"
                f"{_more(others, ', and the file repeats')}. Keep one.{self._clock_advice()}",
                row,
            )

    def warn_of_lone_day(self, stage: int) -> None:
        """Say that one row of a daily file was taken for a whole stage."""
        self.sheet.warn(
            f"the rows are days, but {stage_label(self.timeline, stage)} has only one, which was "
            "taken for the whole stage. Add the other days if they differ."
        )

    def _are_alike(self, one: dict[Any, list[int]], other: dict[Any, list[int]]) -> bool:
        """Tell whether two periods have the same groups, with the same probabilities."""
        if one.keys() != other.keys() or not self._chances:
            return one.keys() == other.keys()
        return all(self._chances[one[group][0]] == self._chances[other[group][0]] for group in one)

    def _period(self) -> str:
        """Return what a row covers. It is "stage" if that is the length of a stage."""
        period, step = self.when.period, self.timeline.step
        if self._dates and period in ("day", "week"):
            held = Counter(stage_of(self.timeline, day) for day in set(self._dates))
            if max(held.values()) == 1:
                return "stage"
        return "stage" if period == step else period

    def _find_phase(self) -> int:
        """Return the weekday or month on which dated periods start."""
        if self._dates and self.period == "week":
            return Counter(day.weekday() for day in self._dates).most_common(1)[0][0]
        if self._dates and all(day.day == 1 for day in self._dates):
            return self._dates[0].month - 1
        if self._dates and all((day + DAY).day == 1 for day in self._dates):
            return self._dates[0].month  # each date is the last of its period
        return 0

    def _locate(self, day: date) -> tuple[Hashable, int]:
        """Return the key of the period that holds a day, and its length in days."""
        form = self.when.form
        if self.period == "stage":
            return (stage_of(self.timeline, day) + 1,), 0
        if self.period in ("hour", "day"):
            return day, 1
        if self.period == "week":
            if self._dates:
                return day - (day.weekday() - self._phase) % 7 * DAY, 7
            return self._week_key(*day.isocalendar()[:2]), 7
        months = MONTHS_IN[self.period]
        start = add_months(day, -((day.month - 1 - self._phase) % months))
        key = start if self._dates else tuple(getattr(day, part) for part in form)
        return key, (add_months(start, months) - start).days

    def _week_key(self, year: int, week: int) -> Hashable:
        own, usual = ((year, number)[-len(self.when.form) :] for number in (week, min(week, 52)))
        return own if own in self._rows else usual

    def _pieces(self, stage: int) -> list[Piece]:
        start, end = first_day(self.timeline, stage), first_day(self.timeline, stage + 1)
        if self.period == "stage":
            key: Hashable = (stage + 1,)
            if "week" in self.when.form:
                key = self._week_key(*week_of(start))
            elif "month" in self.when.form:
                key = (start.year, start.month)[-len(self.when.form) :]
            return [Piece(key, start, (end - start).days, 1.0)]
        days = defaultdict(list)
        for day in (start + n * DAY for n in range((end - start).days)):
            days[self._locate(day)].append(day)
        return [Piece(key, own[0], len(own), len(own) / n) for (key, n), own in days.items()]

    def _slot(self, pieces: list[Piece], found: list[list[int]], days: int) -> Slot:
        if self.period == "hour":
            return self._hours(sorted(row for rows in found for row in rows), pieces)
        present = sorted((rows, piece) for rows, piece in zip(found, pieces, strict=True) if rows)
        covered = sum(piece.days for _, piece in present)
        weights = [float(piece.days) if len(present) > 1 else 1.0 for _, piece in present]
        if self.is_amount:
            weights = [piece.share * (days / covered) for _, piece in present]
        repeats = [(row, rows[0]) for rows, _ in present for row in rows[1:]]
        missing = []
        # A daily file of rates may go on with one row a stage.
        is_lone = self.period == "day" and covered == 1 and not self.is_amount
        spare = _SPARE_DAYS if self.period == "week" else 0
        if self.is_finer and days - covered > spare and not is_lone:
            name = "the week of {}" if self.period == "week" else "{}"
            absent = (piece for rows, piece in zip(found, pieces, strict=True) if not rows)
            missing = [name.format(piece.first) for piece in absent]
        return Slot([rows[0] for rows, _ in present], weights, missing, repeats)

    def _hours(self, rows: list[int], pieces: list[Piece]) -> Slot:
        """Return the slot of rows that are parts of a day, and must follow without a break."""
        times, step = self.when.times, self.when.step
        missing, repeats = [], []
        ordered = sorted(rows, key=times.__getitem__)
        first, last = times[ordered[0]], times[ordered[-1]]
        start = datetime.combine(pieces[0].first, time(), first.tzinfo)
        end = datetime.combine(pieces[-1].first + DAY, time(), last.tzinfo)
        # Where summer time starts at midnight, the day's first hour is the last of the day before.
        eve = self._rows.get(pieces[0].first - DAY, {}).values()
        if not any(times[row] + step == first for rows in eve for row in rows):
            missing += _labels(first - (first - start) // step * step, first, step)
        for earlier, row in pairwise(ordered):
            before, after = times[earlier], times[row]
            on_the_clock = after.replace(tzinfo=None) - before.replace(tzinfo=None)
            if step > timedelta(hours=1) and on_the_clock == step:
                continue
            if after - before < step:
                repeats.append((row, earlier))
            missing += _labels(before + step, after, step)
        missing += _labels(last + step, end, step)
        return Slot(rows, [1.0] * len(rows), missing, repeats)

    def _label(self, row: int) -> str:
        if self.period == "hour":
            return self.when.times[row].isoformat(" ", "minutes")
        key = self.when.keys[row] or ()
        return str(key[0]) if self._dates else f"week {key[-1]}"

    def _clock_advice(self) -> str:
        if self.period != "hour":
            return ""
        if self.when.times[0].tzinfo is None:
            return " If the clocks changed then, write each time with its offset, such as +02:00."
        is_utc = not any(moment.utcoffset() for moment in self.when.times)
        is_open = is_utc and not self.sheet.reader.options.time_zone
        return f" Days were cut at midnight in UTC. {ZONE_REMEDY}." if is_open else ""


def _labels(start: datetime, end: datetime, step: timedelta) -> list[str]:
    count = -((start - end) // step)
    return [(start + n * step).isoformat(" ", "minutes") for n in range(count)]


def _more(count: int, lead: str) -> str:
    return f"{lead} {count:,} more" if count else ""
