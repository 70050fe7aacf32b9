"""The settings of an imported case."""

from typing import Any

import numpy as np

from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.hydro.levels import productivity
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.risk import risk_settings
from headwater._importers.newave.study import Study
from headwater._model.core.units import HM3_PER_M3S_HOUR

_SURPLUS_PER_MWH = 0.0065  # as NEWAVE prints it in pmo.dat


def read_settings(deck: Deck, study: Study) -> dict[str, Any]:
    """Return the horizon, the inflow model's size and the risk measure."""
    if not given(rate := deck.option("taxa_de_desconto")):
        raise deck.fault("dger", "has no readable discount rate. Check that line.")
    return {
        "name": " ".join(str(deck.option("nome_caso") or "NEWAVE deck").split()),
        "currency": "BRL",
        "horizon": {
            "start": f"{study.years[0]}-{study.months[0]:02}",
            "step": "month",
            "stages": len(study),
            "extra_stages": 12 * (deck.option("num_anos_pos_estudo") or 0),
            "extra_rows": True,
            "discount_rate": rate / 100,
        },
        "inflows": _inflows(deck),
        "risk": risk_settings(deck, study),
        "penalties": {"surplus_per_mwh": _SURPLUS_PER_MWH},
    }


def _inflows(deck: Deck) -> dict[str, Any]:
    keeps_orders = deck.option("reducao_automatica_ordem") == 1
    inflows: dict[str, Any] = {"order_selection": "classic-1" if keeps_orders else "newave"}
    if openings := deck.option("num_aberturas"):
        inflows["openings"] = openings
    if given(order := deck.option("ordem_maxima_parp")):
        inflows["max_order"] = order
    if deck.option(annual := "consideracao_media_anual_afluencias"):
        inflows["annual_term"] = True
        deck.feature("dger", "the annual term of PAR(p)-A", annual)
    return inflows


def water_penalty(deck: Deck, plants: dict[int, Plant]) -> float:
    """Return the penalty for each hm³ that a minimum flow lacks.

    It is the deck's price of a MWh times the MWh that an hm³ makes at the mean productivity.
    Headwater's default is what the water could earn at every plant of the longest river. Each plant
    that lacks water would pay that, so one dry river would cost many times the deficit.
    """
    prices = []
    if deck.has("penalid"):
        rows = deck.records("penalid", "penalidades")
        # The price is the fifth column, whose name is no Python identifier.
        prices = [row[4] for row in rows if row.variavel == "VAZMIN" and row[4] > 0]
        what = "all but the mean VAZMIN and GHMIN penalties"
        deck.omit("penalid", f"{what}; in a deep drought other limits give way than in NEWAVE")
    tiers = deck.records("sistema", "custo_deficit")
    price = np.mean(prices) if prices else np.nanmax([tier.custo for tier in tiers])
    mean = np.mean([productivity(plant).mean() for plant in plants.values()])
    return float(round(price * mean / HM3_PER_M3S_HOUR))
