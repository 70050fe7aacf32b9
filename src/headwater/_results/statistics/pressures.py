"""Which pressure limits bind and what they cost, read from the blocks of each batch of scenarios.

A limit binds if the node is at it and moving it would lower the cost. Being at it is not enough,
because high pressures are preferred wherever they are free.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from headwater._base.arrays import Flags, Floats, Ints
from headwater._results.statistics.links import link_kinds
from headwater._results.statistics.quantities import by_block, join_blocks

if TYPE_CHECKING:
    from headwater._case.case import Case

_VALUE = "pressure_value_per_bar2_day"
_NEAR = 1e-5  # a relative distance from a limit that counts as being at it
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class PressureBatch:
    """The gas network in a batch. Arrays are [scenario, stage, block, node or pipe]."""

    case: "Case"
    tables: Mapping[str, pa.Table]
    hours: Floats  # [stage, block]

    def quantities(self) -> Iterator[tuple[str, Floats]]:
        """Yield each node's quantities as [scenario, stage, node]. They are 0 while not binding."""
        shares = self.hours / self.hours.sum(axis=1, keepdims=True)
        inlet, outlet = self._ends
        for limit, at, value, rise in (
            ("floor", self._at_floor, self.floor_value, self._rise(inlet, outlet)),
            ("ceiling", self._at_ceiling, self.ceiling_value, self._rise(outlet, inlet)),
        ):
            for name, values in (
                (f"share_at_{limit}", at),
                (f"share_{limit}_binds", value > 0),
                (f"{limit}_price_rise_per_dam3", rise * (value > 0)),
                (f"{limit}_saving_per_bar_day", 2 * self.pressure * value),
            ):
                known = np.where(np.isnan(self.pressure), np.nan, values)
                yield name, join_blocks(known, name, shares)

    @cached_property
    def pressure(self) -> Floats:
        """In bar, and nan at a node that has none."""
        return self._result("gas_nodes", "pressure_bar")

    @cached_property
    def flow(self) -> Floats:
        """In dam3 a day."""
        return self._result("pipelines", "flow_dam3_per_day")

    @cached_property
    def floor(self) -> Floats:
        """In bar."""
        floor = np.nan_to_num(self._given("gas_nodes", "min_pressure_bar")[:, 0])
        return np.broadcast_to(floor, self.pressure.shape)

    @cached_property
    def ceiling(self) -> Floats:
        """In bar."""
        return np.maximum(self._given("gas_nodes", "max_pressure_bar")[:, 0], self.floor)

    @cached_property
    def floor_value(self) -> Floats:
        """What a floor lower by one bar² would save in a day."""
        return np.where(self._at_floor, np.maximum(-self._value, 0), 0.0)

    @cached_property
    def ceiling_value(self) -> Floats:
        """What a ceiling higher by one bar² would save in a day."""
        return np.where(self._at_ceiling, np.maximum(self._value, 0), 0.0)

    @cached_property
    def _at_floor(self) -> Flags:
        return np.asarray(self.pressure**2 <= self.floor**2 + _NEAR * self.ceiling**2)

    @cached_property
    def _at_ceiling(self) -> Flags:
        return np.asarray(self.pressure**2 >= (1 - _NEAR) * self.ceiling**2)

    @cached_property
    def _value(self) -> Floats:
        """The duals of the pressure bounds, without rounding errors.

        A congested pipe that runs from a ceiling straight to a floor is at the end of its
        segments too, and the MILP may put the dual there. One more bar² at either node is then
        worth `congestion x flow / (2 x drop)`, by the derivative of Weymouth's equation.
        """
        squared, (inlet, outlet) = self.pressure**2, self._ends
        value = np.nan_to_num(self._result("gas_nodes", _VALUE))
        turnover = self._top_price * np.abs(self.flow).max(axis=-1, keepdims=True)
        value[np.abs(value) * self.ceiling**2 <= _NOISE * np.maximum(turnover, 1)] = 0.0
        drop = _at(squared, inlet) - _at(squared, outlet)
        spans = _at(self._at_ceiling, inlet) & _at(self._at_floor & (value == 0), outlet)
        rent = self._congestion * np.abs(self.flow)
        worth = np.divide(rent, 2 * drop, out=np.zeros_like(rent), where=spans & (drop > 0))
        np.add.at(value, _index(inlet), worth)
        np.subtract.at(value, _index(outlet), worth)
        return np.asarray(value)

    @cached_property
    def _top_price(self) -> Floats:
        return np.asarray(np.abs(self._price).max(axis=-1, keepdims=True))

    @cached_property
    def _price(self) -> Floats:
        return self._result("gas_nodes", "price_per_dam3")

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        """Each pipe's inlet and outlet, by the direction of its flow."""
        start, end = (self.case.tables["pipelines"].references[side] for side in ("from", "to"))
        return np.where(self.flow < 0, end, start), np.where(self.flow < 0, start, end)

    @cached_property
    def _congestion(self) -> Floats:
        """The congestion prices of the pipes that pressure holds back, and not their size."""
        price = self._result("pipelines", "congestion_per_dam3")
        held = np.isin(link_kinds(self.case), ["pipe"]) & (price > _NOISE * (1 + self._top_price))
        for column in ("min_dam3_per_day", "max_dam3_per_day"):
            for limit in self._given("pipelines", column).swapaxes(0, 1):
                held &= ~np.isclose(self.flow, limit, rtol=_NEAR)
        return np.where(held, price, 0.0)

    @cached_property
    def _passes_on(self) -> Flags:
        """The links that tie their ends' pressures but add no price: valves, stations at ratio."""
        inlet, outlet = self._ends
        ties = np.isin(link_kinds(self.case), ["valve"])
        most = self._given("pipelines", "max_ratio")[:, 0] * _at(self.pressure, inlet)
        ties = ties | (_at(self.pressure, outlet) >= (1 - _NEAR) * most)
        falls = _at(self._price, inlet) - _at(self._price, outlet) > _NOISE * (1 + self._top_price)
        return np.asarray(ties & ~falls & (self.flow != 0))

    def _rise(self, start: Ints, end: Ints) -> Floats:
        """Return the largest sum of congestion prices over a chain of links that ends at each node.

        Prices rise along such a chain, so it cannot be a loop.
        """
        rise = np.zeros(self.pressure.shape)
        *block, pipe = np.nonzero((self._congestion > 0) | self._passes_on)
        links = (*block, pipe)
        behind, ahead, step = (*block, start[links]), (*block, end[links]), self._congestion[links]
        for _ in self.case.tables["gas_nodes"].names:
            reached = rise[behind] + step
            if (reached <= rise[ahead]).all():
                break
            np.maximum.at(rise, ahead, reached)
        return rise

    def _result(self, table: str, column: str) -> Floats:
        return by_block(self.tables[table], column, self.hours)

    def _given(self, table: str, column: str) -> Floats:
        return self.case.tables[table].numbers[column][: len(self.hours)]


class TightestBlocks:
    """For each node, the whole network in the block where that node was shortest of pressure.

    That is where its floor was worth most or, if the floor never binds, where its pressure was
    lowest. Means would hide such a block, and need not obey Weymouth's equation.
    """

    _KEPT = ("pressure", "floor", "ceiling", "floor_value", "ceiling_value", "flow")

    def __init__(self) -> None:
        self._scores: dict[int, float] = {}
        self._when: dict[int, tuple[int, ...]] = {}  # scenario, stage and block, from 0
        self._states: dict[tuple[int, ...], list[Floats]] = {}
        self._scenarios = 0

    def add(self, batch: PressureBatch) -> None:
        """Take the next batch. Of equally tight blocks, the first is kept."""
        scores = np.where(batch.floor_value > 0, batch.floor_value, -batch.pressure)
        for node, own in enumerate(np.moveaxis(np.nan_to_num(scores).astype(np.float32), -1, 0)):
            place = tuple(map(int, np.unravel_index(own.argmax(), own.shape)))
            if own[place] > self._scores.get(node, -np.inf):
                when = (self._scenarios + place[0], *place[1:])
                self._scores[node], self._when[node] = own[place], when
                self._states[when] = [getattr(batch, name)[place].copy() for name in self._KEPT]
        self._states = {when: self._states[when] for when in sorted(set(self._when.values()))}
        self._scenarios += len(scores)

    def arrays(self) -> dict[str, Floats]:
        """Return "tightest/<name>" as [kept block, ...], and "tightest/of_node" as [node]."""
        if not self._states:
            return {}
        kept = list(self._states)
        arrays = dict(zip(self._KEPT, zip(*self._states.values(), strict=True), strict=True))
        more = {"when": kept, "of_node": [kept.index(when) for when in self._when.values()]}
        return {f"tightest/{name}": np.array(rows, float) for name, rows in (arrays | more).items()}


def _at(values: NDArray[Any], nodes: Ints) -> NDArray[Any]:
    return np.take_along_axis(values, nodes, axis=-1)


def _index(nodes: Ints) -> tuple[Ints, ...]:
    return (*np.indices(nodes.shape, sparse=True)[:-1], nodes)
