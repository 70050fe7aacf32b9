"""Hydro output that depends on head, under concave planes (Diniz and Maceira, 2008)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.rivers import lakes
from headwater._lp.builder import ABSENT
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.hydro import rivers
from headwater._model.hydro.flows import BY_BLOCK, spilled
from headwater._model.hydro.head_planes import Powerhouse, fit_planes, fitting_errors, powerhouses


class Heads(Component):
    """Holds the output of plants with a specific productivity under their planes."""

    table = "hydros"
    slacks: ClassVar[Mapping[str, Slack]] = {
        "drowned": Slack("hydros", "head", "MWh", 1.0, price="drowned_per_mwh", invents=True)
    }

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
        output, lake = lp.columns["hydro_output"][:, plant], lakes(self.members)[plant]
        rows = lp.add_rows(
            "head", (blocks, len(plant)),
            upper=constant + by_storage * self._fixed_storage[stage.index, lake],
            lazy_family=np.arange(blocks)[:, None] * count + plant,
            where=output != ABSENT,
        )  # fmt: skip
        lp.add_terms(rows, output)
        lp.add_terms(rows, lp.columns["turbine"][:, plant], -by_flow)
        lp.add_terms(rows, lp.columns["hydros_level"][lake], -by_storage / 2)
        lp.add_state_terms(rows, stage.states("hydros")[lake], by_storage / 2)
        for spill in ("spill", "overflow", "spill" + BY_BLOCK, "overflow" + BY_BLOCK):
            if spill in lp.columns:
                lp.add_terms(rows, lp.columns[spill][..., plant], -by_spill)

        usual, most, reach = *lp.extent(rows), np.zeros((2, count))
        np.maximum.at(reach[0], plant, np.where(by_spill < 0, most.max(axis=0), 0))
        np.maximum.at(reach[1], plant, usual.max(axis=0))
        drowned = lp.add_columns(
            "drowned", (blocks, count),
            upper=2 * reach[0], size=reach[1], cost=self.penalties.drowned_per_mwh * stage.hours,
            preference=-1, where=reach[0] > 0,
        )  # fmt: skip
        lp.add_terms(rows, drowned[:, plant], -1.0)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return how far each output is from the exact one at the same storage and flows."""
        if not self._plants:
            return {}
        output, turbine = solved.value("hydro_output"), solved.value("turbine")
        storage = (solved.start("hydros") + solved.value("hydros_level")) / 2
        storage = (storage + self._fixed_storage[solved.index])[:, None, lakes(self.members)]
        outflow = turbine + spilled(solved)
        exact = np.zeros_like(output)
        for row, stages in self._plants.items():
            productivity = stages[solved.index].productivity(storage[..., row], outflow[..., row])
            exact[..., row] = productivity * turbine[..., row]
        error = output - np.minimum(exact, solved.certain("hydros", "max_mw"))
        # Where power is worth nothing, a plant may make less than it could.
        is_wanted = solved.dual("power_balance")[..., self.members.references["bus"]] > 0
        return {"hydros": {"head_error_mw": np.where(is_wanted, error, error.clip(0))}}

    @cached_property
    def _fixed_storage(self) -> Floats:
        """The mean storage [stage, plant] of the plants that are no state, and 0 for the others."""
        stores = rivers.reservoirs(self.case)
        starts = np.vstack([stores.initial, stores.lower[:-1]])
        return np.where(stores.varies, 0.0, (starts + stores.lower) / 2)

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
