"""Equivalent reservoirs (Arvanitidis and Rosing, 1970): flows in MW, and storage in GWh."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import by_stage
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import ROOM, Stores
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_GWH

_TABLE = "energy_reservoirs"


class EnergyReservoirs(Component):
    """Generation is per block; spill and storage are per stage."""

    table = _TABLE
    slacks: ClassVar = {
        "invented_energy": Slack(
            _TABLE, "invented_water", "GWh", GWH_PER_MW_HOUR, price="invented_per_gwh", invents=True
        ),
        "energy_outflow_lack": Slack(
            _TABLE, "min_outflow_mw", "GWh", GWH_PER_MW_HOUR, price="water_per_hm3"
        ),
        f"{_TABLE}_floor": Slack(_TABLE, "final_storage_gwh", "GWh", price="water_per_hm3"),
    }

    def states(self) -> dict[str, float]:
        """Return the initial storage of the reservoirs that can store."""
        return self._stores.states()

    def known_ends(self) -> dict[str, float]:
        """Return the last levels that the limits leave no choice about."""
        return self._stores.known_ends()

    def build(self, stage: StageModel) -> None:
        """Add `end + generated + spilled - invented = a x start + b x inflow`, in GWh.

        a is `storage_factor` and b is `inflow_factor`. The dual is minus the value of a stored GWh.
        """
        lp, count, energy = stage.lp, len(self.members), GWH_PER_MW_HOUR * stage.duration
        sites = len(self.case.tables["hydros"]) + np.arange(count)
        kept, arriving = self._storage_factors[stage.index], self._inflow_factors[stage.index]
        balance = self._stores.balance(stage, kept=kept)
        lp.add_inflow_terms(balance, sites, energy * arriving)
        lp.ease(f"{_TABLE}_balance", 1)
        self._stores.carry(stage)
        horizon_end.add_final_floor(stage, self._stores, self._short_price)
        capacity = stage.values(_TABLE, "max_mw")
        generation = lp.add_columns(
            _TABLE, stage.shape(_TABLE), upper=capacity, size=stage.demand, where=capacity > 0
        )
        stage.generate(_TABLE, generation)
        lp.add_terms(balance, generation, GWH_PER_MW_HOUR * stage.hours)
        inflow = stage.inflow_size[sites] * arriving
        usual = np.maximum(inflow, np.minimum(capacity.max((0, 1)), stage.demand))
        stored = self._stores.fullest * np.maximum(kept, 1) / energy
        ceiling = ROOM * (usual + 1) + 2 * stored
        spill = lp.add_columns("energy_spill", count, upper=ceiling, size=usual, preference=-1)
        invented = lp.add_columns(
            "invented_energy", count,
            upper=ceiling, cost=self._invented_price * energy, size=usual, preference=-1,
        )  # fmt: skip
        lp.add_terms(balance, spill, energy)
        lp.add_terms(balance, invented, -energy)
        if (minimum := stage.average(_TABLE, "min_outflow_mw")).any():
            self._require_outflow(stage, minimum)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation, flows, storage and water values."""
        inflow = solved.inflow[:, len(self.case.tables["hydros"]) :]
        return {
            _TABLE: {
                "generation_mw": solved.value(_TABLE),
                "spill_mw": solved.value("energy_spill"),
                "inflow_mw": inflow * self._inflow_factors[solved.index],
                "storage_gwh": self._stores.level(solved),
                "water_value_per_mwh": self._stores.value(solved) * GWH_PER_MW_HOUR,
            }
        }

    def notes(self) -> dict[str, object]:
        """Return the prices of the slacks."""
        invented = self._invented_price.tolist()
        return {
            "water_per_hm3": self.penalties.water_per_hm3,
            "invented_water_per_gwh": dict(zip(self.members.names, invented, strict=True)),
        }

    def _require_outflow(self, stage: StageModel, minimum: Floats) -> None:
        """Add `mean generation + spill + lack >= min_outflow`, in MW."""
        lp, price = stage.lp, self._short_price * GWH_PER_MW_HOUR * stage.duration
        rows = lp.add_rows("energy_outflow", len(minimum), lower=minimum, where=minimum > 0)
        lp.relieve("energy_outflow_lack", rows, 1.0, price)
        lp.add_terms(rows, lp.columns[_TABLE], stage.hours / stage.duration)
        lp.add_terms(rows, lp.columns["energy_spill"])

    @cached_property
    def _short_price(self) -> float:
        """A GWh for a floor takes more than a GWh from earlier stages where storage shrinks."""
        return self.penalties.water_per_hm3 * HM3_PER_GWH * float(self._growth(-1).max())

    @cached_property
    def _invented_price(self) -> Floats:
        """An invented GWh may grow before it is used, and may be used for a floor."""
        return np.asarray(
            self.penalties.invented_per_gwh * self._growth(1) * self._growth(-1).max()
        )

    def _growth(self, power: int) -> Floats:
        """Return the largest product of the storage factors to this power, over stages in a row."""
        run = most = np.ones(len(self.members))
        for factors in self._storage_factors[1:]:
            run = np.maximum(run * np.where(factors > 0, factors, 1) ** power, 1)
            most = np.maximum(most, run)
        return most

    @cached_property
    def _storage_factors(self) -> Floats:
        return by_stage(self.case, _TABLE, "storage_factor")

    @cached_property
    def _inflow_factors(self) -> Floats:
        return by_stage(self.case, _TABLE, "inflow_factor")

    @cached_property
    def _stores(self) -> Stores:
        initial = by_stage(self.case, _TABLE, "initial_storage_gwh")[0]
        upper = by_stage(self.case, _TABLE, "max_storage_gwh")
        return Stores(_TABLE, self.members.names, initial, np.zeros_like(upper), upper)
