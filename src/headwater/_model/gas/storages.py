"""Gas storages: rates in dam3 a day, and levels in dam3."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import by_stage
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import Stores
from headwater._model.core.units import DAYS_PER_HOUR

_TABLE = "gas_storages"


class GasStorages(Component):
    """A storage has one net rate a stage, or one a block."""

    table = _TABLE
    slacks: ClassVar = {
        f"{_TABLE}_floor": Slack(_TABLE, "final_dam3", "dam3", price="gas_per_dam3"),
        "gas_base_lack": Slack(_TABLE, "min_dam3", "dam3", price="gas_per_dam3"),
        "vented_gas": Slack(_TABLE, "max_dam3", "dam3", price="forced_gas_per_dam3"),
    }

    def states(self) -> dict[str, float]:
        """Return the initial levels."""
        return self._stores.states()

    def known_ends(self) -> dict[str, float]:
        """Return the last levels that the limits leave no choice about."""
        return self._stores.known_ends()

    def build(self, stage: StageModel) -> None:
        """Add `end - sum of days x net injection = start`. The dual is minus the gas's value."""
        balance, price = self._stores.balance(stage), self.penalties.gas_per_dam3
        self._stores.carry(stage)
        nodes = stage.balance("gas_balance", self.members.references["node"])
        for rate in self._add_rates(stage):
            stage.lp.add_terms(nodes, rate, -1.0)
            stage.lp.add_terms(balance, rate, -stage.hours * DAYS_PER_HOUR)
        self._stores.floor(stage, self._minimum[stage.index], price, "gas_base_lack")
        horizon_end.add_final_floor(stage, self._stores, price)
        self._vent_when_shrinking(stage, balance)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return rates, levels and the value of stored gas."""
        rate = solved.value("block_injection") + solved.value("stage_injection")[:, None]
        return {
            _TABLE: {
                "net_injection_dam3_per_day": rate,
                "storage_dam3": self._stores.level(solved),
                "value_per_dam3": self._stores.value(solved),
            }
        }

    def notes(self) -> dict[str, float]:
        """Return the price of missing a floor."""
        return {"gas_per_dam3": self.penalties.gas_per_dam3}

    def _add_rates(self, stage: StageModel) -> tuple[Ints, Ints]:
        """Add `-max_withdrawal <= net injection <= max_injection`."""
        lp, fill = stage.lp, self._stores.fullest / (stage.duration * DAYS_PER_HOUR)
        usual = np.maximum(fill, lp.extent(lp.rows["gas_balance"])[0].max())
        inject = stage.certain(_TABLE, "max_injection_dam3_per_day")
        withdraw = stage.certain(_TABLE, "max_withdrawal_dam3_per_day")
        by_block = lp.add_columns(
            "block_injection", stage.shape(_TABLE),
            lower=-withdraw, upper=inject, size=usual, where=self._by_block,
        )  # fmt: skip
        steady = lp.add_columns(
            "stage_injection", len(fill),
            lower=-withdraw.min(axis=0), upper=inject.min(axis=0), size=usual,
            where=~self._by_block,
        )  # fmt: skip
        return by_block, steady

    def _vent_when_shrinking(self, stage: StageModel, balance: Ints) -> None:
        """Add `0 <= vented <= fall in capacity`, for a storage that cannot empty fast enough."""
        stores = self._stores
        before = stores.upper[stage.index - 1] if stage.index else stores.initial
        lost = before - stores.upper[stage.index]
        vented = stage.lp.add_columns(
            "vented_gas", len(lost),
            upper=lost, cost=self.penalties.forced_gas_per_dam3, preference=-1, where=lost > 0,
        )  # fmt: skip
        stage.lp.add_terms(balance, vented)

    @cached_property
    def _by_block(self) -> Flags:
        return np.array([cycle == "block" for cycle in self.members.texts["cycle"]])

    @cached_property
    def _minimum(self) -> Floats:
        return by_stage(self.case, _TABLE, "min_dam3")

    @cached_property
    def _stores(self) -> Stores:
        """A minimum that rises may be out of reach, so only the lowest one so far is a bound."""
        initial = by_stage(self.case, _TABLE, "initial_dam3")[0]
        lower = np.minimum(np.minimum.accumulate(self._minimum), initial)
        upper = by_stage(self.case, _TABLE, "max_dam3")
        return Stores(_TABLE, self.members.names, initial, lower, upper)
