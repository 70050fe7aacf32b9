"""The linear gas network: nodes with their demands, supplies and pipelines. All in dam3 a day."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.pipes import PipeKinds
from headwater._lp.builder import SHORT
from headwater._model.core.arcs import Arcs
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.prices import nodal_prices
from headwater._model.core.series import peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, StageTime, sum_by
from headwater._model.core.units import DAYS_PER_HOUR

_PIPES = Arcs("pipelines", "gas_balance")


class GasNodes(Component):
    """Non-power demands, their shortages, and flaring."""

    table = "gas_nodes"
    costs: ClassVar = {"gas_shortage": "gas_shortage"}
    slacks: ClassVar = {"flare": Slack("gas_nodes", "flare", "dam3", DAYS_PER_HOUR)}

    def open(self, stage: StageModel) -> None:
        """Add `supply + arrivals - sent - burnt - injected + shortage - flare = demand`.

        The dual, divided by the block's days, is the price of a dam3 at the node.
        """
        nodes = self.case.tables["gas_demands"].references["node"]
        demand = stage.values("gas_demands", "demand_dam3_per_day")
        total = sum_by(demand, nodes, len(self.members))
        stage.lp.add_equations("gas_balance", stage.shape("gas_nodes"), total)
        stage.lp.ease("gas_balance", -1)

    def build(self, stage: StageModel) -> None:
        """Add `0 <= shortage <= demand` for each demand, and flaring at every node."""
        lp, days = stage.lp, stage.hours * DAYS_PER_HOUR
        demand = stage.values("gas_demands", "demand_dam3_per_day")
        shortage = lp.add_columns(
            "gas_shortage", stage.shape("gas_demands"),
            upper=demand, cost=stage.values("gas_demands", "shortage_cost_per_dam3") * days,
            where=demand > 0,
        )  # fmt: skip
        nodes = self.case.tables["gas_demands"].references["node"]
        lp.add_terms(stage.balance("gas_balance", nodes), shortage)
        lp.relieve("flare", lp.rows["gas_balance"], -1.0, self.penalties.flare_per_dam3 * days)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return prices, flaring, and what each demand got."""
        price = nodal_prices(solved, "gas_balance") / DAYS_PER_HOUR
        shortage = solved.value("gas_shortage")
        return {
            "gas_nodes": {
                "price_per_dam3": np.where(np.isinf(price), self._price_without_gas, price),
                "pressure_bar": np.full_like(price, np.nan),
                "flare_dam3_per_day": solved.value("flare"),
            },
            "gas_demands": {
                "served_dam3_per_day": solved.upper("gas_shortage") - shortage,
                "shortage_dam3_per_day": shortage,
            },
        }

    def notes(self) -> dict[str, float]:
        """Return the prices of flaring and of missing a forced flow."""
        return {
            "flare_per_dam3": self.penalties.flare_per_dam3,
            "forced_gas_per_dam3": self.penalties.forced_gas_per_dam3,
        }

    @cached_property
    def _price_without_gas(self) -> Floats:
        """At an idle node that no gas can reach: its demands' shortage cost, or 0 without any."""
        demands, prices = self.case.tables["gas_demands"], np.zeros(len(self.members))
        np.maximum.at(prices, demands.references["node"], peak(demands, "shortage_cost_per_dam3"))
        return prices


class GasSupplies(Component):
    """Fields, imports and LNG terminals."""

    table = "gas_supplies"
    costs: ClassVar = {"gas_supplies": "gas_supply"}

    def build(self, stage: StageModel) -> None:
        """Add `min <= supply <= max`. The upper bound's dual is the supply's scarcity rent."""
        lower = stage.values("gas_supplies", "min_dam3_per_day")
        upper = stage.values("gas_supplies", "max_dam3_per_day")
        usual = stage.lp.extent(stage.lp.rows["gas_balance"])[0].sum(axis=1).max()
        supply = stage.lp.add_columns(
            "gas_supplies", stage.shape("gas_supplies"),
            lower=np.minimum(lower, upper), upper=upper, size=np.maximum(usual, lower),
            cost=stage.values("gas_supplies", "cost_per_dam3") * stage.hours * DAYS_PER_HOUR,
        )  # fmt: skip
        stage.lp.add_terms(stage.balance("gas_balance", self.members.references["node"]), supply)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return supplies and their scarcity rents."""
        return {
            "gas_supplies": {
                "supply_dam3_per_day": solved.value("gas_supplies"),
                "scarcity_per_dam3": solved.rent("gas_supplies") / (solved.hours * DAYS_PER_HOUR),
            }
        }


class Pipelines(Component):
    """Pipes and LNG routes, as far as they are linear."""

    table = "pipelines"
    costs: ClassVar = {"pipelines_forward": "gas_transport", "pipelines_reverse": "gas_transport"}
    slacks: ClassVar = {
        "pipelines_forward" + SHORT: Slack(
            "pipelines", "min_dam3_per_day", "dam3", DAYS_PER_HOUR, price="forced_gas_per_dam3"
        ),
        "pipelines_counterflow": Slack(
            "pipelines", "counterflow", "dam3", DAYS_PER_HOUR, _PIPES.counterflow
        ),
    }

    def build(self, stage: StageModel) -> None:
        """Add `min <= flow <= max`, with a soft minimum. A station's fuel leaves at its inlet."""
        days = stage.hours * DAYS_PER_HOUR
        upper = stage.values("pipelines", "max_dam3_per_day")
        lower = np.minimum(stage.values("pipelines", "min_dam3_per_day"), upper)
        is_open = ~self.members.flags["closed"]
        lower = np.where(self._kinds.forward_only, lower.clip(0), lower)
        cost = stage.values("pipelines", "cost_per_dam3") * days
        _PIPES.add(stage, lower * is_open, upper * is_open, cost)
        for way, end, share in self._fuel_shares(stage):
            inlets = stage.balance("gas_balance", self.members.references[end])
            stage.lp.add_terms(inlets, stage.lp.columns[way], -share)
        stage.lp.soften("pipelines_forward", self.penalties.forced_gas_per_dam3 * days)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return flows and congestion rents."""
        flow = _PIPES.flow(solved)
        columns = {
            "flow_dam3_per_day": flow,
            "congestion_per_dam3": _PIPES.congestion(solved) / DAYS_PER_HOUR,
            "weymouth_residual_dam3_per_day": np.full_like(flow, np.nan),
        }
        if peak(self.members, "fuel_share").any():
            burnt = (share * solved.value(way) for way, _, share in self._fuel_shares(solved))
            columns["fuel_dam3_per_day"] = sum(burnt, np.zeros_like(flow))
        return {"pipelines": columns}

    def _fuel_shares(self, stage: StageTime) -> Iterator[tuple[str, str, Floats]]:
        """Yield each way's block of flows, the end where they enter, and the share burnt there."""
        share = stage.certain("pipelines", "fuel_share")
        yield "pipelines_forward", "from", share
        yield "pipelines_reverse", "to", share * self._kinds.two_way

    @cached_property
    def _kinds(self) -> PipeKinds:
        return PipeKinds.of(self.members)
