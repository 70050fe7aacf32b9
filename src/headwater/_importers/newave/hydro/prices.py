"""The prices of penalid.dat, for the limits on water."""

from functools import cached_property

import numpy as np

from headwater._importers.newave.deck import Deck, Effect, given
from headwater._importers.newave.hydro.levels import productivity
from headwater._importers.newave.hydro.plants import Plant, river
from headwater._model.core.units import HM3_PER_M3S_HOUR

_USED = ("VAZMIN", "VAZMAX", "TURBMN", "DESVIO", "VOLMIN", "RHQ", "RHV", "GHMIN")
_OVER_DEFICIT = 1.1


class WaterPrices:
    """What a broken limit costs, by penalid.dat's keyword.

    NEWAVE prices a MWh, and an hm³ at the plants' mean productivity. Headwater's default is what
    the water could earn at every plant of the longest river. Each plant that lacks water would pay
    that, so one dry river would cost many times the deficit.
    """

    def __init__(self, deck: Deck, plants: dict[int, Plant], count: int) -> None:
        """`count` includes the fictitious plants, which NEWAVE's mean counts as making nothing."""
        self._deck, self._plants, self._count = deck, plants, count
        self._per_mwh: dict[str, dict[int, float]] = {}
        self._per_hm3: dict[str, dict[int, float]] = {}
        # The prices are the last two columns, whose names are no Python identifiers.
        rows = deck.records("penalid", "penalidades") if deck.has("penalid") else []
        for keyword, group, tier, _, *values in rows:
            for prices, value in zip((self._per_mwh, self._per_hm3), values, strict=True):
                if value > 0 and tier > 1:
                    deck.omit("penalid", "second tiers; the first price holds", Effect.SMALL)
                elif value > 0:
                    prices.setdefault(keyword.upper(), {})[group if given(group) else 0] = value
        keywords = {*self._per_mwh, *self._per_hm3}
        if used := sorted(keywords & set(_USED)):
            deck.feature("penalid", f"the penalties {', '.join(used)}")
        if others := sorted(keywords - set(_USED)):
            what = f"the penalties {', '.join(others)}; load is shed before those limits give"
            deck.omit("penalid", what, Effect.SMALL)

    def per_mwh(self, keyword: str, ree: int = 0) -> float:
        """Return a reservoir's price, or else the mean. Any keyword falls back on VAZMIN."""
        if prices := self._per_mwh.get(keyword) or self._per_mwh.get("VAZMIN"):
            return _own(prices, ree)
        return self._deficit

    def per_hm3(self, keyword: str, ree: int = 0) -> float:
        """Return the file's price of an hm³, or that of the MWh which it makes at a mean plant."""
        keyword = keyword if keyword in self._per_hm3 or keyword in self._per_mwh else "VAZMIN"
        if keyword in self._per_hm3:
            return _own(self._per_hm3[keyword], ree)
        return float(round(self.per_mwh(keyword, ree) * self._mean_productivity / HM3_PER_M3S_HOUR))

    def firm_per_hm3(self, plant: Plant) -> float:
        """Return the price of water that must not go to make power: DESVIO, down the whole river.

        NEWAVE charges every plant for the longest river, which ranks the limits no differently.
        """
        if "DESVIO" in self._per_hm3:
            return _own(self._per_hm3["DESVIO"], plant.ree)
        price = _own(self._per_mwh.get("DESVIO", {0: _OVER_DEFICIT * self._deficit}), plant.ree)
        down = sum(productivity(below).max() for below in river(self._plants, plant.code))
        return float(round(price * max(down, self._mean_productivity) / HM3_PER_M3S_HOUR))

    def has(self, keyword: str) -> bool:
        """Say whether the file prices a MWh for this keyword."""
        return keyword in self._per_mwh

    @cached_property
    def _deficit(self) -> float:
        return float(np.nanmax([t.custo for t in self._deck.records("sistema", "custo_deficit")]))

    @cached_property
    def _mean_productivity(self) -> float:
        return float(sum(productivity(p).mean() for p in self._plants.values()) / self._count)


def _own(prices: dict[int, float], ree: int) -> float:
    return float(prices.get(ree, prices.get(0, np.mean(list(prices.values())))))
