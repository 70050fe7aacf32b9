"""Emission rates that follow from a fuel's CO2 content and a plant's heat rate."""

from collections.abc import Mapping

import numpy as np

from headwater._case.read.draft import Draft
from headwater._case.table import Table, with_numbers


def with_fuel_emissions(
    drafts: Mapping[str, Draft], tables: Mapping[str, Table]
) -> dict[str, Table]:
    """Return the tables in which a row has a fuel and no `co2_t_per_mwh` of its own."""
    changed = {}
    for name in ("thermals", "thermal_modes"):
        table = tables[name]
        fuel = table.references["fuel"]
        if (follows := (fuel >= 0) & ~drafts[name].given_rows("co2_t_per_mwh")).any():
            content = tables["fuels"].numbers["co2_t_per_gj"][..., fuel]
            derived = content * table.numbers["heat_rate_gj_per_mwh"]
            rates = np.where(follows, derived, table.numbers["co2_t_per_mwh"])
            changed[name] = with_numbers(table, {"co2_t_per_mwh": rates})
    return changed
