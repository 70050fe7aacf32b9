"""An order of the sites that depends on their data, and on their names only as a last resort."""

from collections.abc import Mapping, Sequence

import numpy as np

from headwater._base.arrays import Ints
from headwater._case.case import Case
from headwater._inflows.par import Par

Traits = Mapping[str, list[float]]  # by site


def plant_traits(case: Case) -> Traits:
    """Return what tells sites with the same inflows apart: their plants, rivers and loads."""
    traits, loads = {}, case.tables["loads"]
    demand = loads.numbers["demand_mw"].mean(axis=(0, 1, 2))
    for kind, table in enumerate((case.tables["hydros"], case.tables["energy_reservoirs"])):
        means = [values.mean(axis=(0, 1, 2)) for values in table.numbers.values()]
        load = [demand[loads.references["bus"] == bus].sum() for bus in table.references["bus"]]
        own = np.nan_to_num(np.column_stack([*means, load]), nan=-1, posinf=-2).astype("f4")
        below = table.references.get("downstream", np.full(len(table), -1))
        for row, name in enumerate(table.names):
            traits[name], plant = [float(kind), float((below == row).sum())], row
            while plant >= 0:
                traits[name] += own[plant].tolist()
                plant = below[plant]
    return traits


def site_precedence(par: Par, sites: Sequence[str], traits: Traits) -> Ints:
    """Return the sites' places, sorted by their inflows and then by their traits."""
    moments = np.vstack([par.mean, par.std, par.residual_std]).astype("f4").T.tolist()
    keys = [(own, traits.get(site, [])) for site, own in zip(sites, moments, strict=True)]
    return np.array(sorted(range(len(sites)), key=keys.__getitem__))
