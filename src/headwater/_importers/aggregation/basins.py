"""Which equivalent reservoir gets the energy of each plant's water."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._case.rivers import has_plant, is_guest, lakes, ways
from headwater._model.core.series import by_stage
from headwater._model.core.stage import sum_by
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
    below: Ints  # [plant]: the next one on its water's main course, or -1
    lake: Ints  # [plant]: the row whose water it draws
    # [plant, plant]: the reservoir that gets the energy which the first plant's water makes at the
    # second. It is -1 if that water does not pass the second.
    owner: Ints
    # [stage, plant]; 0 while a plant has no turbines. Plants that share a lake count as one, in the
    # lake's row; `own_productivity` has each on its own.
    productivity: Floats
    own_productivity: Floats

    def pooled(self, values: Floats) -> Floats:
        """Add up values [..., plant] in the rows of their lakes."""
        return sum_by(values, self.lake, len(self.lake))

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
    hydros, productivity = case.tables["hydros"], _productivity(case)
    lake, flow = lakes(hydros), _most_flow(case)
    main = _main_plants(case, (productivity * flow).max(axis=0))
    weights = flow / np.maximum(sum_by(flow, lake, len(lake))[:, lake], 1e-300)
    pooled = sum_by(productivity * weights, lake, len(lake))
    below = _main_course(case, main, pooled.max(axis=0))
    keys = _keys(case, main, below)
    groups = list(dict.fromkeys(keys))
    own = np.array([groups.index(key) for key in keys])
    owner = np.full((len(keys), len(keys)), -1)
    for source in range(len(keys)):
        plant = entry = source
        while plant >= 0:
            entry = entry if keys[plant][1] == keys[entry][1] else plant
            owner[source, plant] = own[entry]
            plant = below[plant]
    names = _names(groups, case.tables["energy_reservoirs"].names)
    return Basins(names, [bus for _, bus in groups], own, below, lake, owner, pooled, productivity)


def _main_plants(case: Case, size: Floats) -> Ints:
    """Return the largest plant that draws on each row's water, or -1."""
    hydros = case.tables["hydros"]
    main, lake = np.full(len(hydros), -1), lakes(hydros)
    for row in np.argsort(size, kind="stable"):
        if has_plant(hydros)[row]:
            main[lake[row]] = row
    return main


def _main_course(case: Case, main: Ints, productivity: Floats) -> Ints:
    """Return where each row's water goes: through its main plant, or the way that earns most."""
    hydros = case.tables["hydros"]
    lake, downstream = ways(case.tables, "hydros", "downstream")
    starts, ends = ways(case.tables, "reaches", "to")
    spill_to, guests = ways(case.tables, "hydros", "spill_to")[1], is_guest(hydros)

    @cache
    def best(row: int) -> tuple[float, int]:
        if row < 0:
            return 0.0, -1
        outlets = (
            [downstream[main[row]]] if main[row] >= 0 else [*ends[starts == row], spill_to[row]]
        )
        way = int(max([lake[row]] if guests[row] else outlets, key=lambda end: best(int(end))[0]))
        return productivity[row] + best(way)[0], way

    return np.array([best(row)[1] for row in range(len(hydros))])


def _keys(case: Case, main: Ints, below: Ints) -> list[tuple[str, str]]:
    """Return each row's group and bus. A lake or junction takes those of the next plant."""
    hydros, keys = case.tables["hydros"], []
    groups, buses = hydros.texts["group"], hydros.texts["bus"]
    for lake in lakes(hydros):
        row = lake
        while row >= 0 and main[row] < 0:
            row = below[row]
        plant = main[row] if row >= 0 else main.max()
        group = groups[lake] if row >= 0 and groups[lake] else groups[plant]
        keys.append((group or str(buses[plant]), str(buses[plant])))
    return keys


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
    return np.asarray(np.nan_to_num(productivity) * (_most_flow(case) > 0))


def _most_flow(case: Case) -> Floats:
    return np.asarray(case.tables["hydros"].numbers["max_turbine_m3s"].max(axis=(1, 2)))
