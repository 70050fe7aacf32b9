"""Placing the rows of a series or openings file by stage, opening and block."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.files.grid import Frame, text_of
from headwater._case.files.numbers import read_numbers
from headwater._case.files.sheet import Sheet
from headwater._case.files.when import When, read_counts, read_when
from headwater._case.files.words import Names, quoted
from headwater._case.read.extra_stages import season_of, source_stages
from headwater._case.read.periods import Periods, Slot
from headwater._case.read.tables import check_range
from headwater._case.schema.columns import Number
from headwater._case.schema.sizes import MAX_OPENINGS, MAX_VALUES
from headwater._case.timeline import Timeline, first_day, stage_label

SUM_TOLERANCE = 2e-3  # allows a third to be written as 0.333
_PROBABILITY = Number("probability", "", at_most=1)
_Slots = dict[tuple[int, int], Slot]  # by opening and block
_KEEP_ONE = "Keep one row for each stage, opening and block, or one for every day."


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


@dataclass(frozen=True, eq=False)
class Placement:
    """The rows that make up each value, and their weights, as [stage, opening, block, part].

    Parts are padded with row -1. Openings are padded with copies of the first, with probability 0.
    """

    rows: Ints
    weights: Floats
    probabilities: Floats  # [stage, opening]

    def total(self, values: Floats) -> Floats:
        """Return the weighted sum of values[row, column] as [stage, opening, block, column]."""
        total = values[self.rows[..., 0]] * self.weights[..., :1]
        for part in range(1, self.rows.shape[-1]):
            rows, weights = self.rows[..., part], self.weights[..., part, None]
            total += np.where(rows[..., None] >= 0, values[rows] * weights, 0)
        return np.asarray(total)

    def mean(self, values: Floats) -> Floats:
        """Return the weighted mean, likewise."""
        return np.asarray(self.total(values) / self.weights.sum(axis=-1, keepdims=True))

    def compound(self, shares: Floats) -> Floats:
        """Return the share lost in each stage: 1 - product of (1 - share) ** weight."""
        kept = np.prod((1 - shares[self.rows]) ** self.weights[..., None], axis=3)
        is_whole = (self.weights[..., :1] == 1) & (self.rows[..., 1:] < 0).all(-1, keepdims=True)
        return np.where(is_whole, shares[self.rows[..., 0]], 1 - kept)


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
    when = read_when(sheet, keywords, [keywords["block"]] if "block" in keywords else [])
    return Labels(
        sheet, keywords, when, openings, in_block, probabilities, numbers[:, : len(columns)]
    )


def place_rows(
    labels: Labels, timeline: Timeline, components: int, is_amount: bool
) -> Placement | None:
    """Place the rows in every trained stage, as rates or as amounts for their periods.

    If a row's labels have a fault this returns None, so that the row is not also reported as
    missing.
    """
    if None in labels.when.keys or None in labels.openings or None in labels.blocks:
        return None
    groups = list(zip(labels.openings, labels.blocks, strict=True))
    chances = np.nan_to_num(labels.probabilities).tolist()
    periods = Periods(labels.sheet, labels.when, timeline, groups, is_amount, chances)
    sources, by_stage = _slots_by_stage(labels, periods)
    blocks = len(timeline.blocks) if "block" in labels.keywords else 1
    openings = max(len({opening for opening, _ in slots}) for slots in by_stage)
    parts = max(len(slot.rows) for slots in by_stage for slot in slots.values())
    _refuse_too_large(labels.sheet, timeline.stages, openings, blocks * max(components, parts))
    rows = np.full((timeline.stages, openings, blocks, parts), -1)
    weights, probabilities = np.zeros(rows.shape), np.zeros(rows.shape[:2])
    for stage, slots in enumerate(by_stage):
        numbers = sorted({opening for opening, _ in slots})
        for position, opening in enumerate(numbers):
            for block in range(blocks):
                if (slot := slots.get((opening, block))) is None:
                    raise labels.sheet.refusal(
                        f"there is no row for block {quoted(timeline.blocks[block])} in "
                        f"{stage_label(timeline, stage)}. Add it."
                    )
                rows[stage, position, block, : len(slot.rows)] = slot.rows
                weights[stage, position, block, : len(slot.rows)] = slot.weights
        rows[stage, len(numbers) :] = rows[stage, 0]
        weights[stage, len(numbers) :] = weights[stage, 0]
        probabilities[stage, : len(numbers)] = _probabilities(labels, rows[stage, : len(numbers)])
        if is_amount and periods.period != "stage":
            weights[stage] *= stretch(timeline, stage, sources[stage])
    return Placement(rows, weights, probabilities)


def stretch(timeline: Timeline, stage: int, source: int) -> float:
    """Return a stage's hours over the calendar's hours in `source`, whose rate it is to have."""
    days = (first_day(timeline, source + 1) - first_day(timeline, source)).days
    return float(timeline.hours[stage].sum() / (24 * days))


def _slots_by_stage(labels: Labels, periods: Periods) -> tuple[list[int], list[_Slots]]:
    """Return the stage whose rows each trained stage takes, and those rows."""
    timeline = periods.timeline

    def describe(group: tuple[int, int]) -> str:
        names = {"opening": group[0], "block": quoted(timeline.blocks[group[1]])}
        return "".join(f", {key} {name}" for key, name in names.items() if key in labels.keywords)

    reported = periods.reported(describe, _KEEP_ONE)

    @cache
    def own(stage: int) -> _Slots:
        slots = reported[stage] if 0 <= stage < len(reported) else periods.slots(stage)
        return {} if any(slot.missing for slot in slots.values()) else slots

    is_pattern = labels.when.form in (("month",), ("week",))
    sources = source_stages(timeline, lambda stage: bool(own(stage)), is_pattern)
    periods.report_repeats(
        (own(s) for s in sorted({*sources} - {*range(len(reported))})), _KEEP_ONE
    )
    by_stage = [own(source) for source in sources]
    _warn_of_stand_ins(labels, periods, sources, by_stage)
    return sources, by_stage


def _warn_of_stand_ins(
    labels: Labels, periods: Periods, sources: list[int], by_stage: list[_Slots]
) -> None:
    """Say where one day stands for its stage, or one season for another."""
    timeline, year = periods.timeline, periods.timeline.seasons_per_year
    lone = (t for t, slots in enumerate(by_stage) if any(len(s.rows) == 1 for s in slots.values()))
    if periods.period == "day" and (stage := next(lone, None)) is not None:
        periods.warn_of_lone_day(stage)
    if timeline.reported >= year:
        return
    for stage, source in enumerate(sources):
        if min(season_of(timeline, stage), 52) != min(season_of(timeline, source), 52):
            values = {
                repr([labels.values[slot.rows].tolist() for slot in slots.values()])
                for slots in by_stage[:stage]
            }
            if len(values) > 1:
                labels.sheet.warn(
                    f"there is no row for the extra stage {stage_label(timeline, stage)}, nor for "
                    "a year before, so the reported stages are repeated out of season. Add rows "
                    "for a whole year."
                )
            return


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


def _probabilities(labels: Labels, rows: Ints) -> Floats:
    """Return the probabilities of one stage's openings, from its rows [opening, block, part]."""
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
