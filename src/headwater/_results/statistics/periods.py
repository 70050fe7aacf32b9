"""Stages grouped into months and years. A week belongs to the month in which it starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._results.statistics.quantities import period_rule


@dataclass(frozen=True, eq=False)
class Periods:
    """Groups of consecutive stages."""

    first: Ints  # [period]: its first stage, from 0
    dates: list[date]  # [period]: that stage's first day
    stage_hours: Floats  # [stage]

    @property
    def hours(self) -> Floats:
        """The hours that each period covers."""
        return np.asarray(np.add.reduceat(self.stage_hours, self.first))

    @property
    def stages(self) -> Ints:
        """The number of stages in each period."""
        return np.diff(self.first, append=len(self.stage_hours))

    def join(self, values: Floats, quantity: str) -> Floats:
        """Turn [..., stage, scenario] into [..., period, scenario] by `period_rule`."""
        if len(self.first) == len(self.stage_hours):
            return values
        if period_rule(quantity) == "last":
            return values[..., self.first + self.stages - 1, :]
        parts = np.split(values, self.first[1:], axis=-2)
        if period_rule(quantity) == "sum":
            return np.stack([part.sum(axis=-2) for part in parts], axis=-2)
        hours = np.split(self.stage_hours, self.first[1:])
        means = [
            np.einsum("t,...ts->...s", weights / weights.sum(), part)
            for weights, part in zip(hours, parts, strict=True)
        ]
        return np.stack(means, axis=-2)


def periods_by(by: str, dates: Sequence[date], stage_hours: Floats) -> Periods:
    """Group stages by "stage", "month" or "year"."""
    fields = {"year": 1, "month": 2, "stage": 3}[by]
    labels = [(day.year, day.month, day.day)[:fields] for day in dates]
    first = [stage for stage, label in enumerate(labels) if not stage or label != labels[stage - 1]]
    return Periods(np.array(first), [dates[stage] for stage in first], stage_hours)
