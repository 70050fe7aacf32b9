"""Which equivalent reservoir gets the energy of each plant's water."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._model.core.series import by_stage
from headwater._model.hydro.head_planes import powerhouses


@dataclass(frozen=True, eq=False)
class Basins:
    """The equivalent reservoirs of a case's plants.

    Water belongs to the group of the plant where it enters the river, for as long as the river
    stays in that bus. In the next bus it belongs to the group of the first plant that it meets
    there.
    """

    names: list[str]
    buses: list[str]
    own: Ints  # [plant]: its reservoir
    # [plant, plant]: the reservoir that gets the energy which the first plant's water makes at the
    # second. It is -1 if that water does not pass the second.
    owner: Ints
    productivity: Floats  # [stage, plant]; 0 while a plant has no turbines

    def credit(self) -> Floats:
        """Return [stage, plant, reservoir]: the MW that 1 m³/s at a plant makes on its way down.

        While a reservoir has no turbine running, its water counts as it next will, or last did.
        """
        mine = [self.productivity @ (self.owner == group).T for group in range(len(self.names))]
        credit = np.stack(mine, axis=-1)
        for stages in (credit[::-1], credit):
            for before, now in pairwise(stages):
                now += before * ~now.any(axis=0)
        return credit

    def shares(self, water: Floats) -> Floats:
        """Return [plant, reservoir]: each reservoir's share of the water that passes a plant.

        `water` [plant] is the amount that enters the river at each plant.
        """
        sums = np.stack([water @ (self.owner == group) for group in range(len(self.names))], -1)
        sums = np.maximum(sums, 0)
        totals = sums.sum(axis=1, keepdims=True)
        return np.asarray(sums / np.where(totals > 0, totals, 1))

    @property
    def home(self) -> Flags:
        """Mark each plant's own reservoir, as [plant, reservoir]."""
        return np.asarray(self.own[:, None] == np.arange(len(self.names)))


def find_basins(case: Case) -> Basins:
    """Group the plants by their `group` and bus, and follow each one's water to the sea."""
    hydros = case.tables["hydros"]
    buses, below = hydros.texts["bus"], hydros.references["downstream"]
    keys = [
        (group or str(bus), str(bus))
        for group, bus in zip(hydros.texts["group"], buses, strict=True)
    ]
    groups = list(dict.fromkeys(keys))
    own = np.array([groups.index(key) for key in keys])
    owner = np.full((len(keys), len(keys)), -1)
    for source in range(len(keys)):
        plant = entry = source
        while plant >= 0:
            entry = entry if buses[plant] == buses[entry] else plant
            owner[source, plant] = own[entry]
            plant = below[plant]
    names = _names(groups, case.tables["energy_reservoirs"].names)
    return Basins(names, [bus for _, bus in groups], own, owner, _productivity(case))


def _names(groups: list[tuple[str, str]], taken: tuple[str, ...]) -> list[str]:
    labels, names = [label for label, _ in groups], list(taken)
    for label, bus in groups:
        name = label if labels.count(label) == 1 else f"{label} {bus}"
        while name.casefold() in (other.casefold() for other in names):
            name += " hydros"
        names.append(name)
    return names[len(taken) :]


def _productivity(case: Case) -> Floats:
    """Return [stage, plant]. A plant that has only curves takes its mean head, at half flow."""
    productivity = by_stage(case, "hydros", "productivity_mw_per_m3s").copy()
    for row, stages in powerhouses(case).items():
        for stage, plant in enumerate(stages):
            if np.isnan(productivity[stage, row]):
                storage = np.linspace(*plant.storage, 101)
                productivity[stage, row] = plant.productivity(storage, plant.max_flow / 2).mean()
    running = case.tables["hydros"].numbers["max_turbine_m3s"].max(axis=(1, 2)) > 0
    return np.asarray(productivity * running)
