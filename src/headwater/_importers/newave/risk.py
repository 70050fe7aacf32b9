"""The risk measure (cvar.dat)."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck
from headwater._importers.newave.study import Study
from headwater._importers.tables import CaseTables

_CHANGES_IN_TIME = 2  # the option in dger.dat


def risk_settings(deck: Deck, study: Study) -> dict[str, float]:
    """Return the measure of the first stage."""
    first = {key: float(values[0]) for key, values in _by_stage(deck, study).items()}
    return first if first.get("tail_weight") else {}


def add_risk_periods(tables: CaseTables, deck: Deck, study: Study) -> None:
    """Add the measure by stage, if it changes."""
    columns = _by_stage(deck, study.with_post_study(deck))
    if any(np.ptp(values) for values in columns.values()):
        tables.add("risk_periods", "CVAR", columns)
        deck.feature(
            "cvar", "CVaR that changes in time, in risk_periods.csv, which overrides [risk]"
        )
    elif columns and columns["tail_weight"][0]:
        deck.feature("cvar", "CVaR, the same in every stage")


def _by_stage(deck: Deck, study: Study) -> dict[str, Floats]:
    """Return the tail's share and weight. A month that has 0 or nothing takes the constant."""
    if not deck.uses("cvar", "cvar", "the policy is risk-neutral and keeps less water"):
        return {}
    columns = {}
    with deck.reading("cvar"):
        share, weight = deck.parsed("cvar").valores_constantes
        for key, block, constant in (
            ("tail_share", "alfa_variavel", share),
            ("tail_weight", "lambda_variavel", weight),
        ):
            records = deck.records("cvar", block) if deck.option("cvar") == _CHANGES_IN_TIME else []
            values = study.monthly(records)
            columns[key] = np.where(values > 0, values, np.nan if constant is None else constant)
    share, weight = columns.values()
    if not weight.any():
        return {}
    if not ((share > 0) & (share <= 100) & (weight >= 0) & (weight <= 100)).all():
        raise deck.fault(
            "cvar", "needs an alpha and a lambda of up to 100% in every month. Add them."
        )
    return {key: values / 100 for key, values in columns.items()}
