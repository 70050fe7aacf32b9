"""Canals and pumps that move water out of a plant's reservoir."""

from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.rivers import ways
from headwater._lp.builder import SHORT
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.units import HM3_PER_M3S_HOUR
from headwater._model.hydro import flows


def _burnt(solved: StageSolution) -> Floats:
    """Return the MW of surplus that each pump burns, on water that runs straight back down."""
    pumps, plants = (solved.case.tables[table].references for table in ("diversions", "hydros"))
    upper, has_surplus = pumps["to"], solved.dual("power_balance")[..., pumps["bus"]] <= 1e-9
    flow = (solved.value("diversions") - solved.certain("diversions", "min_m3s")).clip(0)
    flow = flow * has_surplus * (upper >= 0) * (pumps["bus"] >= 0)
    turbine = solved.value("turbine")[..., upper]
    turbined = np.minimum(flow, turbine * (plants["downstream"][upper] == pumps["from"]))
    spill = flows.spilled(solved)[..., upper]
    spilled = np.minimum(flow - turbined, spill * (plants["spill_to"][upper] == pumps["from"]))
    by_head = solved.value("hydro_output")[..., upper] / np.where(turbine > 0, turbine, np.inf)
    constant = np.nan_to_num(solved.certain("hydros", "productivity_mw_per_m3s"))[:, upper]
    regained = turbined * np.where(by_head > 0, by_head, constant)
    return np.asarray(
        (turbined + spilled) * solved.certain("diversions", "pump_mw_per_m3s") - regained
    )


class Diversions(Component):
    """Flow is per block, so a pump can work in cheap hours and a turbine in expensive ones."""

    table = "diversions"
    costs: ClassVar = {"diversions": "diversions"}
    slacks: ClassVar = {
        "diversions" + SHORT: flows.flow_slack("diversions", "min_m3s", "min"),
        "burnt_in_pumps": Slack("diversions", "surplus", "MWh", 1.0, _burnt),
    }

    def build(self, stage: StageModel) -> None:
        """Add `min <= flow <= max` in m3/s, with a soft minimum; pumps draw power at their bus."""
        lp, volumes = stage.lp, HM3_PER_M3S_HOUR * stage.hours
        starts, ends = ways(self.case.tables, "diversions", "to")
        usual, most = flows.extent(stage, starts)
        upper = np.minimum(stage.values("diversions", "max_m3s"), most)
        flow = lp.add_columns(
            "diversions", stage.shape("diversions"),
            lower=np.minimum(stage.values("diversions", "min_m3s"), upper), upper=upper,
            cost=stage.values("diversions", "cost_per_hm3") * volumes, size=usual, preference=-1,
            where=upper > 0,
        )  # fmt: skip
        price = stage.penalty("diversions", "min_penalty_per_hm3", self.penalties.water_per_hm3)
        lp.soften("diversions", price * volumes)
        flows.route(stage, flow, starts, ends)
        pumps = stage.certain("diversions", "pump_mw_per_m3s")
        lp.add_terms(stage.balance("power_balance", self.members.references["bus"]), flow, -pumps)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return flows and the power that they take."""
        flow = solved.value("diversions")
        pump = flow * solved.certain("diversions", "pump_mw_per_m3s")
        return {"diversions": {"flow_m3s": flow, "pump_mw": pump}}
