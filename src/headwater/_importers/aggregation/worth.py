"""What each plant's storage and inflow are worth in each equivalent reservoir.

The method is that of Arvanitidis and Rosing (1970). Water counts as the energy that it makes at
every plant on its way to the sea:

    stored energy[reservoir] = sum over plants of useful volume[plant] * credit[plant, reservoir]
    inflow energy[reservoir] = sum over plants of (lateral inflow - lost)[plant] * the same credit
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._importers.aggregation.basins import Basins, find_basins
from headwater._model.core.series import by_stage
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_M3S_HOUR

GWH_PER_HM3 = GWH_PER_MW_HOUR / HM3_PER_M3S_HOUR  # at 1 MW per m³/s


@dataclass(frozen=True, eq=False)
class Worth:
    """The weights that turn a case's water into the energy of equivalent reservoirs."""

    basins: Basins
    credit: Floats  # [stage, plant, reservoir]: MW for each m³/s at the plant
    dead: Floats  # [plant]: the hm³ that count for nothing
    ceiling: Floats  # [stage, plant]: the most hm³
    counted: Floats  # [plant, reservoir]: the most useful hm³ that count there
    lost: Floats  # [stage, plant]: the m³/s withdrawn, and evaporated from an empty lake

    @cached_property
    def stores(self) -> Flags:
        """Which plants can store, as [stage, plant]."""
        return np.asarray(self.ceiling > self.dead)

    @cached_property
    def full(self) -> Floats:
        """Each lake's hm³ with no flood control, as [stage, plant]."""
        return np.where(self.stores, self.ceiling.max(axis=0), self.dead)

    @cached_property
    def full_gwh(self) -> Floats:
        """The energy in full lakes, as [stage, reservoir]."""
        return self.stored(self.full)

    @cached_property
    def gwh_per_hm3(self) -> Floats:
        """What a useful hm³ counts for, as [stage, plant, reservoir].

        Where only part of a lake counts, each hm³ counts in that proportion.
        """
        useful = np.maximum(self.ceiling.max(axis=0) - self.dead, 1e-9)[:, None]
        return np.asarray(self.credit * np.minimum(self.counted / useful, 1) * GWH_PER_HM3)

    def useful(self, volume: Floats) -> Floats:
        """Return the hm³ [..., plant, reservoir] that count, of volumes [..., plant]."""
        return np.asarray(np.minimum(np.fmax(volume - self.dead, 0)[..., None], self.counted))

    def stored(self, volume: Floats) -> Floats:
        """Return the GWh [stage, reservoir] of volumes [plant] or [stage, plant]."""
        return np.asarray((self.useful(volume) * self.credit).sum(axis=-2) * GWH_PER_HM3)


def find_worth(case: Case, passed_on: Mapping[str, float]) -> Worth:
    """Return the weights of a case's plants.

    `passed_on` limits, by plant name, the useful hm³ that count in reservoirs other than the
    plant's own.
    """
    basins = find_basins(case)
    caps = np.array([passed_on.get(name, np.inf) for name in case.tables["hydros"].names])
    dead = by_stage(case, "hydros", "min_storage_hm3").min(axis=0)
    dead = np.fmax(dead, by_stage(case, "hydros", "dead_storage_hm3")[0])
    columns = ("withdrawal_m3s", "evaporation_hm3", "evaporation_share", "max_storage_hm3")
    withdrawn, fixed, share, ceiling = (by_stage(case, "hydros", column) for column in columns)
    hours = case.timeline.hours.sum(axis=1, keepdims=True)
    lost = withdrawn + (fixed + share * dead) / hours / HM3_PER_M3S_HOUR
    counted = np.where(basins.home, np.inf, caps[:, None])
    return Worth(basins, basins.credit(), dead, np.maximum(ceiling, dead), counted, lost)
