"""Hydro output that depends on head, under concave planes (Diniz and Maceira, 2008)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.builder import ABSENT
from headwater._model.core.component import Component, Slack
from headwater._model.core.stage import StageModel
from headwater._model.hydro.head_planes import Powerhouse, fit_planes, fitting_errors, powerhouses


class Heads(Component):
    """Holds the output of plants with a specific productivity under their planes."""

    table = "hydros"
    slacks: ClassVar[Mapping[str, Slack]] = {"drowned": Slack("hydros", "head", "MWh", 1.0)}

    @cached_property
    def _plants(self) -> dict[int, list[Powerhouse]]:
        return powerhouses(self.case)

    @cached_property
    def _planes(self) -> dict[Powerhouse, Floats]:
        distinct = {plant for stages in self._plants.values() for plant in stages}
        return {
            plant: fit_planes(plant, self.case.settings.hydro.head_points) for plant in distinct
        }

    def build(self, stage: StageModel) -> None:
        """Add, for each plane and block, in MW:

            output - drowned <= a + b x (start + end storage) / 2 + c x turbine + d x spill

        Minus the dual is what one more MW from the same water would save over the block. The slack
        `drowned` is needed only if a flood is so far past the tailwater curve that the planes,
        carried on, leave no head at all.
        """
        if not self._plants:
            return
        planes = [self._planes[stages[stage.index]] for stages in self._plants.values()]
        plant = np.repeat(list(self._plants), [len(own) for own in planes])
        constant, by_storage, by_flow, by_spill = np.concatenate(planes).T
        lp, (blocks, count) = stage.lp, stage.shape("hydros")
        output = lp.columns["hydro_output"][:, plant]
        rows = lp.add_rows(
            "head", (blocks, len(plant)),
            upper=constant, lazy_family=np.arange(blocks)[:, None] * count + plant,
            where=output != ABSENT,
        )  # fmt: skip
        lp.add_terms(rows, output)
        lp.add_terms(rows, lp.columns["turbine"][:, plant], -by_flow)
        lp.add_terms(rows, lp.columns["hydros_level"][plant], -by_storage / 2)
        lp.add_state_terms(rows, stage.states("hydros")[plant], by_storage / 2)
        for spill in ("spill", "overflow"):
            lp.add_terms(rows, lp.columns[spill][plant], -by_spill)

        usual, most, reach = *lp.extent(rows), np.zeros((2, count))
        np.maximum.at(reach[0], plant, np.where(by_spill < 0, most.max(axis=0), 0))
        np.maximum.at(reach[1], plant, usual.max(axis=0))
        drowned = lp.add_columns(
            "drowned", (blocks, count),
            upper=2 * reach[0], size=reach[1], cost=self._price * stage.hours, preference=-1,
            where=reach[0] > 0,
        )  # fmt: skip
        lp.add_terms(rows, drowned[:, plant], -1.0)

    @cached_property
    def _price(self) -> Floats:
        return np.asarray(2 * self.penalties.output_per_mwh("hydros"))

    def notes(self) -> dict[str, Any]:
        """Return each plant's planes and fitting errors, in the stage where they are largest."""
        count, fits = self.case.settings.hydro.head_points, {}
        for row, stages in self._plants.items():
            errors = [fitting_errors(plant, self._planes[plant], count) for plant in set(stages)]
            largest, mean = np.max(errors, axis=0)
            fits[self.members.names[row]] = {
                "planes": max(len(self._planes[plant]) for plant in stages),
                "max_error_share": float(largest),
                "mean_error_share": float(mean),
            }
        return {"head_fit": fits} if fits else {}
