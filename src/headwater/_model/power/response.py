"""Demand that leaves by choice when the price passes its own."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, sum_by

TABLE = "demand_response"


class Response:
    """The tiers of response. `Buses` builds them, since they share each load with its deficits."""

    def __init__(self, case: Case) -> None:
        self._buses = case.tables[TABLE].references["bus"]
        self._count = len(case.tables["buses"])

    def __bool__(self) -> bool:
        return bool(len(self._buses))

    def tiers(self, stage: StageModel, demand: Floats) -> tuple[Floats, Floats]:
        """Return shares of the demand and prices, as [variant, block, tier, bus]."""
        own = demand[..., self._buses]
        limit = stage.values(TABLE, "max_mw") / np.where(own > 0, own, 1.0)
        depth = np.minimum(stage.values(TABLE, "depth"), limit)
        return self._by_bus(depth), self._by_bus(stage.values(TABLE, "price_per_mwh"))

    def add(self, stage: StageModel, sizes: Floats) -> None:
        """Add `0 <= reduction <= size` in MW, given sizes [variant, block, tier, bus]."""
        size = sizes[..., self._ranks, self._buses]
        reduced = stage.lp.add_columns(
            TABLE, stage.shape(TABLE),
            upper=size, cost=stage.values(TABLE, "price_per_mwh") * stage.hours, where=size > 0,
        )  # fmt: skip
        stage.lp.add_terms(stage.balance("power_balance", self._buses), reduced)

    def total(self, solved: StageSolution) -> Floats:
        """Return each bus's reduction, as [scenario, block, bus]."""
        return sum_by(solved.value(TABLE), self._buses, self._count)

    def highest_price(self, solved: StageSolution) -> Floats:
        """Return the price of each bus's last tier, as [scenario, block, bus]."""
        prices = solved.data(solved.lp.cost, solved.lp.columns[TABLE]) / solved.hours
        return np.asarray(self._by_bus(prices * (solved.upper(TABLE) > 0)).max(axis=-2))

    def _by_bus(self, values: Floats) -> Floats:
        spread = np.zeros((*values.shape[:-1], self._ranks.max() + 1, self._count))
        spread[..., self._ranks, self._buses] = values
        return spread

    @cached_property
    def _ranks(self) -> Ints:
        """Each row's place among those of its bus."""
        order = np.argsort(self._buses, kind="stable")
        ranked = self._buses[order]
        return np.asarray(
            (np.arange(len(order)) - np.searchsorted(ranked, ranked))[order.argsort()]
        )
