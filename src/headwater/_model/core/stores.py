"""Amounts carried from stage to stage: levels of stores, and rights that expire."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.builder import ABSENT
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel

ROOM = 1000.0  # how far past the largest plausible inflow spill and invented water may go

# A bound of exactly the amount issued would bind while nothing is used, and hide the right's value.
_HEADROOM = 1.01


@dataclass(frozen=True, eq=False)
class Stores:
    """A table's stores. Only those whose level can vary are states and have a column."""

    table: str
    names: Sequence[str]
    initial: Floats  # [component]
    lower: Floats  # [stage, component], at the stage's end
    upper: Floats

    @cached_property
    def varies(self) -> Flags:
        """Whether each store is a state."""
        return np.asarray((self.upper > self.lower).any(axis=0))

    @cached_property
    def fullest(self) -> Floats:
        """The most that each store can ever hold."""
        return np.asarray(np.maximum(self.upper.max(axis=0), self.initial))

    def states(self) -> dict[str, float]:
        """Return the initial states, by name."""
        varying = np.flatnonzero(self.varies).tolist()
        return {f"{self.table}/{self.names[k]}": float(self.initial[k]) for k in varying}

    def known_ends(self) -> dict[str, float]:
        """Return the levels after the last stage that cannot vary, by name."""
        fixed = np.flatnonzero(self.upper[-1] <= self.lower[-1]).tolist()
        return {f"{self.table}/{self.names[k]}": float(self.lower[-1, k]) for k in fixed}

    def fixed_gain(self, stage: int, kept: ArrayLike) -> Floats:
        """Return `kept x start - end` for the stores that are no state, and 0 for the others."""
        start = self.lower[stage - 1] if stage else self.initial
        return np.where(self.varies, 0.0, np.asarray(kept) * start - self.lower[stage])

    def balance(
        self,
        stage: StageModel,
        gain: ArrayLike = 0.0,
        kept: ArrayLike = 1.0,
        where: ArrayLike = True,
    ) -> Ints:
        """Add `end + what leaves = kept x start + gain` as the rows "<table>_balance".

        The caller adds what leaves and what enters. Minus the dual is the value of one more unit.
        """
        gain = self.fixed_gain(stage.index, kept) + np.asarray(gain)
        rows = stage.lp.add_equations(f"{self.table}_balance", len(self.names), gain, where=where)
        stage.lp.add_state_terms(rows, stage.states(self.table), kept)
        return rows

    def carry(self, stage: StageModel, end_value: ArrayLike = 0.0) -> None:
        """Add `lower <= end <= upper`, at the cost `-end_value x (end - lower)`."""
        lower, upper = self.lower[stage.index], self.upper[stage.index]
        credit = np.where(self.varies, end_value, 0.0)
        levels = stage.lp.add_columns(
            f"{self.table}_level", len(self.names),
            lower=lower, upper=upper, cost=-credit, preference=1, where=self.varies,
        )  # fmt: skip
        stage.lp.constant += credit @ lower
        stage.lp.add_terms(stage.lp.rows[f"{self.table}_balance"], levels)
        stage.lp.hold_states(stage.states(self.table), levels)

    def floor(self, stage: StageModel, floor: Floats, price: ArrayLike, name: str = "") -> None:
        """Add `end + lack >= floor` where the floor lies above the lower bound; nan is no floor."""
        lower, name = self.lower[stage.index], name or f"{self.table}_floor"
        if not (needed := floor > lower).any():
            return
        left = floor - np.where(self.varies, 0.0, lower)
        rows = stage.lp.add_rows(name, len(floor), lower=left, where=needed)
        stage.lp.add_terms(rows, stage.lp.columns[f"{self.table}_level"])
        stage.lp.relieve(name, rows, 1.0, price)

    def level(self, solved: StageSolution) -> Floats:
        """Return the levels at a stage's end as [scenario, component]."""
        return np.where(self.varies, solved.value(f"{self.table}_level"), self.lower[solved.index])

    def value(self, solved: StageSolution) -> Floats:
        """Return what one more unit in each store would save, in the stage's money."""
        return -solved.dual(f"{self.table}_balance")


@dataclass(frozen=True, eq=False)
class Rights:
    """Amounts that are issued in one stage and may be used until another, both counted from 0.

    One that is issued in the stages of a `cycle` runs on into the next lap, until it comes again.
    """

    table: str
    names: Sequence[str]
    amount: Floats
    first: Ints
    last: Ints
    cycle: range
    earnable: Floats | float = 0.0  # the most that can be added to each after its issue

    def states(self) -> dict[str, float]:
        """Return the initial states: one for each right that outlives the stage of its issue."""
        lasting = np.flatnonzero(self.first < self.last).tolist()
        return {f"{self.table}/{self.names[k]}": 0.0 for k in lasting}

    def known_ends(self, stage: int) -> dict[str, float]:
        """Return a stock of 0 for each right that is not carried out of a stage."""
        idle = np.flatnonzero(~self.valid(stage) | self.ends(stage)).tolist()
        return {f"{self.table}/{self.names[k]}": 0.0 for k in idle}

    def valid(self, stage: int) -> Flags:
        """Return which rights may be used in a stage."""
        return np.asarray((self.first <= self._age(stage)) & (self._age(stage) <= self.last))

    def ends(self, stage: int) -> Flags:
        """Return the rights whose last stage this is."""
        is_replaced = self._recurs & (self._age(stage) == self.first + len(self.cycle) - 1)
        return np.asarray(self.valid(stage) & ((self._age(stage) == self.last) | is_replaced))

    def _age(self, stage: int) -> Ints:
        """Return the stage as each right counts it: a lap later, before its issue in a cycle."""
        is_wrapped = self._recurs & (stage in self.cycle) & (stage < self.first)
        return np.asarray(stage + len(self.cycle) * is_wrapped)

    @cached_property
    def _recurs(self) -> Flags:
        return (self.cycle.start <= self.first) & (self.first < self.cycle.stop)

    def balance(self, stage: StageModel) -> Ints:
        """Add `stock + what is used = start + issue` for the valid rights.

        Outside its validity a right's stock is 0 and no row reads its state, so cuts give it no
        value. The caller adds the uses, through `add_use`, and one for what lapses.
        """
        lp, states, now = stage.lp, stage.states(self.table, self.names), stage.index
        valid, issued = self.valid(now), self.first == now
        rows = lp.add_equations(
            f"{self.table}_balance", len(states), self.amount * issued, where=valid
        )
        lp.add_state_terms(rows, states, ~issued * 1.0)
        stock = lp.add_columns(
            f"{self.table}_stock", len(states),
            upper=_HEADROOM * (self.amount + self.earnable) * (valid & ~self.ends(now)),
            preference=1, where=states != ABSENT,
        )  # fmt: skip
        lp.add_terms(rows, stock)
        lp.hold_states(states, stock)
        return rows

    def add_use(
        self,
        stage: StageModel,
        name: str,
        where: ArrayLike = True,
        cost: ArrayLike = 0.0,
        upper: Floats | None = None,
        preference: float = 0.0,
    ) -> Ints:
        """Add `0 <= use <= upper` to the balance of each valid right, by default without limit."""
        most = self.amount + self.earnable
        columns = stage.lp.add_columns(
            name, len(self.names),
            upper=2 * most + 1 if upper is None else upper, cost=cost, size=most,
            preference=preference, where=self.valid(stage.index) & np.asarray(where),
        )  # fmt: skip
        stage.lp.add_terms(stage.lp.rows[f"{self.table}_balance"], columns)
        return columns

    def value(self, solved: StageSolution) -> Floats:
        """Return what one more unit of each right would save, in the stage's money."""
        return -solved.dual(f"{self.table}_balance")
