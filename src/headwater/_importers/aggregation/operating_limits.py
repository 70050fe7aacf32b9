"""The limits and losses of equivalent reservoirs, from those of their plants.

All the lakes of a reservoir are taken to be equally full.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._importers.aggregation.heads import Heads
from headwater._importers.aggregation.inflow_energy import mean_inflows
from headwater._importers.aggregation.plant_limits import fold_limits
from headwater._importers.aggregation.run_of_river import (
    RunOfRiver,
    fit_run_of_river,
    unstored_paths,
)
from headwater._importers.aggregation.samples import lateral_samples
from headwater._importers.aggregation.worth import GWH_PER_HM3, Worth
from headwater._model.core.series import by_stage
from headwater._model.core.units import GWH_PER_MW_HOUR

# Of the stored energy, in an hour. A small lake on a large river would else feed itself.
_MOST_GAIN = 0.1 / 730


@dataclass(frozen=True, eq=False)
class OperatingLimits:
    """Columns of energy_reservoirs.csv, as [stage, reservoir] or [stage, block, reservoir]."""

    case: Case
    worth: Worth
    heads: Heads

    def columns(self) -> dict[str, Floats]:
        """Return the columns by name. A nan stands for an empty cell."""
        stores = self.worth.full_gwh > 0
        return {
            "max_storage_gwh": self.worth.stored(self.worth.ceiling),
            **self._output(),
            **self._minimums(),
            **self._losses(),
            "run_of_river_share": self.run_of_river.share * stores.any(axis=0),
        }

    @cached_property
    def run_of_river(self) -> RunOfRiver:
        """The inflow that cannot be stored, and the spill that it forces."""
        return fit_run_of_river(self.worth, self._samples, self.usual_mw)

    @cached_property
    def least_flows(self) -> Floats:
        """The m³/s that each plant must pass, as [stage, plant]."""
        flows = [
            by_stage(self.case, "hydros", f"min_{what}_m3s") for what in ("outflow", "turbine")
        ]
        productivity = self.worth.basins.own_productivity
        floors = self._mean(self._folded[1]) / np.where(productivity > 0, productivity, np.inf)
        return np.asarray(np.max([*flows, floors], axis=0))

    @cached_property
    def usual_mw(self) -> Floats:
        """The capacity on each row's water at the usual head, as [stage, plant]."""
        return self._mean(self._capacity(1.0))

    @property
    def lost_limits(self) -> list[str]:
        """The names of the limits that could not be spread over their plants."""
        return self._folded[2]

    @cached_property
    def turbine_shares(self) -> Floats:
        """Each plant's share [plant, reservoir] in the reservoirs whose water passes it.

        They go by mean flow. A plant that no inflow reaches is shared by the storage above it.
        """
        basins = self.worth.basins
        shares = basins.home.astype(float)
        for water in (self._useful, mean_inflows(self.case)):
            better = basins.shares(water)
            shares = np.where(better.any(axis=1, keepdims=True), better, shares)
        return shares

    def _output(self) -> dict[str, Floats]:
        """Return a limit that is exact when the lakes are empty, half full and full."""
        empty, usual, full = (
            self._capacity(head) @ self.turbine_shares
            for head in (self.heads.empty, 1.0, self.heads.full)
        )
        stored = self.worth.full_gwh
        derating = self._mean(full - empty) * (stored > 0)
        by_half = np.maximum(self._mean(usual - empty), derating / 2)
        rated = stored / 2 * derating / np.maximum(by_half, 1e-9)
        return {
            "max_mw": np.where(stored[:, None] > 0, full, usual),
            "derating_mw": derating,
            "rated_storage_gwh": np.where(derating.any(axis=0), np.maximum(rated, 1e-3), np.nan),
        }

    def _minimums(self) -> dict[str, Floats]:
        """Return the energy of all minimum flows, and of those that leave a lake.

        What a lake releases passes every plant down to the next lake, on top of their own inflow.
        Each plant's minimum is shared among the reservoirs at or above it, by useful volume.
        """
        basins, stores = self.worth.basins, self.worth.stores
        productivity, shares = basins.productivity, basins.shares(self._useful)
        least = basins.pooled(self.least_flows)
        passing = least * stores
        for stage, released in enumerate(passing):
            onward = unstored_paths(basins.owner >= 0, stores[stage])[basins.below]
            released += released @ (onward & (basins.below >= 0)[:, None])
        return {
            "min_outflow_mw": (least * productivity) @ shares,
            "min_release_mw": (passing * productivity) @ shares,
        }

    def _losses(self) -> dict[str, Floats]:
        """Return evaporation above that of empty lakes, and the loss to head on the mean flow.

        The true loss is a product of level and flow, which would make the cuts invalid. This one
        is linear in the level, and 0 at half full.
        """
        worth, hours = self.worth, self.case.timeline.hours.sum(axis=1, keepdims=True)
        stored = np.maximum(worth.full_gwh, 1e-9)
        share = by_stage(self.case, "hydros", "evaporation_share")[..., None]
        evaporated = (share * worth.useful(worth.full) * worth.credit).sum(axis=1) * GWH_PER_HM3
        lateral = np.array([chances @ values for chances, values in self._samples]) - worth.lost
        made = np.maximum(lateral @ (worth.basins.owner >= 0), 0) * worth.basins.productivity
        made = np.minimum(made, self.usual_mw)
        rating, pooled = self._mean(self._rating(1.0)), worth.basins.pooled
        swing = pooled(rating * (self.heads.full - self.heads.empty))
        gain = (made * swing / np.maximum(pooled(rating), 1e-9)) @ self.turbine_shares
        gain = np.minimum(gain, _MOST_GAIN * worth.full_gwh / GWH_PER_MW_HOUR)
        net = evaporated - gain * GWH_PER_MW_HOUR * hours
        return {"loss_mw": gain / 2, "loss_share": np.clip(net / stored, -1, 1)}

    def _capacity(self, head: Floats | float) -> Floats:
        """Return the MW on each row's water at a ratio of head, as [stage, block, plant]."""
        return self.worth.basins.pooled(np.minimum(self._rating(head), self._folded[0]))

    def _rating(self, head: Floats | float) -> Floats:
        numbers = self.case.tables["hydros"].numbers
        productivity = self.worth.basins.own_productivity * head
        flow = numbers["max_turbine_m3s"] * productivity[:, None, None]
        return expected(self.case, np.minimum(flow, numbers["max_mw"]), "hydros", "max_turbine_m3s")

    def _mean(self, by_block: Floats) -> Floats:
        hours = self.case.timeline.hours[..., None]
        return np.asarray((by_block * hours).sum(axis=1) / hours.sum(axis=1))

    @cached_property
    def _folded(self) -> tuple[Floats, Floats, list[str]]:
        return fold_limits(self.case, self._rating(self.heads.full))

    @cached_property
    def _samples(self) -> list[tuple[Floats, Floats]]:
        return lateral_samples(self.case)

    @property
    def _useful(self) -> Floats:
        return np.asarray(self.worth.ceiling.max(axis=0) - self.worth.dead)


def expected(case: Case, values: Floats, table: str, column: str) -> Floats:
    """Average values over a column's openings, as [stage, block, component]."""
    chances = case.uncertain.get((table, column), np.ones((1, 1)))
    mean = (values * chances[..., None, None]).sum(axis=1)
    return np.broadcast_to(mean, (*case.timeline.hours.shape, mean.shape[-1]))
