"""The power balance, with its deficits and surplus."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.prices import nodal_prices
from headwater._model.core.series import peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, sum_by


class Buses(Component):
    """Loads and what is left of them unserved."""

    table = "buses"
    costs: ClassVar = {"deficit": "deficit"}
    slacks: ClassVar = {
        "unserved": Slack("buses", "load_beyond_deficits", "MWh", 1.0),
        "surplus": Slack("buses", "surplus", "MWh", 1.0),
    }

    def open(self, stage: StageModel) -> None:
        """Add `generation + imports - exports + deficit - surplus = demand`, in MW.

        The dual, divided by the block's hours, is the price of a MWh at the bus.
        """
        stage.lp.add_equations("power_balance", stage.shape("buses"), self._demand(stage))

    def build(self, stage: StageModel) -> None:
        """Add `0 <= deficit <= depth x demand` for each tier, the rest of the load, and surplus."""
        lp, balance = stage.lp, stage.lp.rows["power_balance"]
        demand = np.maximum(self._demand(stage), 0.0)
        depth, cost = self._tiers(stage)
        size = depth * demand[:, :, None]
        deficit = lp.add_columns(
            "deficit", (len(balance), *depth.shape[-2:]),
            upper=size, cost=cost * stage.hours[..., None], where=size > 0,
        )  # fmt: skip
        lp.add_terms(balance[:, None], deficit)
        rest = 1 - depth.sum(axis=-2)
        unserved = lp.add_columns(
            "unserved", balance.shape,
            upper=np.maximum(rest, 0) * demand, cost=self.penalties.unserved_per_mwh * stage.hours,
            preference=-1, where=(rest > 1e-12) & (demand > 0),
        )  # fmt: skip
        lp.add_terms(balance, unserved)
        lp.relieve("surplus", balance, -1.0, self.penalties.surplus_per_mwh * stage.hours)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return prices, which stop at the cost of shedding: one more MWh can always be shed."""
        return {
            "buses": {
                "price_per_mwh": np.minimum(
                    nodal_prices(solved, "power_balance"), self._highest_deficit_cost
                ),
                "demand_mw": solved.data(solved.lp.row_lower, solved.lp.rows["power_balance"]),
                "deficit_mw": solved.value("deficit").sum(axis=2) + solved.value("unserved"),
                "surplus_mw": solved.value("surplus"),
            }
        }

    def notes(self) -> dict[str, float]:
        """Return the prices of unserved load and of surplus."""
        tiers = len(self.case.tables["deficits"])
        return {
            "unserved_per_mwh" if tiers else "deficit_per_mwh": self.penalties.unserved_per_mwh,
            "surplus_per_mwh": self.penalties.surplus_per_mwh,
        }

    def _demand(self, stage: StageModel) -> Floats:
        buses = self.case.tables["loads"].references["bus"]
        return sum_by(stage.values("loads", "demand_mw"), buses, len(self.members))

    def _tiers(self, stage: StageModel) -> tuple[Floats, Floats]:
        """Return depths and costs as [variant, block, tier, bus]. Depths stop at the whole load."""
        if not len(self.case.tables["deficits"]):
            everything = np.ones((1, 1, 1, len(self.members)))
            return everything, everything * self.penalties.unserved_per_mwh
        depth = stage.values("deficits", "depth")[..., None] * self.penalties.tiers
        depth, cost = np.broadcast_arrays(
            depth, stage.values("deficits", "cost_per_mwh")[..., None]
        )
        if depth.sum(axis=-2).max() > 1 + 1e-12:
            order = np.argsort(cost, axis=-2, kind="stable")
            reached = np.minimum(np.take_along_axis(depth, order, -2).cumsum(axis=-2), 1.0)
            depth = np.take_along_axis(np.diff(reached, axis=-2, prepend=0), order.argsort(-2), -2)
        return depth, cost

    @cached_property
    def _highest_deficit_cost(self) -> Floats:
        """The most that shedding a MWh can cost at each bus."""
        deficits, tiers = self.case.tables["deficits"], self.penalties.tiers
        covered = (deficits.numbers["depth"] @ tiers >= 1 - 1e-9).all(axis=(0, 1, 2))
        highest_cost = (peak(deficits, "cost_per_mwh")[:, None] * tiers).max(axis=0, initial=0.0)
        return np.where(covered, highest_cost, self.penalties.unserved_per_mwh)
