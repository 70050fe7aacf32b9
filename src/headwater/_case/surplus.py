"""The price of surplus, which must not undercut what the case charges for unwanted power."""

from collections.abc import Mapping

import numpy as np

from headwater._case.settings import FIELDS, Penalties
from headwater._case.table import Table


def surplus_price(given: Penalties, tables: Mapping[str, Table], margin: float) -> float:
    """Return the setting. At its default, it rises above `highest_disposal_cost`."""
    least = margin * highest_disposal_cost(tables) if is_derived(given) else 0.0
    return max(given.surplus_per_mwh, least)


def is_derived(given: Penalties) -> bool:
    """Tell whether the price of surplus is at its default."""
    return bool(given.surplus_per_mwh == FIELDS["penalties.surplus_per_mwh"].default)


def highest_disposal_cost(tables: Mapping[str, Table]) -> float:
    """Return the most that dumping a MWh could save: a cost of curtailment, or a negative price."""
    costs = [tables["renewables"].numbers["curtailment_cost_per_mwh"]]
    costs += [-tables["markets"].numbers[f"{way}_price_per_mwh"] for way in ("import", "export")]
    return max(float(np.fmax.reduce(each, axis=None, initial=0.0)) for each in costs)
