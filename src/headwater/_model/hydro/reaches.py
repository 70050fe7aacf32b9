"""Stretches of river between lakes, plants and junctions."""

from typing import ClassVar

import numpy as np

from headwater._case.rivers import ways
from headwater._lp.builder import SHORT
from headwater._model.core.component import Component, Outputs
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.hydro import flows


class Reaches(Component):
    """Unlike a canal, a river cannot refuse a flood, so its maximum is soft too."""

    table = "reaches"
    slacks: ClassVar = {
        "reaches" + SHORT: flows.flow_slack("reaches", "min_m3s", "min"),
        "reach_excess": flows.flow_slack("reaches", "max_m3s", "max"),
    }

    def build(self, stage: StageModel) -> None:
        """Add `min - lack <= flow <= max + excess` in each block, in m3/s."""
        lp, shape, volumes = stage.lp, stage.shape("reaches"), flows.volume_of(stage, True)
        starts, ends = ways(self.case.tables, "reaches", "to")
        least, most = (stage.certain("reaches", f"{end}_m3s") for end in ("min", "max"))
        below, above = (
            stage.penalty("reaches", f"{end}_penalty_per_hm3", self.penalties.water_per_hm3)
            for end in ("min", "max")
        )
        usual, ceiling = flows.extent(stage, starts)
        usual, ceiling = np.maximum(usual.min(axis=0), least), ceiling + least
        flow = lp.add_columns(
            "reaches", shape,
            lower=least, upper=np.minimum(most, ceiling), size=usual, preference=-1, where=most > 0,
        )  # fmt: skip
        lp.soften("reaches", below * volumes)
        excess = lp.add_columns(
            "reach_excess", shape,
            upper=ceiling, cost=above * volumes, size=usual, preference=-1, where=most < ceiling,
        )  # fmt: skip
        for columns in (flow, excess):
            flows.route(stage, columns, starts, ends)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return the flows."""
        return {"reaches": {"flow_m3s": solved.value("reaches") + solved.value("reach_excess")}}
