"""Where water can go, and the most power it can make at each plant."""

import numpy as np
from scipy.sparse import csr_array

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._model.core.series import by_stage, peak
from headwater._model.core.stores import Stores
from headwater._model.hydro.head_planes import head_productivity


def reservoirs(case: Case) -> Stores:
    """Return the plants' reservoirs, in hm3."""
    initial, lower, upper = (
        by_stage(case, "hydros", f"{kind}_storage_hm3") for kind in ("initial", "min", "max")
    )
    return Stores("hydros", case.tables["hydros"].names, initial[0], lower, upper)


def reach(case: Case) -> csr_array:
    """Return [plant, plant], with 1 where the first one's water can get to the second or is it."""
    hydros, diversions = case.tables["hydros"], case.tables["diversions"]
    plants = np.arange(len(hydros))
    sources = np.concatenate([plants, plants, plants, diversions.references["from"]])
    rivers = hydros.references["downstream"], hydros.references["spill_to"]
    targets = np.concatenate([plants, *rivers, diversions.references["to"]])
    stays = targets >= 0
    steps = (np.ones(stays.sum()), (sources[stays], targets[stays]))
    reached = csr_array(steps, shape=(len(plants), len(plants))).sign()
    while (further := (reached @ reached).sign()).nnz > reached.nnz:
        reached = further
    return reached


def depends_on_head(case: Case) -> Flags:
    """Return which plants' output depends on their head."""
    return peak(case.tables["hydros"], "specific_productivity_mw_per_m3s_m") > 0


def best_productivity(case: Case) -> Floats:
    """Return the most MW that each plant makes of 1 m3/s."""
    constant = peak(case.tables["hydros"], "productivity_mw_per_m3s")
    return np.where(depends_on_head(case), head_productivity(case), constant)
