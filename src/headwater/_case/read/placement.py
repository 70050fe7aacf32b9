"""Placing the rows of a series or openings file by stage, opening and block."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.files.grid import Frame, text_of
from headwater._case.files.numbers import read_numbers
from headwater._case.files.sheet import Sheet
from headwater._case.files.when import When, read_counts, read_when
from headwater._case.files.words import Names, quoted
from headwater._case.read.tables import check_range
from headwater._case.schema.columns import Number
from headwater._case.schema.sizes import MAX_OPENINGS, MAX_VALUES
from headwater._case.timeline import Timeline, first_day, stage_label, stage_of, week_of

SUM_TOLERANCE = 2e-3  # allows a third to be written as 0.333
_PROBABILITY = Number("probability", "", at_most=1)
_Slots = dict[tuple[int, int], list[int]]  # (opening, block) -> rows


@dataclass(frozen=True, eq=False)
class Labels:
    """The time, opening, block and probability of each row of a file, and its values."""

    sheet: Sheet
    keywords: dict[str, int]
    when: When
    openings: list[int | None]
    blocks: list[int | None]
    probabilities: Floats  # nan where not given
    values: Floats  # [row, value column]

    def frame(self, block_names: tuple[str, ...]) -> Frame:
        """Return the labels in their standard spelling."""
        optional: Frame = {
            "opening": self.openings,
            "probability": self.probabilities.tolist(),
            "block": [block_names[block or 0] for block in self.blocks],
        }
        return self.when.frame() | {k: cells for k, cells in optional.items() if k in self.keywords}


def read_labels(
    sheet: Sheet,
    keywords: dict[str, int],
    columns: list[int],
    blocks: tuple[str, ...] | None,
    are_shares: bool = False,
) -> Labels:
    """Read a file's labels and its value `columns`. `blocks` is None if they are not known."""
    count = len(sheet.rows)
    extra = [keywords["probability"]] if "probability" in keywords else []
    numbers = read_numbers(sheet, columns + extra, shares=columns + extra if are_shares else extra)
    probabilities = numbers[:, -1] if extra else np.full(count, np.nan)
    if extra:
        check_range(sheet, extra[0], probabilities, _PROBABILITY)
    openings: list[int | None] = [1] * count
    if "opening" in keywords:
        openings = read_counts(sheet, keywords["opening"], "opening")
    in_block: list[int | None] = [0] * count
    if "block" in keywords and blocks is not None:
        in_block = _read_blocks(sheet, keywords["block"], Names(blocks))
    when = read_when(sheet, keywords)
    return Labels(
        sheet, keywords, when, openings, in_block, probabilities, numbers[:, : len(columns)]
    )


def place_rows(labels: Labels, timeline: Timeline, components: int) -> tuple[Ints, Floats] | None:
    """Return the rows as [stage, opening, block, day] and the probabilities as [stage, opening].

    Days are padded with -1. Openings are padded with copies of the first, with probability 0. If a
    row's labels have a fault this returns None, so that the row is not also reported as missing.
    """
    if None in labels.when.keys or None in labels.openings or None in labels.blocks:
        return None
    blocks = len(timeline.blocks) if "block" in labels.keywords else 1
    by_stage = rows_by_stage(labels.sheet, labels.when, timeline)
    openings = max(len({labels.openings[row] for row in rows}) for rows in by_stage)
    _refuse_too_large(labels.sheet, timeline.stages, openings, blocks * max(components, 1))
    days = 1 if labels.when.form != ("date",) else min(31, max(map(len, by_stage)))
    table = np.full((timeline.stages, openings, blocks, days), -1)
    probabilities = np.zeros((timeline.stages, openings))
    for stage, rows in enumerate(by_stage):
        slots = _slots(labels, rows, timeline)
        numbers = sorted({opening for opening, _ in slots})
        for position, opening in enumerate(numbers):
            for block in range(blocks):
                if found := slots.get((opening, block)):
                    table[stage, position, block, : len(found)] = found
                else:
                    raise labels.sheet.refusal(
                        f"there is no row for block {quoted(timeline.blocks[block])} in "
                        f"{stage_label(timeline, stage)}. Add it."
                    )
        table[stage, len(numbers) :] = table[stage, 0]
        probabilities[stage, : len(numbers)] = _probabilities(labels, table[stage, : len(numbers)])
    return table, probabilities


def average(values: Floats, rows: Ints) -> Floats:
    """Return values[row, column] as [stage, opening, block, column], averaged over the days."""
    total = values[rows[..., 0]]
    for day in range(1, rows.shape[-1]):
        total += np.where(rows[..., day, None] >= 0, values[rows[..., day]], 0)
    return np.asarray(total / (rows >= 0).sum(axis=-1, keepdims=True))


def _read_blocks(sheet: Sheet, position: int, blocks: Names) -> list[int | None]:
    names = [text_of(cell) for cell in sheet.cells(position)]
    found = [blocks.find(name) for name in names]
    for row, (name, block) in enumerate(zip(names, found, strict=True)):
        if block is None:
            sheet.fault(blocks.not_found(name, "blocks.csv"), row, position)
    return found


def _refuse_too_large(sheet: Sheet, stages: int, openings: int, width: int) -> None:
    if openings > MAX_OPENINGS:
        raise sheet.refusal(f"{openings:,} openings are too many. The limit is {MAX_OPENINGS:,}.")
    if (size := stages * openings * width) > MAX_VALUES:
        raise sheet.refusal(
            f"stages × openings × blocks × components make {size:,} values. The limit is "
            f"{MAX_VALUES:,}."
        )


def _slots(labels: Labels, rows: list[int], timeline: Timeline) -> _Slots:
    """Group a stage's rows by opening and block. A group has one row, or one for every day."""
    slots: _Slots = defaultdict(list)
    for row in rows:
        slots[labels.openings[row] or 0, labels.blocks[row] or 0].append(row)
    for found in slots.values():
        if len(found) > 1 and not _is_daily(labels.when, found, timeline):
            for row in found[1:]:
                labels.sheet.fault(
                    f"this row covers the same stage as row {labels.sheet.lines[found[0]]}. Keep "
                    "one row for each stage, opening and block, or one for every day.",
                    row,
                )
            del found[1:]
    return slots


def _is_daily(when: When, rows: list[int], timeline: Timeline) -> bool:
    if when.form != ("date",):
        return False
    days = {key[0] for row in rows if (key := when.keys[row])}
    stage = stage_of(timeline, min(days))
    return (
        len(days) == len(rows) == (first_day(timeline, stage + 1) - first_day(timeline, stage)).days
    )


def _probabilities(labels: Labels, rows: Ints) -> Floats:
    """Return the probabilities of one stage's openings, from its rows [opening, block, day]."""
    equal = np.full(len(rows), 1 / len(rows))
    sheet, position = labels.sheet, labels.keywords.get("probability")
    if position is None:
        return equal
    used = rows[rows >= 0]
    if empty := [row for row in used if sheet.rows[row][position] == ""]:
        if len(empty) < len(used):
            message = "the probability is empty. Give it for all of a stage's openings or for none."
            sheet.fault(message, empty[0], position)
        return equal
    given = labels.probabilities[rows[:, 0, 0]]
    differs = (rows >= 0) & (abs(labels.probabilities[rows] - given[:, None, None]) > 1e-12)
    if differs.any():
        message = "the probability differs between rows of one opening. Make them the same."
        sheet.fault(message, rows[differs][0], position)
    elif abs(given.sum() - 1) > SUM_TOLERANCE:
        message = f"the probabilities of this stage's openings add up to {given.sum():.6g}."
        sheet.fault(f"{message} Make them add up to 1.", rows[0, 0, 0], position)
    return given / given.sum() if given.sum() > 0 else equal


def own_rows(sheet: Sheet, when: When, timeline: Timeline) -> dict[int, list[int]]:
    """Return the rows that the file has for each stage, from a year before the horizon."""
    if "week" in when.form and timeline.step == "month":
        raise sheet.refusal("the rows are weeks but the stages are months. Give months or dates.")
    rows: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(when.keys):
        if key is not None:
            rows[(stage_of(timeline, key[0]) + 1,) if when.form == ("date",) else key].append(row)
    found = {
        stage: next((rows[key] for key in _keys(when.form, timeline, stage) if key in rows), [])
        for stage in range(-timeline.seasons_per_year, timeline.stages)
    }
    if missing := [stage for stage in range(timeline.reported) if not found[stage]]:
        others = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
        raise sheet.refusal(
            f"there is no row for {stage_label(timeline, missing[0])}{others}. Add the rows, or "
            "change horizon.start or horizon.stages."
        )
    return found


def rows_by_stage(sheet: Sheet, when: When, timeline: Timeline) -> list[list[int]]:
    """Return the rows that apply in each trained stage. Extra stages repeat the last year."""
    own = own_rows(sheet, when, timeline)
    found = [own[stage] for stage in range(timeline.reported)]
    year = timeline.seasons_per_year
    for stage in range(timeline.reported, timeline.stages):
        if when.form in (("month",), ("week",)) or stage < year:
            # A horizon under a year has no last year. Use the file's rows, or repeat the horizon.
            found.append(own[stage] or own[stage - year] or found[-timeline.reported])
        else:
            found.append(found[stage - year])
    return found


def _keys(form: tuple[str, ...], timeline: Timeline, stage: int) -> list[tuple[int, ...]]:
    """Return the keys that the rows of a stage may have, in order of preference."""
    if form in (("stage",), ("date",)):
        return [(stage + 1,)]
    day = first_day(timeline, stage)
    if "week" not in form:
        return [tuple(getattr(day, part) for part in form)]
    year, week = week_of(day)
    return [(year, number)[-len(form) :] for number in (week, min(week, 52))]
