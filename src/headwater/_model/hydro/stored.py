"""What the rows of `storage_levels` and `end_values` count: one lake's hm3, or stored energy."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._case.handover import successors
from headwater._case.stores import curves_of, is_volume, members_of
from headwater._case.timeline import first_day
from headwater._model import horizon_end
from headwater._model.core.series import by_stage, peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import Stores
from headwater._model.core.units import GWH_PER_MW_HOUR
from headwater._model.hydro import rivers


class Stored:
    """Each row's amount at a stage's end, in hm3 or GWh, as a sum over the stores.

    A plant's stored energy is that of its useful water, above `rivers.useless_storage`.
    """

    def __init__(self, case: Case, table: str) -> None:
        self._case = case
        self._plants, self._others = members_of(case.tables, table)
        self.is_volume: Flags = is_volume(case.tables[table])

    def weights(self, stage: int) -> dict[str, Floats]:
        """Return what a unit in each store counts for, as [row, store] by the stores' table."""
        first, follows = self._case._handover, successors(self._case.tables)
        # The plants' last stage ends with their water in both, and a row counts it once.
        last = first - 1 - (self._others & follows).any(axis=1, keepdims=True)
        plants = self._plants * np.where(self.is_volume[:, None], 1.0, self._gwh_per_hm3[stage])
        others = np.where(follows & (stage < first - 1), 0.0, self._others)
        found = {"hydros": np.where(stage <= last, plants, 0.0), "energy_reservoirs": others}
        return {table: weights for table, weights in found.items() if weights.size}

    def applies(self, stage: int) -> Flags:
        """Return the rows whose stores exist in a stage."""
        return np.asarray(np.hstack(list(self.weights(stage).values())).any(axis=1))

    def constant(self, stage: int) -> Floats:
        """Return the part of each amount that the stores' columns do not hold."""
        lakes = self._lakes
        fixed = np.where(lakes.varies, 0.0, lakes.lower[stage])
        counted = fixed - np.where(self.is_volume[:, None], 0.0, self._useless)
        return np.asarray((self.weights(stage).get("hydros", counted) * counted).sum(axis=1))

    def range(self, stage: StageModel) -> tuple[Floats, Floats]:
        """Return the least and the most that each amount can be."""
        ends = np.tile(self.constant(stage.index), (2, 1))
        for table, weights in self.weights(stage.index).items():
            ends += np.array(stage.lp.bounds(stage.lp.columns[f"{table}_level"])) @ weights.T
        return ends[0], ends[1]

    def fullest(self, stage: int) -> Floats:
        """Return a bound on each amount, from the data alone."""
        tops = {
            "hydros": self._lakes.fullest,
            "energy_reservoirs": peak(self._case.tables["energy_reservoirs"], "max_storage_gwh"),
        }
        return np.asarray(sum(own @ tops[table] for table, own in self.weights(stage).items()))

    def add_terms(self, stage: StageModel, rows: Ints, sign: Floats) -> None:
        """Add `sign x (amount - constant)` to each row."""
        for table, weights in self.weights(stage.index).items():
            levels = stage.lp.columns[f"{table}_level"]
            stage.lp.add_terms(rows[:, None], levels, sign[:, None] * weights)

    def amounts(self, solved: StageSolution) -> Floats:
        """Return the amounts as [scenario, row]."""
        parts = self.weights(solved.index).items()
        held = sum(solved.value(f"{table}_level") @ weights.T for table, weights in parts)
        return np.asarray(held + self.constant(solved.index))

    def unit_prices(self, table: str, prefix: str) -> Floats:
        """Return the table's prices for each hm3 or GWh, as [stage, row]."""
        volume, energy = (by_stage(self._case, table, f"{prefix}_per_{u}") for u in ("hm3", "mwh"))
        return np.nan_to_num(np.where(self.is_volume, volume, energy / GWH_PER_MW_HOUR))

    @cached_property
    def _lakes(self) -> Stores:
        return rivers.reservoirs(self._case)

    @cached_property
    def _useless(self) -> Floats:
        return rivers.useless_storage(self._case)

    @cached_property
    def _gwh_per_hm3(self) -> Floats:
        return rivers.stored_mwh_per_hm3(self._case) * GWH_PER_MW_HOUR


def most_earned(case: Case) -> dict[str, Floats]:
    """Return the most that a unit kept in each store can save in levels and end values, by table.

    It can lie there in every stage, but a level of the year's worst breach counts once a year.
    """
    found = {table: np.zeros(len(case.tables[table])) for table in ("hydros", "energy_reservoirs")}
    if len(levels := case.tables["storage_levels"]):
        stored, is_floor = (
            Stored(case, "storage_levels"),
            np.array(levels.texts["limit"]) == "floor",
        )
        prices = stored.unit_prices("storage_levels", "penalty") * charged_stages(case) * is_floor
        for t, price in enumerate(prices * horizon_end.total_weights(case)[:, None]):
            for table, weights in stored.weights(t).items():
                found[table] += price @ weights
    if len(case.tables["end_values"]):
        stored, last = Stored(case, "end_values"), case.timeline.stages - 1
        values = stored.unit_prices("end_values", "value")[last]
        for table, weights in stored.weights(last).items():
            for curve in curves_of(case.tables):
                found[table] += values[curve[0]] * weights[curve[0]]
    return found


def charged_stages(case: Case) -> Flags:
    """Return when each level is paid for, as [stage, level]: always, or as its month ends."""
    timeline, month = case.timeline, case.tables["storage_levels"].at("charged_in_month", 0)[0]
    months = np.array([first_day(timeline, t).month for t in range(timeline.stages + 1)])[:, None]
    return np.asarray(np.isnan(month) | ((months[:-1] == month) & (months[1:] != month)))
