"""The settings of an imported case."""

from typing import Any

from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.risk import risk_settings
from headwater._importers.newave.study import Study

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
