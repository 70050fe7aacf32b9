"""Hydro plants in cascades. Flows are in m3/s, and water balances in hm3."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.rivers import is_guest, lakes, ways
from headwater._lp.builder import SHORT
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import magnitude
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import ROOM, Stores
from headwater._model.core.units import HM3_PER_M3S_HOUR
from headwater._model.hydro import outflows, rivers
from headwater._model.hydro.flows import (
    BY_BLOCK,
    add_mean,
    flow_slack,
    parts,
    route,
    spilled,
    take,
    volume_of,
)

_UNMET = flow_slack("hydros", "withdrawal_m3s", "withdrawal", "withdrawal_per_hm3")
_INVENTED = flow_slack("hydros", "invented_water", None, "invented_per_hm3", invents=True)


class Hydros(Component):
    """Turbine flow is per block, and storage per stage. Spill is per block where that matters."""

    table = "hydros"
    costs: ClassVar = {"hydros_level": "end_value"}
    optional_costs: ClassVar = {
        "turbine": "hydro",
        "hydro_output": "hydro",
        "spill": "spill",
        "spill" + BY_BLOCK: "spill",
    }
    slacks: ClassVar = {
        "turbine" + SHORT: flow_slack("hydros", "min_turbine_m3s", "min_turbine"),
        **outflows.SLACKS,
        "withdrawal_lack": _UNMET,
        "invented_water": _INVENTED,
        "hydros_floor": Slack(
            "hydros", "final_storage_hm3", "hm3", price="water_per_hm3",
            penalty="final_penalty_per_hm3",
        ),
        **outflows.SLACKS_BY_BLOCK,
        "withdrawal_lack" + BY_BLOCK: _UNMET,
        "invented_water" + BY_BLOCK: _INVENTED,
    }  # fmt: skip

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

        A run-of-river plant has it in every block, as flows.
        """
        lp, volume, lake = stage.lp, volume_of(stage, False), lakes(self.members)
        taken = volume * stage.average("hydros", "withdrawal_m3s")
        taken = taken + stage.average("hydros", "evaporation_hm3")
        kept, sites = 1 - stage.average("hydros", "evaporation_share"), np.arange(len(lake))
        rows = self._stores.balance(stage, -taken, kept, (lake == sites) & ~self._by_block)
        lp.add_inflow_terms(rows[lake], sites, volume)
        lp.ease("hydros_balance", 1)
        if self._by_block.any():
            gain = (self._stores.fixed_gain(stage.index, kept) - taken) / volume
            rows = lp.add_equations(
                "river_balance", stage.shape("hydros"), gain, where=self._by_block
            )
            lp.add_inflow_terms(rows[:, lake], sites, 1.0)
            lp.ease("river_balance", 1)

    def build(self, stage: StageModel) -> None:
        """Add `min_storage <= end <= max_storage`, then the flows of the water balance."""
        self._stores.carry(stage, horizon_end.end_values(stage))
        price = stage.penalty("hydros", "final_penalty_per_hm3", self.penalties.water_per_hm3)
        horizon_end.add_final_floor(stage, self._stores, price)
        usual, ceiling = self._flow_sizes(stage)
        self._add_turbines(stage, ceiling)
        self._outflows.build(stage, usual, ceiling)
        self._add_missing_water(stage, usual, ceiling)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation, flows, storage and water values."""
        turbine, value = solved.value("turbine"), self._stores.value(solved)[:, None]
        if self._by_block.any():
            value = value - solved.dual("river_balance") / volume_of(solved, True)
        return {
            "hydros": {
                "generation_mw": turbine * self._productivity(solved)
                + solved.value("hydro_output"),
                "turbine_m3s": turbine,
                "spill_m3s": spilled(solved),
                "inflow_m3s": solved.inflow[:, : len(self.members)],
                "storage_hm3": self._stores.level(solved),
                "water_value_per_hm3": value[..., lakes(self.members)],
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
        cost, volumes = (
            stage.certain("hydros", "cost_per_mwh") * stage.hours,
            volume_of(stage, True),
        )
        turbine = lp.add_columns(
            "turbine", shape,
            lower=np.minimum(stage.values("hydros", "min_turbine_m3s"), upper), upper=upper,
            cost=cost * productivity, where=upper > 0,
        )  # fmt: skip
        price = stage.penalty("hydros", "min_turbine_penalty_per_hm3", self.penalties.water_per_hm3)
        lp.soften("turbine", price * volumes)
        route(stage, turbine, *ways(self.case.tables, "hydros", "downstream"))
        stage.generate("hydros", turbine, productivity)
        output = lp.add_columns(
            "hydro_output", shape,
            upper=np.minimum(max_mw, self.penalties.productivity * upper), cost=cost, preference=1,
            where=self._has_head & (upper > 0),
        )  # fmt: skip
        if self._has_head.any():
            stage.generate("hydros", output)

    def _add_missing_water(self, stage: StageModel, usual: Floats, ceiling: Floats) -> None:
        """Add `0 <= lack <= withdrawal` and `invented >= 0`, which both bring water to a plant.

        Water is invented only when negative inflow or evaporation takes more than there is.
        """
        withdrawal, rows = stage.average("hydros", "withdrawal_m3s"), np.arange(len(usual))
        derived = self.penalties.withdrawal_per_hm3
        price = stage.penalty("hydros", "withdrawal_penalty_per_hm3", derived)
        for part in parts(stage, ~is_guest(self.members), self._by_block):
            lack = part.add(
                "withdrawal_lack", upper=withdrawal, cost=price * part.volume, where=withdrawal > 0
            )
            cost = self.penalties.invented_per_hm3 * part.volume
            take(stage, lack, rows, -1.0)
            take(
                stage, part.add("invented_water", upper=ceiling, cost=cost, size=usual), rows, -1.0
            )
            if "release" in stage.lp.rows:
                add_mean(stage, stage.lp.rows["release"], lack, -1.0)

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
        columns = "max_turbine_m3s", "min_outflow_m3s", "withdrawal_m3s", "min_spill_m3s"
        flows = [magnitude(self.members, column) for column in columns]
        return np.asarray(np.max(flows, axis=0, initial=1.0))

    @cached_property
    def _held(self) -> Floats:
        """The most that can leave or must enter each reservoir in a stage, inflows aside."""
        return self._stores.fullest + magnitude(self.members, "evaporation_hm3")

    @cached_property
    def _outflows(self) -> outflows.Outflows:
        return outflows.Outflows(self.case, self.penalties)

    @cached_property
    def _by_block(self) -> Flags:
        return rivers.balances_by_block(self.case)

    @cached_property
    def _has_head(self) -> Flags:
        return rivers.depends_on_head(self.case)

    @cached_property
    def _stores(self) -> Stores:
        return rivers.reservoirs(self.case)
