"""Lowers what a deck asks of a river to what some operation could give.

NEWAVE pays a penalty for each such shortfall. No decision depends on most of it, but it would
swamp the cost, and with it the gap and the risk measure.
"""

from typing import Any

import numpy as np
import pandas as pd

from headwater._base.arrays import Flags, Floats
from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.hydro.expansion import HM3_PER_M3S_MONTH
from headwater._importers.newave.hydro.plants import Plant, river
from headwater._importers.newave.study import Study

_MINIMUMS = ("min_outflow_m3s", "min_turbine_m3s")
_SAFE_SHARE = 0.5  # of the driest flow on record; synthetic series do go under that record
_KEPT_SHARE = 0.2  # of it, which may still be withdrawn where the lateral inflow is used up
_SHORTFALL = 1e-3  # of all that is asked, which the record may fail to give
_HALVINGS = 10


class Rivers:
    """The plants' rows of hydros.csv and their lateral inflows, which are changed in place."""

    def __init__(
        self,
        deck: Deck,
        study: Study,
        plants: dict[int, Plant],
        rows: dict[int, dict[str, Any]],
        lateral: pd.DataFrame,
    ) -> None:
        self._deck, self._study, self._plants, self._rows = deck, study, plants, rows
        self._lateral, self._months = lateral, lateral.index.to_numpy() % 12
        codes = list(plants)
        courses = [{below.code for below in river(plants, code)} for code in codes]
        self._passes = np.array([[code in course for code in codes] for course in courses])
        self._is_lake = np.array([p.volumes[1] > p.volumes[0] for p in plants.values()])
        self._is_regulated: Flags = self._is_lake @ self._passes
        self._from_the_top = np.argsort(self._passes.sum(axis=0), kind="stable").tolist()
        self._next = np.array([[p.downstream == code for code in codes] for p in plants.values()])

    def ease(self) -> None:
        """Make every change, and list each kind among the deck's omissions."""
        self._drop_unregulated_minimums()
        self._net_unregulated_losses()
        self._cap_demands()

    def driest(self) -> dict[int, Floats]:
        """Return each plant's lowest flow on record, net of all losses, by stage."""
        lowest = self._by_month(self._lateral.to_numpy() @ self._passes, np.min)
        net = lowest[self._study.months - 1] - self._losses() @ self._passes
        return dict(zip(self._plants, net.T, strict=True))

    def _drop_unregulated_minimums(self) -> None:
        count = 0
        for row, is_regulated in zip(self._rows.values(), self._is_regulated, strict=True):
            if not is_regulated:
                count += any(np.any(row[column]) for column in _MINIMUMS)
                row |= dict.fromkeys(_MINIMUMS, 0.0)
                row.pop("min_spill_m3s", None)
                row.pop("max_outflow_m3s", None)
        if count:
            what = f"the minimum flows of {count} plants with no reservoir at or above them"
            effect = "no decision changes those flows, so only penalties are lost"
            self._deck.omit("hidr", f"{what}; {effect}", Effect.SMALL)

    def _net_unregulated_losses(self) -> None:
        """Take a loss off the history, as far as the river has water, where it may have too little.

        What a bypass then fails to take, it does not return at the next plant. Lateral inflows are
        kept from going negative, because a synthetic series could else dry the river.
        """
        losses, lateral = self._seasonal(self._losses()), self._lateral.to_numpy(copy=True)
        flows, unmet, names = np.zeros_like(lateral), np.zeros_like(lateral), []
        for k in (k for k in self._from_the_top if not self._is_regulated[k]):
            plant, loss = list(self._plants.values())[k], losses[self._months, k]
            above, missing = flows @ self._next[:, k], unmet @ self._next[:, k]
            loss += np.minimum(missing, np.maximum(-loss, 0))
            flows[:, k] = above + lateral[:, k] - loss
            if (loss <= _SAFE_SHARE * (above + lateral[:, k])).all() and not missing.any():
                continue
            unmet[:, k], own = np.maximum(-flows[:, k], 0), np.maximum(flows[:, k], 0) - above
            mean, gains = (self._by_month(v, np.mean) for v in (own, np.maximum(own, 0)))
            scale = np.maximum(mean, 0) / np.maximum(gains, 1e-9)
            lateral[:, k] = np.maximum(own, 0) * scale[self._months]
            kept = np.clip(-mean, 0, _KEPT_SHARE * np.maximum(self._by_month(above, np.min), 0))
            flows[:, k] = above + lateral[:, k] - kept[self._months]
            withdrawal = kept[self._study.months - 1].round(2)
            self._rows[plant.code] |= {"withdrawal_m3s": withdrawal, "evaporation_hm3": 0.0}
            self._lateral[plant.code] = lateral[:, k]
            names.append(plant.name)
        if names:
            what = f"shortfalls in the withdrawals at {', '.join(names)}, with no reservoir above"
            effect = "their mean is taken off the inflows as far as those go, at no penalty"
            self._deck.omit("dsvagua", f"{what}; {effect}", Effect.SMALL)

    def _cap_demands(self) -> None:
        """Cap each year's minimum flow, and then withdrawal, at the river's firm yield."""
        minimum = np.maximum(*map(self._column, _MINIMUMS))
        taken = np.maximum(self._column("withdrawal_m3s"), 0)
        years = self._study.years - self._study.years[0]
        asked = np.zeros((12, years[-1] + 1, len(self._plants)))
        asked[self._study.months - 1, years] = (minimum + taken) * self._is_regulated
        cap = self._firm_yield(asked, self._seasonal(self._losses() @ self._passes - taken))[years]
        cuts = minimum + taken - cap
        names = []
        for k, (code, row) in enumerate(self._rows.items()):
            if self._is_regulated[k] and (cuts[:, k] > 0.01).any():
                left = np.maximum(cap[:, k] - taken[:, k], 0)
                row |= {
                    column: np.minimum(np.transpose(row[column]), left).T.round(2)
                    for column in _MINIMUMS
                }
                row["withdrawal_m3s"] = np.minimum(row["withdrawal_m3s"], cap[:, k]).round(2)
                names.append(f"{self._plants[code].name} ({cuts[:, k].max():.3g} m³/s)")
        if names:
            what = "minimum flows and withdrawals that the record's droughts could not meet"
            effect = f"they are lowered by up to these amounts: {', '.join(names)}"
            self._deck.omit("modif", f"{what}; {effect}", Effect.SMALL)

    def _firm_yield(self, asked: Floats, lost: Floats) -> Floats:
        """Return the highest cap [year, plant] on `asked` [month, year, plant] that can be met.

        The whole record is run through the lakes above each plant, as one lake serving it alone.
        """
        natural = self._lateral.to_numpy() @ self._passes
        storable = natural * self._is_lake
        for k in (k for k in self._from_the_top if not self._is_lake[k]):
            storable[:, k] = storable @ self._next[:, k]
        useful = self._column("max_storage_hm3") - self._column("min_storage_hm3")
        room = self._seasonal(useful @ self._passes) / HM3_PER_M3S_MONTH
        record = list(zip(self._months, natural - lost[self._months], storable, strict=True))

        def is_met(cap: Floats) -> Flags:
            demand = np.minimum(asked, cap)
            stored, short = room[self._months[0]] + 0 * cap, np.zeros_like(cap)
            for month, flow, most in record:
                stored = np.minimum(stored + np.minimum(flow - demand[month], most), room[month])
                short -= np.minimum(stored, 0)
                stored = np.maximum(stored, 0)
            return np.asarray(short <= _SHORTFALL * len(record) * demand.mean(axis=0))

        high = asked.max(axis=0)
        low = high * is_met(high)
        for _ in range(_HALVINGS):
            met = is_met(middle := (low + high) / 2)
            low, high = np.where(met, middle, low), np.where(met, high, middle)
        return np.asarray(low)

    def _losses(self) -> Floats:
        """Return the m³/s withdrawn, and evaporated from a half-full lake, as [stage, plant]."""
        half = (self._column("min_storage_hm3") + self._column("max_storage_hm3")) / 2
        evaporated = self._column("evaporation_hm3") + self._column("evaporation_share") * half
        return np.asarray(self._column("withdrawal_m3s") + evaporated / HM3_PER_M3S_MONTH)

    def _column(self, name: str) -> Floats:
        """Return [stage, plant], with the largest value of a stage's blocks."""
        stages = len(self._study)
        values = (np.asarray(row[name], float) for row in self._rows.values())
        return np.column_stack(
            [
                v.reshape(stages, -1).max(axis=1) if v.size > 1 else np.full(stages, v)
                for v in values
            ]
        )

    def _seasonal(self, values: Floats) -> Floats:
        """Return the means [month, plant] of values by stage. A month with no stage takes all."""
        months = self._study.months - 1
        return np.array([values[(months == m) | (m not in months)].mean(axis=0) for m in range(12)])

    def _by_month(self, values: Floats, statistic: Any) -> Floats:
        return np.array([statistic(values[self._months == month], axis=0) for month in range(12)])
