"""Equivalent reservoirs (Arvanitidis and Rosing, 1970): flows in MW, and storage in GWh."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.builder import pick
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import by_stage, peak
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import ROOM, Stores
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_GWH

_TABLE = "energy_reservoirs"
_OUTFLOW_PENALTY, _FINAL_PENALTY = "min_outflow_penalty_per_mwh", "final_penalty_per_mwh"


def _outflow_slack(limit: str) -> Slack:
    return Slack(
        _TABLE, limit, "GWh", GWH_PER_MW_HOUR, price="water_per_hm3", penalty=_OUTFLOW_PENALTY
    )


class EnergyReservoirs(Component):
    """Generation is per block; spill and storage are per stage."""

    table = _TABLE
    optional_costs: ClassVar = {_TABLE: "hydro", "energy_spill": "spill"}
    slacks: ClassVar = {
        "invented_energy": Slack(
            _TABLE, "invented_water", "GWh", GWH_PER_MW_HOUR, price="invented_per_gwh", invents=True
        ),
        "energy_outflow_lack": _outflow_slack("min_outflow_mw"),
        f"{_TABLE}_floor": Slack(
            _TABLE, "final_storage_gwh", "GWh", price="water_per_hm3", penalty=_FINAL_PENALTY
        ),
        "energy_release_lack": _outflow_slack("min_release_mw"),
    }

    def states(self) -> dict[str, float]:
        """Return the initial storage of the reservoirs that can store."""
        return self._stores.states()

    def known_ends(self) -> dict[str, float]:
        """Return the last levels that the limits leave no choice about."""
        return self._stores.known_ends()

    def build(self, stage: StageModel) -> None:
        """Add `end + generated + spilled - invented = a x start + b x inflow - loss`, in GWh.

        a is `storage_factor` x (1 - `loss_share`) and b is `inflow_factor`. The dual is minus the
        value of a stored GWh.
        """
        lp, count, energy = stage.lp, len(self.members), GWH_PER_MW_HOUR * stage.duration
        kept, arriving = self._kept[stage.index], self._inflow_factors[stage.index]
        loss = stage.average(_TABLE, "loss_mw")
        balance = self._stores.balance(stage, -energy * loss, kept)
        lp.add_inflow_terms(balance, self._sites, energy * arriving)
        lp.ease(f"{_TABLE}_balance", 1)
        self._stores.carry(stage)
        horizon_end.add_final_floor(stage, self._stores, self._prices[_FINAL_PENALTY][-1])
        capacity = stage.values(_TABLE, "max_mw")
        generation = lp.add_columns(
            _TABLE, stage.shape(_TABLE),
            upper=capacity, cost=stage.certain(_TABLE, "cost_per_mwh") * stage.hours,
            size=stage.demand, where=capacity > 0,
        )  # fmt: skip
        stage.generate(_TABLE, generation)
        lp.add_terms(balance, generation, GWH_PER_MW_HOUR * stage.hours)
        inflow = stage.inflow_size[self._sites] * arriving
        usual = np.maximum(inflow, np.minimum(capacity.max((0, 1)), stage.demand))
        stored = self._stores.fullest * np.maximum(kept, 1) / energy
        ceiling = ROOM * (usual + 1) + 2 * (stored + np.abs(loss))
        spill = lp.add_columns(
            "energy_spill", count,
            upper=ceiling, cost=stage.average(_TABLE, "spill_cost_per_mwh") * stage.duration,
            size=usual, preference=-1,
        )  # fmt: skip
        invented = lp.add_columns(
            "invented_energy", count,
            upper=ceiling, cost=self._invented_price * energy, size=usual, preference=-1,
        )  # fmt: skip
        lp.add_terms(balance, spill, energy)
        lp.add_terms(balance, invented, -energy)
        if (minimum := stage.average(_TABLE, "min_outflow_mw")).any():
            self._require_outflow(stage, minimum)
        if self._uses("run_of_river_share", "min_release_mw"):
            self._pass_run_of_river(stage)
        if self._uses("derating_mw"):
            self._derate(stage, capacity)
        if len(self.case.tables["forced_spills"]):
            self._force_spill(stage)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation, flows, storage and water values."""
        inflow = solved.inflow[:, len(self.case.tables["hydros"]) :]
        inflow = inflow * self._inflow_factors[solved.index]
        columns = {
            "generation_mw": solved.value(_TABLE),
            "spill_mw": solved.value("energy_spill"),
            "inflow_mw": inflow,
            "storage_gwh": self._stores.level(solved),
            "water_value_per_mwh": self._stores.value(solved) * GWH_PER_MW_HOUR,
        }
        if self._uses("run_of_river_share"):
            share = solved.average(_TABLE, "run_of_river_share")
            columns["run_of_river_mw"] = share * np.maximum(inflow, 0)
        if self._uses("loss_mw", "loss_share"):
            start = (solved.start(_TABLE) + self._fixed_start(solved.index)) / solved.duration
            share = solved.average(_TABLE, "loss_share") * self._storage_factors[solved.index]
            columns["loss_mw"] = solved.average(_TABLE, "loss_mw") + share * start / GWH_PER_MW_HOUR
        return {_TABLE: columns}

    def notes(self) -> dict[str, object]:
        """Return the prices of the slacks."""
        invented = self._invented_price.tolist()
        return {
            "water_per_hm3": self.penalties.water_per_hm3,
            "invented_water_per_gwh": dict(zip(self.members.names, invented, strict=True)),
        }

    def _require_outflow(self, stage: StageModel, minimum: Floats) -> None:
        """Add `mean generation + spill + lack >= min_outflow`, in MW."""
        rows = stage.lp.add_rows("energy_outflow", len(minimum), lower=minimum, where=minimum > 0)
        stage.lp.relieve("energy_outflow_lack", rows, 1.0, self._lack_price(stage))
        self._add_outflow(stage, rows)

    def _pass_run_of_river(self, stage: StageModel) -> None:
        """Add `mean generation + spill + lack >= share x inflow + min_release`, in MW.

        The lack is at most `min_release`, so no price lets run-of-river energy be stored. It
        counts towards `min_outflow` too, so that one missing MWh is paid for once. A negative
        inflow asks for no outflow, and comes wholly out of storage.
        """
        lp, minimum = stage.lp, stage.average(_TABLE, "min_release_mw")
        share = stage.average(_TABLE, "run_of_river_share")
        rows = lp.add_rows(
            "energy_release", len(share),
            lower=minimum, lazy_family=np.arange(len(share)), where=(share > 0) | (minimum > 0),
        )  # fmt: skip
        lp.add_inflow_terms(rows, self._sites, share * self._inflow_factors[stage.index])
        self._add_outflow(stage, rows)
        lack = lp.add_columns(
            "energy_release_lack", len(share),
            upper=minimum, cost=self._lack_price(stage), preference=-1, where=minimum > 0,
        )  # fmt: skip
        lp.add_terms(rows, lack)
        if "energy_outflow" in lp.rows:
            lp.add_terms(lp.rows["energy_outflow"], lack)

    def _derate(self, stage: StageModel, capacity: Floats) -> None:
        """Add `generation <= max(max_mw - derating, 0) + derating x start / rated storage`."""
        derating = stage.average(_TABLE, "derating_mw") * (self._stores.fullest > 0)
        rated = stage.average(_TABLE, "rated_storage_gwh")
        rated = np.where(np.isnan(rated), self._stores.fullest, rated)
        slope = derating * self._storage_factors[stage.index] / np.where(rated > 0, rated, 1)
        lp, shape = stage.lp, stage.shape(_TABLE)
        rows = lp.add_rows(
            "energy_derating", shape,
            upper=np.maximum(capacity - derating, 0) + slope * self._fixed_start(stage.index),
            lazy_family=np.arange(np.prod(shape)).reshape(shape),
            where=(derating > 0) & (capacity > 0),
        )  # fmt: skip
        lp.add_terms(rows, lp.columns[_TABLE])
        lp.add_state_terms(rows, stage.states(_TABLE), slope)

    def _force_spill(self, stage: StageModel) -> None:
        """Add `spill >= sum of share x max(inflow - above, 0)` over a reservoir's forced spills.

        That sum is convex, so it is the largest of its straight pieces, each of which is a row.
        """
        lp, owner = stage.lp, self.case.tables["forced_spills"].references["energy_reservoir"]
        above, share = (stage.average("forced_spills", c) for c in ("above_mw", "share"))
        reached = (owner[:, None] == owner) & (above[:, None] >= above)
        rows = lp.add_rows(
            "forced_spill", len(owner),
            lower=-(reached @ (share * above)), lazy_family=owner, where=share > 0,
        )  # fmt: skip
        lp.add_terms(rows, pick(lp.columns["energy_spill"], owner))
        slope = (reached @ share) * self._inflow_factors[stage.index, owner]
        lp.add_inflow_terms(rows, self._sites[owner], slope)

    def _add_outflow(self, stage: StageModel, rows: Ints) -> None:
        stage.lp.add_terms(rows, stage.lp.columns[_TABLE], stage.hours / stage.duration)
        stage.lp.add_terms(rows, stage.lp.columns["energy_spill"])

    def _uses(self, *columns: str) -> bool:
        return any((np.abs(self.members.numbers[column]) > 0).any() for column in columns)

    def _fixed_start(self, stage: int) -> Floats:
        """Return what the reservoirs that are no state hold at a stage's start."""
        return np.asarray(self._stores.initial * ~self._stores.varies * (stage == 0))

    def _lack_price(self, stage: StageModel) -> Floats:
        price = self._prices[_OUTFLOW_PENALTY][stage.index]
        return np.asarray(price * GWH_PER_MW_HOUR * stage.duration)

    @cached_property
    def _prices(self) -> dict[str, Floats]:
        """What a missing GWh costs, as [stage, reservoir], by the column that may say so.

        A GWh for a floor takes more than a GWh from earlier stages where storage shrinks. And one
        for a minimum outflow may have to be spilled, at a cost.
        """
        water = self.penalties.water_per_hm3 * HM3_PER_GWH * float(self._growth(-1).max())
        spilled = peak(self.members, "spill_cost_per_mwh") / GWH_PER_MW_HOUR
        prices = {}
        for column, usual in ((_OUTFLOW_PENALTY, water + spilled), (_FINAL_PENALTY, water)):
            own = by_stage(self.case, _TABLE, column) / GWH_PER_MW_HOUR
            prices[column] = np.where(np.isnan(own), usual, own)
        return prices

    @cached_property
    def _invented_price(self) -> Floats:
        """An invented GWh may grow before it is used, and may be used for any soft limit."""
        price = self.penalties.invented_per_gwh
        costs = "cost_per_mwh", "spill_cost_per_mwh"
        if self._uses(_OUTFLOW_PENALTY, _FINAL_PENALTY, "min_release_mw", *costs):
            paid = -self.members.numbers["cost_per_mwh"].min(axis=(0, 1, 2), initial=0.0)
            output = (self.penalties.output_per_mwh(_TABLE) + paid) / GWH_PER_MW_HOUR
            owes = peak(self.members, "min_outflow_mw") + peak(self.members, "min_release_mw") > 0
            released = output + self._prices[_OUTFLOW_PENALTY].max(axis=0) * owes
            kept = self._prices[_FINAL_PENALTY][-1] * horizon_end.has_final_floor(self.case, _TABLE)
            price = np.maximum(price, self.penalties.margin * np.maximum(released, kept))
        gains = np.maximum(1 - by_stage(self.case, _TABLE, "loss_share"), 1)
        in_a_year = gains[: self.case.timeline.seasons_per_year].prod(axis=0)
        return np.asarray(price * in_a_year * self._growth(1) * self._growth(-1).max())

    def _growth(self, power: int) -> Floats:
        """Return the largest product of the storage factors to this power, over stages in a row."""
        run = most = np.ones(len(self.members))
        for factors in self._storage_factors[1:]:
            run = np.maximum(run * np.where(factors > 0, factors, 1) ** power, 1)
            most = np.maximum(most, run)
        return most

    @cached_property
    def _sites(self) -> Ints:
        return len(self.case.tables["hydros"]) + np.arange(len(self.members))

    @cached_property
    def _kept(self) -> Floats:
        return np.asarray(self._storage_factors * (1 - by_stage(self.case, _TABLE, "loss_share")))

    @cached_property
    def _storage_factors(self) -> Floats:
        return by_stage(self.case, _TABLE, "storage_factor")

    @cached_property
    def _inflow_factors(self) -> Floats:
        return by_stage(self.case, _TABLE, "inflow_factor")

    @cached_property
    def _stores(self) -> Stores:
        initial = by_stage(self.case, _TABLE, "initial_storage_gwh")[0]
        upper = by_stage(self.case, _TABLE, "max_storage_gwh")
        return Stores(_TABLE, self.members.names, initial, np.zeros_like(upper), upper)
