"""Thermal plants and their modes, with the gas they burn."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._lp.builder import SHORT
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, StageTime, sum_by
from headwater._model.core.units import DAYS_PER_HOUR
from headwater._model.power.fuels import heat_rate, variable_cost

_BELOW_MINIMUM = Slack("thermals", "min_mw", "MWh", 1.0, price="must_run_per_mwh")


def burners(case: Case) -> Iterator[tuple[str, Ints]]:
    """Yield each table that has a block of generation of its name, and its components' plants."""
    if plants := len(case.tables["thermals"]):
        yield "thermals", np.arange(plants)
    if len(modes := case.tables["thermal_modes"]):
        yield "thermal_modes", modes.references["thermal"]


def emission_rate(stage: StageTime, table: str) -> Floats:
    """Return the tonnes that 1 MW emits over each block, as [block, component]."""
    return np.asarray(np.nan_to_num(stage.certain(table, "co2_t_per_mwh")) * stage.hours)


def _gas_rate(stage: StageTime, table: str) -> Floats:
    """Return the dam3 a day that 1 MW burns."""
    burns = stage.case.tables[table].references["gas_node"] >= 0
    return np.where(burns, stage.certain(table, "gas_dam3_per_mwh") / DAYS_PER_HOUR, 0.0)


class Thermals(Component):
    """A plant has one column a block or, if it has modes, one for each of them."""

    table = "thermals"
    costs: ClassVar = {"thermals": "fuel", "thermal_modes": "fuel"}
    slacks: ClassVar = {"thermals" + SHORT: _BELOW_MINIMUM, "modes_lack": _BELOW_MINIMUM}

    def build(self, stage: StageModel) -> None:
        """Add `min <= generation <= max`, in MW. The minimum is soft for a plant that burns gas."""
        upper = stage.values("thermals", "max_mw")
        lower = np.minimum(stage.values("thermals", "min_mw"), upper)
        self._add_generation(stage, "thermals", lower, upper, ~self._has_modes)
        on_gas = self.members.references["gas_node"] >= 0
        stage.lp.soften("thermals", self.penalties.must_run_per_mwh * stage.hours, on_gas)
        if self._has_modes.any():
            self._add_modes(stage, lower, upper)
        for table, plants in burners(self.case):
            generation = stage.lp.columns[table]
            stage.generate("thermals", generation, components=plants)
            nodes = stage.balance("gas_balance", self.case.tables[table].references["gas_node"])
            stage.lp.add_terms(nodes, generation, -_gas_rate(stage, table))

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return generation, emissions and fuel in the block, and gas, by plant and by mode."""
        tables: Outputs = {}
        fuels = len(self.case.tables["fuels"])
        burnt = np.zeros((len(solved.variants), *solved.shape("fuels")))
        for table, plants in burners(self.case):
            generation = solved.value(table)
            tables[table] = {
                "generation_mw": generation,
                "emissions_t": generation * emission_rate(solved, table),
                "gas_dam3_per_day": generation * _gas_rate(solved, table),
            }
            if fuels:
                heat = generation * heat_rate(solved, table) * solved.hours
                burnt += sum_by(heat, self.case.tables[table].references["fuel"], fuels)
                tables[table]["fuel_gj"], tables["fuels"] = heat, {"fuel_gj": burnt}
            if table == "thermal_modes":
                for column, values in tables[table].items():
                    tables["thermals"][column] += sum_by(values, plants, len(self.members))
        return tables

    def notes(self) -> dict[str, float]:
        """Return the price of missing a minimum, in a case with gas."""
        has_gas = len(self.case.tables["gas_nodes"])
        return {"must_run_per_mwh": self.penalties.must_run_per_mwh} if has_gas else {}

    def _add_generation(
        self, stage: StageModel, table: str, lower: Floats, upper: Floats, where: Flags
    ) -> Ints:
        """Add `lower <= generation <= upper`, at the cost `variable cost x hours x generation`."""
        return stage.lp.add_columns(
            table, stage.shape(table),
            lower=lower, upper=upper, cost=variable_cost(stage, table) * stage.hours,
            size=stage.demand, where=where & (upper > 0),
        )  # fmt: skip

    def _add_modes(self, stage: StageModel, lower: Floats, upper: Floats) -> None:
        """Add `min <= sum of the modes + lack <= max` where the modes' own bounds do not say it."""
        lp, modes = stage.lp, self.case.tables["thermal_modes"]
        plants, count = modes.references["thermal"], len(self.members)
        capacity = np.minimum(stage.values("thermal_modes", "max_mw"), upper[..., plants])
        generation = self._add_generation(
            stage, "thermal_modes", np.zeros(1), capacity, np.ones(1, bool)
        )
        needed = self._has_modes & ((lower > 0) | (sum_by(capacity, plants, count) > upper))
        rows = lp.add_rows("modes", stage.shape("thermals"), lower=lower, upper=upper, where=needed)
        lp.add_terms(rows[:, plants], generation)
        without_gas = sum_by(capacity * (modes.references["gas_node"] < 0), plants, count)
        lack = lp.add_columns(
            "modes_lack", rows.shape,
            upper=lower, cost=self.penalties.must_run_per_mwh * stage.hours, preference=-1,
            where=self._has_modes & (lower > without_gas),
        )  # fmt: skip
        lp.add_terms(rows, lack)

    @cached_property
    def _has_modes(self) -> Flags:
        plants = self.case.tables["thermal_modes"].references["thermal"]
        return np.isin(np.arange(len(self.members)), plants)
