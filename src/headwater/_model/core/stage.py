"""A stage under construction: the case's values in it, and its LP so far."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._lp.builder import ABSENT, StageBuilder, pick

# A column that is left empty takes another's values, and so its openings.
_DEFAULTS_TO = {
    ("lines", "max_reverse_mw"): ("lines", "max_mw"),
    ("markets", "export_price_per_mwh"): ("markets", "import_price_per_mwh"),
    ("thermal_modes", "max_mw"): ("thermals", "max_mw"),
}


@dataclass(frozen=True, eq=False)
class StageTime:
    """One stage of a case, counted from 0."""

    case: Case
    index: int

    @property
    def hours(self) -> Floats:
        """Each block's hours as [block, 1], to broadcast over components."""
        return np.asarray(self.case.timeline.hours[self.index, :, None])

    @property
    def duration(self) -> float:
        """The stage's hours."""
        return float(self.hours.sum())

    def shape(self, table: str) -> tuple[int, int]:
        """Return the shape [block, component] of a table's columns or rows."""
        return len(self.case.timeline.blocks), len(self.case.tables[table])

    def certain(self, table: str, column: str) -> Floats:
        """Return a column that has no openings as [block, component]; one block if all alike."""
        return self.case.tables[table].at(column, self.index)

    def average(self, table: str, column: str) -> Floats:
        """Return a column that has no openings as [component], averaged over the stage's hours."""
        values = self.certain(table, column)
        if len(values) == 1:
            return np.asarray(values[0])
        return np.asarray((values * self.hours).sum(axis=0) / self.duration)

    def penalty(self, table: str, column: str, derived: ArrayLike) -> Floats:
        """Return each member's own price of a soft limit, or else the derived one."""
        own = self.average(table, column)
        return np.where(np.isnan(own), derived, own)


class Output(NamedTuple):
    """Power made by some components of a table: MW = `factor` x `columns`."""

    columns: Ints  # [block, k]
    components: Ints  # [k]
    factor: ArrayLike


class StageModel(StageTime):
    """What components share while they build a stage."""

    def __init__(
        self,
        case: Case,
        index: int,
        states: Mapping[str, int],
        series_openings: Mapping[tuple[str, str], Ints],
        inflow_size: Floats,
        driest: Floats,
    ) -> None:
        super().__init__(case, index)
        variants = max(map(len, series_openings.values()), default=1)
        self.lp = StageBuilder(len(states), len(inflow_size), variants)
        self.inflow_size = inflow_size  # [site]: the largest inflow that training expects
        self.driest = driest  # [stage, site]: the inflows if every opening is the site's lowest
        self.generation: dict[str, list[Output]] = defaultdict(list)
        self._states = states
        self._series_openings = series_openings  # each uncertain series' opening in each variant

    def values(self, table: str, column: str) -> Floats:
        """Return a column as [variant, block, component], with length 1 where it is constant."""
        numbers = self.case.tables[table].numbers[column]
        values = numbers[self.index if len(numbers) > 1 else 0]
        if len(values) == 1:
            return np.asarray(values)
        series = (table, column)
        source = series if series in self._series_openings else _DEFAULTS_TO[series]
        return np.asarray(values[self._series_openings[source]])

    def states(self, table: str, names: Iterable[str] | None = None) -> Ints:
        """Return the index of each member's state, or ABSENT if it carries nothing over."""
        names = self.case.tables[table].names if names is None else names
        return np.array([self._states.get(f"{table}/{name}", ABSENT) for name in names], np.int64)

    def balance(self, name: str, places: Ints) -> Ints:
        """Return the rows [block, k] of a balance at these buses or nodes; absent for none."""
        return pick(self.lp.rows.get(name, np.empty((1, 0), np.int64)), places)

    @cached_property
    def demand(self) -> float:
        """The system's largest load in MW, and so the usual size of a large plant's output."""
        return max(float(np.abs(self.values("loads", "demand_mw")).sum(axis=-1).max()), 1.0)

    def generate(
        self, table: str, columns: Ints, factor: ArrayLike = 1.0, components: Ints | None = None
    ) -> None:
        """Put factor x columns MW into the buses of a table's components, by default all."""
        buses = self.case.tables[table].references["bus"]
        components = np.arange(len(buses)) if components is None else components
        self.lp.add_terms(self.balance("power_balance", buses[components]), columns, factor)
        self.generation[table].append(Output(columns, components, factor))


def sum_by(values: Floats, groups: Ints, count: int) -> Floats:
    """Add up the last axis of `values` into `count` groups."""
    sums = np.zeros((count, *values.shape[:-1]))
    np.add.at(sums, groups, np.moveaxis(values, -1, 0))
    return np.moveaxis(sums, 0, -1)
