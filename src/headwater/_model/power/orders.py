"""Thermal output that is decided ahead, as for a plant whose LNG must be ordered.

An order is the MW above the plant's minimum in one block of a later stage. It is a state from the
stage in which it is placed to the one in which it is delivered, and is paid for on delivery, as any
other output. A commitment is an order that the case gives, so it needs no state.
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._lp.builder import SHORT
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.horizon_end import cycle_of

ORDERS = "orders"  # starts the names of the states
# A bound that a carried order could touch would hide the order's value from the cuts.
_HEADROOM = 0.01


class Orders(Component):
    """A plant with a lead of L stages has L slots: its orders for 1 to L stages ahead."""

    table = "thermals"
    slacks: ClassVar = {
        "order_lack": Slack("thermals", "ordered_mw", "MWh", 1.0, price="must_run_per_mwh")
    }

    @classmethod
    def is_in(cls, case: Case) -> bool:
        """Say whether any output is decided ahead."""
        leads = case.tables["thermals"].numbers["lead_stages"]
        return bool(leads.any() or case.tables["thermal_commitments"])

    def states(self) -> dict[str, float]:
        """Return the slots, by block. They start empty: the first stage fills them all."""
        return dict.fromkeys(self._names, 0.0)

    def build(self, stage: StageModel) -> None:
        """Deliver what is due, move the other orders up by a stage, and place new ones."""
        count = len(self.case.timeline.blocks)
        states = stage.states(ORDERS, (name.partition("/")[2] for name in self._names))
        self._deliver(stage, states.reshape(count, -1))
        self._carry(stage, states.reshape(count, -1))

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return the output that each plant with a lead is to have that many stages later."""
        plants, ahead = self._slots
        if not len(plants):
            return {}
        newest, due = ahead == self._leads[plants], self._due(solved.index)
        decided = self._lowest[due, :, plants].T + solved.value(ORDERS)
        committed = self._committed[due, :, plants].T
        decided = np.where(np.isnan(committed), decided, committed) * self._is_valued(solved.index)
        ordered = np.zeros((len(decided), *solved.shape("thermals")))
        ordered[..., plants[newest]] = decided[..., newest]
        return {"thermals": {"ordered_mw": ordered}}

    def notes(self) -> dict[str, float]:
        """Return the price of missing an order."""
        return {"must_run_per_mwh": self.penalties.must_run_per_mwh}

    def _deliver(self, stage: StageModel, states: Ints) -> None:
        """Add `generation + lack = minimum + order`, or `= commitment`.

        Where an opening narrows the plant's limits, generation may differ by as much, for free.
        """
        lp, t = stage.lp, stage.index
        lowest, highest, committed = self._lowest[t], self._highest[t], self._committed[t]
        most = stage.values("thermals", "max_mw")
        least = np.minimum(stage.values("thermals", "min_mw"), most)
        is_given = ~np.isnan(committed)
        is_ordered = (self._leads > 0) & (self._room[t] > 0) & (t > 0)
        given = np.clip(np.nan_to_num(committed), least, most)
        needed = is_ordered | (is_given & (highest > lowest))
        rows = lp.add_rows(
            "order_delivery", stage.shape("thermals"),
            lower=np.where(is_given, given, lowest - (highest - most)),
            upper=np.where(is_given, given, least), where=needed,
        )  # fmt: skip
        plants, ahead = self._slots
        next_up = plants[ahead == 1]
        lp.add_state_terms(rows[:, next_up], states[:, ahead == 1], is_ordered[:, next_up] * 1.0)
        for columns, owners, factor in stage.generation["thermals"]:
            lp.add_terms(rows[:, owners], columns, factor)
        for below_minimum in ("thermals" + SHORT, "modes_lack"):  # that part is paid for already
            if below_minimum in lp.columns:
                lp.add_terms(rows, lp.columns[below_minimum])
        lack = lp.add_columns(
            "order_lack", rows.shape,
            upper=2 * highest + 1, cost=self.penalties.must_run_per_mwh * stage.hours, size=highest,
            preference=-1, where=needed,
        )  # fmt: skip
        lp.add_terms(rows, lack)

    def _carry(self, stage: StageModel, states: Ints) -> None:
        """Add `slot k at the end = slot k + 1 at the start`, and `0 <= new order <= max - min`."""
        lp, (plants, ahead) = stage.lp, self._slots
        room = self._room[self._due(stage.index), :, plants].T * self._is_valued(stage.index)
        age = (self._leads[plants] - ahead) * (stage.index > 0)
        slots = lp.add_columns(
            ORDERS, states.shape, upper=room * (1 + _HEADROOM * age / self._leads[plants])
        )
        lp.hold_states(states, slots)
        rows = lp.add_equations("orders_carried", states.shape, where=(age > 0) & (room > 0))
        lp.add_terms(rows, slots)
        lp.add_state_terms(rows[:, :-1], states[:, 1:])

    def _due(self, stage: int) -> Ints:
        """Return the stage in which each slot is due. Without a cycle, all past the end are one."""
        due, cycle = stage + self._slots[1], cycle_of(self.case)
        later = cycle.start + (due - cycle.stop) % len(cycle) if cycle else cycle.stop
        return np.where(due < cycle.stop, due, later)

    def _is_valued(self, stage: int) -> Floats:
        """Return 1 for each slot that is due within the horizon, or in that of an end policy."""
        goes_on = self.case.settings.horizon.end_policy is not None
        return np.where((self._due(stage) < self.case.timeline.stages) | goes_on, 1.0, 0.0)

    @cached_property
    def _leads(self) -> Ints:
        return np.asarray(self.members.numbers["lead_stages"][0, 0, 0], np.int64)

    @cached_property
    def _slots(self) -> tuple[Ints, Ints]:
        """Each slot's plant, and how many stages ahead it is due."""
        plants, ahead = np.nonzero(np.arange(self._leads.max()) < self._leads[:, None])
        return plants, ahead + 1

    @cached_property
    def _names(self) -> list[str]:
        timeline, names = self.case.timeline, self.members.names
        return [
            f"{ORDERS}/{names[plant]}, {timeline.step} +{ahead}, {block}"
            for block in timeline.blocks
            for plant, ahead in zip(*self._slots, strict=True)
        ]

    def _by_stage(self, values: Floats) -> Floats:
        """Return [stage, block, plant], with the last stage twice, to stand for all later ones."""
        values = np.broadcast_to(values, (*self.case.timeline.hours.shape, len(self.members)))
        return np.concatenate([values, values[-1:]])

    @cached_property
    def _highest(self) -> Floats:
        return self._by_stage(self.members.numbers["max_mw"].max(axis=1))

    @cached_property
    def _lowest(self) -> Floats:
        least, most = (self.members.numbers[column].min(axis=1) for column in ("min_mw", "max_mw"))
        return self._by_stage(np.minimum(least, most))

    @cached_property
    def _committed(self) -> Floats:
        """The MW that the case fixes, and nan elsewhere."""
        table = self.case.tables["thermal_commitments"]
        first, last = table.stages["first_stage"], table.stages["last_stage"]
        committed = np.full(self._highest.shape, np.nan)
        for row in np.argsort(first, kind="stable"):
            plant, block = table.references["thermal"][row], table.references["block"][row]
            stages = slice(max(first[row], 0), min(last[row] + 1, len(committed) - 1))
            blocks = slice(None) if block < 0 else block
            committed[stages, blocks, plant] = table.numbers["output_mw"][0, 0, 0, row]
        return committed

    @cached_property
    def _room(self) -> Floats:
        """The most that can be ordered."""
        return np.where(np.isnan(self._committed), self._highest - self._lowest, 0.0)
