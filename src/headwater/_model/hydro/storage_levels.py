"""Soft levels of storage: alerts, contingent tiers, ceilings and minimum stored energy."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.series import by_stage
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.hydro.stored import Stored, charged_stages

_TABLE = "storage_levels"
_HEADROOM = 1.01  # a bound of exactly the worst breach would bind with it, and hide its price


class StorageLevels(Component):
    """A level that is paid for once a year carries the worst breach so far as a state."""

    table = _TABLE
    slacks: ClassVar = {
        "breach_hm3": Slack(_TABLE, "level_hm3", "hm3"),
        "breach_gwh": Slack(_TABLE, "level_gwh", "GWh"),
    }

    def states(self) -> dict[str, float]:
        """Return no breach so far, for each level that is paid for once a year."""
        return {f"{_TABLE}/{self.members.names[k]}": 0.0 for k in np.flatnonzero(self._is_yearly)}

    def known_ends(self) -> dict[str, float]:
        """Return 0 for the levels that the last stage pays for."""
        settled = np.flatnonzero(self._is_yearly & self._charged[-1])
        return {f"{_TABLE}/{self.members.names[k]}": 0.0 for k in settled}

    def build(self, stage: StageModel) -> None:
        """Add `stored + breach >= level` for a floor, and `stored - breach <= level` for a ceiling.

        A level that is paid for once a year also has `breach >= the breach carried in`.
        """
        lp, t, stored, count = stage.lp, stage.index, self._stored, len(self.members)
        level, sign, states = self._levels[t], self._sign, stage.states(_TABLE)
        least, most = stored.range(stage)
        can_break = sign * level > np.where(sign > 0, least, -most)
        can_break &= stored.applies(t)
        rows = lp.add_rows(
            _TABLE, count,
            lower=sign * (level - stored.constant(t)), lazy_family=np.arange(count),
            where=can_break,
        )  # fmt: skip
        stored.add_terms(stage, rows, sign)
        memory = lp.add_rows(
            "worst_breach", count, lower=0.0, lazy_family=np.arange(count), where=self._is_yearly
        )
        lp.add_state_terms(memory, states)
        size, is_due = self._largest_breach, self._charged[t]
        breaches = [
            lp.add_columns(
                name, count, upper=2 * size, size=size, cost=self._prices[t], preference=-1,
                where=unit & is_due & (can_break | self._is_yearly),
            )
            for name, unit in zip(self.slacks, (stored.is_volume, ~stored.is_volume), strict=True)
        ]  # fmt: skip
        carried = lp.add_columns(
            "worst_breach", count,
            upper=_HEADROOM * size * ~is_due, size=size, preference=-1, where=self._is_yearly,
        )  # fmt: skip
        lp.hold_states(states, carried)
        lp.add_terms(np.stack([rows, memory])[:, None], np.stack([*breaches, carried]))

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return what each level's store holds, and how far that is past the level."""
        amounts, columns = self._stored.amounts(solved), {}
        amounts[:, ~self._stored.applies(solved.index)] = np.nan
        breach = (self._sign * (self._levels[solved.index] - amounts)).clip(0)
        for unit, own in (("hm3", self._stored.is_volume), ("gwh", ~self._stored.is_volume)):
            if own.any():
                columns[f"storage_{unit}"] = np.where(own, amounts, np.nan)
                columns[f"breach_{unit}"] = np.where(own, breach, np.nan)
        return {_TABLE: columns}

    @cached_property
    def _largest_breach(self) -> Floats:
        """No store is fuller than its fullest, or emptier than empty."""
        most = [self._stored.fullest(t) for t in range(len(self._levels))]
        return np.asarray(np.where(self._sign > 0, self._levels, most).max(axis=0) + 1e-6)

    @cached_property
    def _stored(self) -> Stored:
        return Stored(self.case, _TABLE)

    @cached_property
    def _levels(self) -> Floats:
        return np.fmax(*(by_stage(self.case, _TABLE, f"level_{unit}") for unit in ("hm3", "gwh")))

    @cached_property
    def _prices(self) -> Floats:
        return self._stored.unit_prices(_TABLE, "penalty")

    @cached_property
    def _sign(self) -> Floats:
        return np.where(np.array(self.members.texts["limit"]) == "floor", 1.0, -1.0)

    @cached_property
    def _is_yearly(self) -> Flags:
        return np.asarray(~np.isnan(self.members.at("charged_in_month", 0)[0]))

    @cached_property
    def _charged(self) -> Flags:
        return charged_stages(self.case)
