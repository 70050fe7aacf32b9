"""Gas storages: rates in dam3 a day, and levels in dam3."""

from collections.abc import Iterator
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


def _by_block(solved: StageSolution, kind: str) -> Floats:
    return solved.value(f"block_{kind}") + solved.value(f"stage_{kind}")[:, None]


def _burnt(solved: StageSolution) -> Floats:
    """Return what is lost by injecting and withdrawing at once: a flare that escapes its price."""
    at_once = np.minimum(_by_block(solved, "lossy_injection"), -_by_block(solved, "injection"))
    return np.asarray(at_once.clip(0) * solved.average(_TABLE, "injection_loss"))


class GasStorages(Component):
    """A storage has one net rate a stage, or one a block."""

    table = _TABLE
    slacks: ClassVar = {
        f"{_TABLE}_floor": Slack(_TABLE, "final_dam3", "dam3", price="gas_per_dam3"),
        "gas_base_lack": Slack(_TABLE, "min_dam3", "dam3", price="gas_per_dam3"),
        "vented_gas": Slack(_TABLE, "max_dam3", "dam3", price="forced_gas_per_dam3"),
        "burnt_in_storages": Slack(_TABLE, "flare", "dam3", DAYS_PER_HOUR, _burnt),
    }

    def states(self) -> dict[str, float]:
        """Return the initial levels."""
        return self._stores.states()

    def known_ends(self) -> dict[str, float]:
        """Return the last levels that the limits leave no choice about."""
        return self._stores.known_ends()

    def build(self, stage: StageModel) -> None:
        """Add `end - sum of days x (kept x injected - withdrawn) = start - loss x (start - base)`.

        The dual is minus the gas's value.
        """
        stores, price, leak = (
            self._stores,
            self.penalties.gas_per_dam3,
            stage.average(_TABLE, "loss_share"),
        )
        base = stores.lower[max(stage.index - 1, 0)]
        balance = stores.balance(stage, leak * base, 1 - leak)
        stores.carry(stage)
        nodes = stage.balance("gas_balance", self.members.references["node"])
        for rate, kept in self._add_rates(stage):
            stage.lp.add_terms(nodes, rate, -1.0)
            stage.lp.add_terms(balance, rate, -kept * stage.hours * DAYS_PER_HOUR)
        self._stores.floor(stage, self._minimum[stage.index], price, "gas_base_lack")
        horizon_end.add_final_floor(stage, self._stores, price)
        self._vent_when_shrinking(stage, balance)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return rates, levels and the value of stored gas."""
        rate = sum(_by_block(solved, kind) for kind in ("injection", "lossy_injection"))
        return {
            _TABLE: {
                "net_injection_dam3_per_day": np.asarray(rate),
                "storage_dam3": self._stores.level(solved),
                "value_per_dam3": self._stores.value(solved),
            }
        }

    def notes(self) -> dict[str, float]:
        """Return the price of missing a floor."""
        return {"gas_per_dam3": self.penalties.gas_per_dam3}

    def _add_rates(self, stage: StageModel) -> Iterator[tuple[Ints, Floats]]:
        """Add `-max_withdrawal <= net injection <= max_injection`.

        Yield each block of columns, with the share of it that reaches the stock. An injection that
        has a loss needs a column of its own.
        """
        lp, fill = stage.lp, self._stores.fullest / (stage.duration * DAYS_PER_HOUR)
        usual = np.maximum(fill, lp.extent(lp.rows["gas_balance"])[0].max())
        inject = stage.certain(_TABLE, "max_injection_dam3_per_day")
        withdraw = stage.certain(_TABLE, "max_withdrawal_dam3_per_day")
        loss = stage.average(_TABLE, "injection_loss")
        for cycle, shape, most_in, most_out, where in (
            ("block", stage.shape(_TABLE), inject, withdraw, self._by_block),
            ("stage", (len(fill),), inject.min(axis=0), withdraw.min(axis=0), ~self._by_block),
        ):
            net = lp.add_columns(
                f"{cycle}_injection", shape,
                lower=-most_out, upper=most_in * (loss == 0), size=usual, where=where,
            )  # fmt: skip
            lossy = lp.add_columns(
                f"{cycle}_lossy_injection", shape,
                upper=most_in, size=usual, preference=-1, where=where & (loss > 0),
            )  # fmt: skip
            yield from ((net, np.ones(1)), (lossy, 1 - loss))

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
