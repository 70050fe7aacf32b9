"""The power balance, with its deficits and surplus."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.builder import ABSENT
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.prices import nodal_prices
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, sum_by
from headwater._model.power.batteries import without_burning
from headwater._model.power.response import Response


class Buses(Component):
    """Loads and what is left of them unserved."""

    table = "buses"
    costs: ClassVar = {"deficit": "deficit"}
    optional_costs: ClassVar = {"demand_response": "demand_response"}
    slacks: ClassVar = {
        "unserved": Slack("buses", "load_beyond_deficits", "MWh", 1.0),
        "surplus": Slack("buses", "surplus", "MWh", 1.0),
    }

    def open(self, stage: StageModel) -> None:
        """Add `generation + imports - exports + deficit - surplus = demand`, in MW.

        The dual, divided by the block's hours, is the price of a MWh at the bus.
        """
        stage.lp.add_equations("power_balance", stage.shape("buses"), self._demand(stage))
        stage.lp.ease("power_balance", -1)

    def build(self, stage: StageModel) -> None:
        """Add `0 <= deficit <= depth x demand` for each tier, the rest of the load, and surplus."""
        lp, balance = stage.lp, stage.lp.rows["power_balance"]
        demand = np.maximum(self._demand(stage), 0.0)
        depth, cost = self._tiers(partial(stage.values, "deficits"))
        rest = 1 - depth.sum(axis=-2)
        if self._response:
            depth, responding = _share_load((depth, cost), self._response.tiers(stage, demand))
            self._response.add(stage, responding * demand[:, :, None])
            rest = 1 - depth.sum(axis=-2) - responding.sum(axis=-2)
        size = depth * demand[:, :, None]
        deficit = lp.add_columns(
            "deficit", (len(balance), *depth.shape[-2:]),
            upper=size, cost=cost * stage.hours[..., None], where=size > 0,
        )  # fmt: skip
        lp.add_terms(balance[:, None], deficit)
        unserved = lp.add_columns(
            "unserved", balance.shape,
            upper=np.maximum(rest, 0) * demand, cost=self.penalties.unserved_per_mwh * stage.hours,
            preference=-1, where=(rest > 1e-12) & (demand > 0),
        )  # fmt: skip
        lp.add_terms(balance, unserved)
        lp.relieve("surplus", balance, -1.0, self.penalties.surplus_per_mwh * stage.hours)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return prices, which stop at the cost of shedding the bus's own load."""
        ceiling = self._last_tier_cost(solved)
        if self._response:
            ceiling = np.maximum(ceiling, self._response.highest_price(solved))
        tables = {
            "buses": {
                "price_per_mwh": np.minimum(nodal_prices(solved, "power_balance"), ceiling),
                "demand_mw": solved.data(solved.lp.row_lower, solved.lp.rows["power_balance"]),
                "deficit_mw": solved.value("deficit").sum(axis=2) + solved.value("unserved"),
                "surplus_mw": without_burning(solved).surplus,
            }
        }
        if self._response:
            tables["buses"]["response_mw"] = self._response.total(solved)
            tables["demand_response"] = {"response_mw": solved.value("demand_response")}
        return tables

    def notes(self) -> dict[str, float]:
        """Return the prices of unserved load and of surplus."""
        tiers = len(self.case.tables["deficits"])
        return {
            "unserved_per_mwh" if tiers else "deficit_per_mwh": self.penalties.unserved_per_mwh,
            "surplus_per_mwh": self.penalties.surplus_per_mwh,
        }

    @cached_property
    def _response(self) -> Response:
        return Response(self.case)

    def _demand(self, stage: StageModel) -> Floats:
        buses = self.case.tables["loads"].references["bus"]
        return sum_by(stage.values("loads", "demand_mw"), buses, len(self.members))

    def _last_tier_cost(self, solved: StageSolution) -> Floats:
        """Return the cost of shedding the last MWh of each bus's load, as [scenario, block, bus].

        A bus with no load has no tiers in the LP, and takes the costs' highest openings.
        """
        deficits = self.case.tables["deficits"].numbers
        depth, cost = self._tiers(
            lambda c: deficits[c][solved.index % len(deficits[c])].max(0)[None]
        )
        columns = solved.lp.columns["deficit"]
        cost = np.where(
            columns != ABSENT, solved.data(solved.lp.cost, columns) / solved.hours[..., None], cost
        )
        sizes = solved.upper("deficit")
        reached = np.where(sizes.any(axis=2, keepdims=True), sizes > 0, depth > 1e-12)
        last = np.where(reached, cost, 0.0).max(axis=2)
        return np.where(depth.sum(axis=2) < 1 - 1e-9, self.penalties.unserved_per_mwh, last)

    def _tiers(self, values: Callable[[str], Floats]) -> tuple[Floats, Floats]:
        """Return depths and costs as [variant, block, tier, bus]. Depths stop at the whole load."""
        if not len(self.case.tables["deficits"]):
            everything = np.ones((1, 1, 1, len(self.members)))
            return everything, everything * self.penalties.unserved_per_mwh
        depth = values("depth")[..., None] * self.penalties.tiers
        depth, cost = np.broadcast_arrays(depth, values("cost_per_mwh")[..., None])
        return _within_load(depth, cost), cost


def _within_load(depth: Floats, cost: Floats) -> Floats:
    """Return depths [..., tier, bus] that are filled from the cheapest, up to the whole load."""
    if depth.sum(axis=-2).max() <= 1 + 1e-12:
        return depth
    order = np.argsort(cost, axis=-2, kind="stable")
    reached = np.minimum(np.take_along_axis(depth, order, -2).cumsum(axis=-2), 1.0)
    return np.take_along_axis(np.diff(reached, axis=-2, prepend=0), order.argsort(-2), -2)


def _share_load(
    deficits: tuple[Floats, Floats], response: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Return the depths of both kinds of tier, given with their costs. Response wins a tie."""
    lead = np.broadcast_shapes(*(each.shape[:2] for each in (*deficits, *response)))
    depth, cost = (
        np.concatenate([np.broadcast_to(each, (*lead, *each.shape[2:])) for each in pair], axis=2)
        for pair in zip(response, deficits, strict=True)
    )
    responding, shed = np.split(_within_load(depth, cost), [response[0].shape[2]], axis=2)
    return shed, responding
