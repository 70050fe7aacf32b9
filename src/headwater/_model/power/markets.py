"""Imports and exports at given prices."""

from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._model.core.component import Component, Outputs
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, sum_by


class Markets(Component):
    """The system takes each price as given. Several rows at a bus make a curve."""

    table = "markets"
    costs: ClassVar = {"imports": "markets", "exports": "markets"}

    def build(self, stage: StageModel) -> None:
        """Add `0 <= import <= max` and `0 <= export <= max` in MW, each at its price."""
        for way, sign in (("import", 1.0), ("export", -1.0)):
            limit = stage.values("markets", f"max_{way}_mw")
            price = np.nan_to_num(stage.values("markets", f"{way}_price_per_mwh"))
            traded = stage.lp.add_columns(
                f"{way}s", stage.shape("markets"),
                upper=limit, cost=sign * price * stage.hours, size=stage.demand, where=limit > 0,
            )  # fmt: skip
            stage.generate("markets", traded, sign)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return what is traded, and the money paid and earned in each block."""
        bought, sold = self._net_trade(solved)
        paid, earned = (
            solved.data(solved.lp.cost, solved.lp.columns[name]) for name in ("imports", "exports")
        )
        return {
            "markets": {
                "import_mw": bought,
                "export_mw": sold,
                "import_cost": bought * paid,
                "export_revenue": -sold * earned,
            }
        }

    def _net_trade(self, solved: StageSolution) -> tuple[Floats, Floats]:
        """Return imports and exports without what a bus buys only to sell it at the same price."""
        net = solved.value("imports") - solved.value("exports")
        ways, buses = np.array([net.clip(0), (-net).clip(0)]), self.members.references["bus"]
        totals = sum_by(ways, buses, buses.max() + 1)[..., buses]
        bought, sold = ways * (1 - totals.min(axis=0) / np.where(totals > 0, totals, 1.0))
        return bought, sold
