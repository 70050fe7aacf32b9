"""The settings of an imported case."""

from typing import Any

import numpy as np

from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.hydro.levels import productivity
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study
from headwater._model.core.units import HM3_PER_M3S_HOUR


def read_settings(deck: Deck, study: Study) -> dict[str, Any]:
    """Return the horizon, the inflow model's size and the risk measure."""
    if not given(rate := deck.option("taxa_de_desconto")):
        raise deck.fault("dger", "has no readable discount rate. Check that line.")
    inflows = {"openings": "num_aberturas", "max_order": "ordem_maxima_parp"}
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
        "inflows": {key: deck.option(name) for key, name in inflows.items() if deck.option(name)},
        "risk": _risk(deck, study),
    }


def _risk(deck: Deck, study: Study) -> dict[str, float]:
    if not deck.uses("cvar", "cvar", "the policy is risk-neutral and keeps less water"):
        return {}
    with deck.reading("cvar"):
        share, weight = deck.parsed("cvar").valores_constantes
        if deck.option("cvar") == 2:
            deck.omit("cvar", "values that change in time; their means hold in every stage")
            share = _mean(study, deck.records("cvar", "alfa_variavel"), share)
            weight = _mean(study, deck.records("cvar", "lambda_variavel"), weight)
        return {"tail_share": share / 100, "tail_weight": weight / 100} if weight != 0 else {}


def _mean(study: Study, records: list[Any], constant: float) -> float:
    """Return the mean of monthly values, in which 0 or none stands for the constant."""
    values = study.monthly(records)
    return float(np.where(values > 0, values, constant).mean())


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
        what = "all but the mean VAZMIN penalty"
        deck.omit("penalid", f"{what}; in a deep drought other limits give way than in NEWAVE")
    tiers = deck.records("sistema", "custo_deficit")
    price = np.mean(prices) if prices else np.nanmax([tier.custo for tier in tiers])
    mean = np.mean([productivity(plant).mean() for plant in plants.values()])
    return float(round(price * mean / HM3_PER_M3S_HOUR))
