"""Hydro plants in cascades. Flows are in m3/s, and water balances in hm3."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.builder import SHORT, pick
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import magnitude
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import ROOM, Stores
from headwater._model.core.units import HM3_PER_M3S_HOUR
from headwater._model.hydro import rivers


def _flow_slack(limit: str, price: str = "water_per_hm3", invents: bool = False) -> Slack:
    return Slack("hydros", limit, "hm3", HM3_PER_M3S_HOUR, price=price, invents=invents)


class Hydros(Component):
    """Turbine flow is per block; spill and storage are per stage."""

    table = "hydros"
    costs: ClassVar = {"hydros_level": "end_value"}
    slacks: ClassVar = {
        "turbine" + SHORT: _flow_slack("min_turbine_m3s"),
        "spill" + SHORT: _flow_slack("min_outflow_m3s"),
        "outflow_lack": _flow_slack("min_outflow_m3s"),
        "overflow": _flow_slack("max_spill_m3s", "invented_per_hm3"),
        "withdrawal_lack": _flow_slack("withdrawal_m3s", "withdrawal_per_hm3"),
        "invented_water": _flow_slack("invented_water", "invented_per_hm3", invents=True),
        "hydros_floor": Slack("hydros", "final_storage_hm3", "hm3", price="water_per_hm3"),
    }

    def states(self) -> dict[str, float]:
        """Return the initial storage of the plants that can store."""
        return self._stores.states()

    def known_ends(self) -> dict[str, float]:
        """Return the last levels that the limits leave no choice about."""
        return self._stores.known_ends()

    def open(self, stage: StageModel) -> None:
        """Add the water balance, whose dual is minus the water value.

        end + turbined + spilled - what arrives from upstream
            = (1 - evaporation share) x start + inflow - evaporation - withdrawal
        """
        volume = HM3_PER_M3S_HOUR * stage.duration
        taken = volume * stage.average("hydros", "withdrawal_m3s")
        taken = taken + stage.average("hydros", "evaporation_hm3")
        rows = self._stores.balance(stage, -taken, 1 - stage.average("hydros", "evaporation_share"))
        stage.lp.add_inflow_terms(rows, np.arange(len(rows)), volume)
        stage.lp.ease("hydros_balance", 1)

    def build(self, stage: StageModel) -> None:
        """Add `min_storage <= end <= max_storage`, then the flows of the water balance."""
        self._stores.carry(stage, horizon_end.end_values(stage))
        horizon_end.add_final_floor(stage, self._stores, self.penalties.water_per_hm3)
        usual, ceiling = self._flow_sizes(stage)
        self._add_turbines(stage, ceiling)
        self._add_spill(stage, usual, ceiling)
        self._add_missing_water(stage, usual, ceiling)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation, flows, storage and water values."""
        turbine = solved.value("turbine")
        return {
            "hydros": {
                "generation_mw": turbine * self._productivity(solved)
                + solved.value("hydro_output"),
                "turbine_m3s": turbine,
                "spill_m3s": solved.value("spill") + solved.value("overflow"),
                "inflow_m3s": solved.inflow[:, : len(self.members)],
                "storage_hm3": self._stores.level(solved),
                "water_value_per_hm3": self._stores.value(solved),
            }
        }

    def notes(self) -> dict[str, Any]:
        """Return the prices of the slacks."""
        invented = self.penalties.invented_per_hm3.tolist()
        return {
            "water_per_hm3": self.penalties.water_per_hm3,
            "invented_water_per_hm3": dict(zip(self.members.names, invented, strict=True)),
        }

    def _add_turbines(self, stage: StageModel, ceiling: Floats) -> None:
        """Add `min <= turbine <= max` with a soft minimum; output is productivity x turbine."""
        lp, shape = stage.lp, stage.shape("hydros")
        productivity, max_mw = self._productivity(stage), stage.certain("hydros", "max_mw")
        rated = np.where(productivity > 0, max_mw / np.maximum(productivity, 1e-300), np.inf)
        upper = np.minimum(stage.values("hydros", "max_turbine_m3s"), np.minimum(rated, ceiling))
        turbine = lp.add_columns(
            "turbine", shape,
            lower=np.minimum(stage.values("hydros", "min_turbine_m3s"), upper), upper=upper,
            where=upper > 0,
        )  # fmt: skip
        volumes = HM3_PER_M3S_HOUR * stage.hours
        lp.soften("turbine", self.penalties.water_per_hm3 * volumes)
        self._release(stage, turbine, "downstream", volumes)
        stage.generate("hydros", turbine, productivity)
        output = lp.add_columns(
            "hydro_output", shape,
            upper=np.minimum(max_mw, self.penalties.productivity * upper), preference=1,
            where=self._has_head & (upper > 0),
        )  # fmt: skip
        if self._has_head.any():
            stage.generate("hydros", output)

    def _add_spill(self, stage: StageModel, usual: Floats, ceiling: Floats) -> None:
        """Add spill, overflow past its limit, and `mean turbine + spill + lack >= min_outflow`.

        Where spill is the only outflow and has no limit, its lower bound says that without a row.
        """
        lp, count, volume = stage.lp, len(usual), HM3_PER_M3S_HOUR * stage.duration
        limit, minimum = (stage.average("hydros", c) for c in ("max_spill_m3s", "min_outflow_m3s"))
        price, limited = self.penalties.water_per_hm3 * volume, limit < ceiling
        bounded = (lp.columns["turbine"] < 0).all(axis=0) & ~limited
        spill = lp.add_columns(
            "spill", count,
            lower=minimum * bounded, upper=np.minimum(limit, ceiling), size=usual, preference=-1,
            where=limit > 0,
        )  # fmt: skip
        lp.soften("spill", price)
        overflow = lp.add_columns(
            "overflow", count,
            upper=ceiling, cost=self.penalties.invented_per_hm3 * volume, size=usual,
            preference=-1, where=limited,
        )  # fmt: skip
        rows = lp.add_rows(
            "min_outflow", count,
            lower=minimum, lazy_family=np.arange(count), where=(minimum > 0) & ~bounded,
        )  # fmt: skip
        lack = lp.add_columns(
            "outflow_lack", count,
            upper=2 * minimum, cost=price, size=minimum, preference=-1, where=rows >= 0,
        )  # fmt: skip
        spilled = np.stack([spill, overflow])
        self._release(stage, spilled, "spill_to", volume)
        lp.add_terms(rows, np.stack([spill, overflow, lack]))
        lp.add_terms(rows, lp.columns["turbine"], stage.hours / stage.duration)

    def _add_missing_water(self, stage: StageModel, usual: Floats, ceiling: Floats) -> None:
        """Add `0 <= lack <= withdrawal` and `invented >= 0`, which both bring water to a plant.

        Water is invented only when negative inflow or evaporation takes more than there is.
        """
        lp, volume = stage.lp, HM3_PER_M3S_HOUR * stage.duration
        withdrawal = stage.average("hydros", "withdrawal_m3s")
        lack = lp.add_columns(
            "withdrawal_lack", len(usual),
            upper=withdrawal, cost=self.penalties.withdrawal_per_hm3 * volume, preference=-1,
            where=withdrawal > 0,
        )  # fmt: skip
        invented = lp.add_columns(
            "invented_water", len(usual),
            upper=ceiling, cost=self.penalties.invented_per_hm3 * volume, size=usual, preference=-1,
        )  # fmt: skip
        lp.add_terms(lp.rows["hydros_balance"], np.stack([lack, invented]), -volume)

    def _release(self, stage: StageModel, flow: Ints, route: str, volume: Floats | float) -> None:
        """Take `volume x flow` from each plant, and give it to the next one on the route."""
        rows = stage.lp.rows["hydros_balance"]
        stage.lp.add_terms(rows, flow, volume)
        stage.lp.add_terms(pick(rows, self.members.references[route]), flow, -volume)

    def _flow_sizes(self, stage: StageModel) -> tuple[Floats, Floats]:
        """Return each plant's usual flow, and a ceiling that its flow can never reach."""
        plants, upstream = self.members, self.penalties.reach.T
        natural = upstream @ stage.inflow_size[: len(plants)]
        stored = self._held / (HM3_PER_M3S_HOUR * stage.duration)
        usual = np.maximum(np.maximum(natural, stored), self._rated_flow)
        plausible = natural + upstream @ self._rated_flow
        return usual, ROOM * plausible + 2 * (upstream @ stored)

    def _productivity(self, stage: StageModel | StageSolution) -> Floats:
        constant = np.nan_to_num(stage.certain("hydros", "productivity_mw_per_m3s"))
        return np.where(self._has_head, 0.0, constant)

    @cached_property
    def _rated_flow(self) -> Floats:
        """The largest flow among each plant's own limits."""
        columns = "max_turbine_m3s", "min_outflow_m3s", "withdrawal_m3s"
        flows = [magnitude(self.members, column) for column in columns]
        return np.asarray(np.max(flows, axis=0, initial=1.0))

    @cached_property
    def _held(self) -> Floats:
        """The most that can leave or must enter each reservoir in a stage, inflows aside."""
        return self._stores.fullest + magnitude(self.members, "evaporation_hm3")

    @cached_property
    def _has_head(self) -> Flags:
        return rivers.depends_on_head(self.case)

    @cached_property
    def _stores(self) -> Stores:
        return rivers.reservoirs(self.case)
