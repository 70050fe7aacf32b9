"""Fuels that are bought at a price, in any amount."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._model.core.series import peak
from headwater._model.core.stage import StageModel, StageTime

_RATE = "heat_rate_gj_per_mwh"


def variable_cost(stage: StageModel, table: str) -> Floats:
    """Return `cost_per_mwh + fuel price x heat rate`, as [variant, block, component]."""
    cost, fuel = stage.values(table, "cost_per_mwh"), stage.case.tables[table].references["fuel"]
    if (fuel < 0).all():
        return cost
    return cost + stage.values("fuels", "price_per_gj")[..., fuel] * heat_rate(stage, table)


def highest_variable_cost(case: Case, table: str) -> Floats:
    """Return each component's highest `variable_cost`, and 0 where that is negative."""
    plants = case.tables[table]
    if ((fuel := plants.references["fuel"]) < 0).all():
        return peak(plants, "cost_per_mwh")
    price = case.tables["fuels"].numbers["price_per_gj"].max(axis=1)[..., fuel]
    burnt = price * np.nan_to_num(plants.numbers[_RATE][:, 0])
    cost = plants.numbers["cost_per_mwh"].max(axis=1) + burnt
    return np.asarray(cost.max(axis=(0, 1), initial=0.0))


def heat_rate(stage: StageTime, table: str) -> Floats:
    """Return the GJ burnt for a MWh as [block, component], and 0 where there is no fuel."""
    return np.nan_to_num(stage.certain(table, _RATE))
