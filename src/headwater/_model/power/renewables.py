"""Output that is free. Curtailing it is free too, or has a cost, or is not allowed."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags
from headwater._model.core.component import Component, Outputs
from headwater._model.core.series import peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel


class Renewables(Component):
    """Wind, sun and plants that are not modelled one by one."""

    table = "renewables"
    optional_costs: ClassVar = {"curtailed": "curtailment"}

    def build(self, stage: StageModel) -> None:
        """Add `0 <= generation <= available`, in MW, or `generation = available` if must-take.

        A plant that charges for curtailment makes all that is available, less a priced column.
        """
        lp, shape = stage.lp, stage.shape("renewables")
        available = stage.values("renewables", "available_mw")
        is_fixed = self.members.flags["must_take"] | self._charges
        generation = lp.add_columns(
            "renewables", shape,
            lower=available * is_fixed, upper=available,
            size=stage.demand, preference=1, where=available > 0,
        )  # fmt: skip
        stage.generate("renewables", generation)
        if self._charges.any():
            cost = stage.values("renewables", "curtailment_cost_per_mwh") * stage.hours
            curtailed = lp.add_columns(
                "curtailed", shape,
                upper=available, cost=cost,
                size=stage.demand, preference=-1, where=self._charges & (available > 0),
            )  # fmt: skip
            stage.generate("renewables", curtailed, -1.0)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation and curtailment."""
        generation = solved.value("renewables")
        if self._charges.any():
            generation = generation - solved.value("curtailed")
        curtailed = solved.upper("renewables") - generation
        return {"renewables": {"generation_mw": generation, "curtailed_mw": curtailed}}

    @cached_property
    def _charges(self) -> Flags:
        return np.asarray(peak(self.members, "curtailment_cost_per_mwh") > 0)
