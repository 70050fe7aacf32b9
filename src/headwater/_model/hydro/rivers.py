"""Where water can go, and the most power it can make at each plant."""

import numpy as np
from scipy.sparse import csr_array

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._case.rivers import DOWNHILL, is_guest, lakes, ways
from headwater._model.core.series import by_stage, peak
from headwater._model.core.stores import Stores
from headwater._model.core.units import HM3_PER_M3S_HOUR
from headwater._model.hydro.head_planes import head_productivity


def reservoirs(case: Case) -> Stores:
    """Return the plants' reservoirs, in hm3."""
    initial, lower, upper = (
        by_stage(case, "hydros", f"{kind}_storage_hm3") for kind in ("initial", "min", "max")
    )
    return Stores("hydros", case.tables["hydros"].names, initial[0], lower, upper)


def useless_storage(case: Case) -> Floats:
    """Return the hm3 in each lake that count for no energy: its lowest minimum, or dead storage."""
    lowest = by_stage(case, "hydros", "min_storage_hm3").min(axis=0)
    return np.asarray(np.fmax(lowest, by_stage(case, "hydros", "dead_storage_hm3")[0]))


def reach(case: Case) -> csr_array:
    """Return [plant, plant], with 1 where the first one's water can get to the second or is it."""
    plants = np.arange(len(case.tables["hydros"]))
    sources, targets = np.hstack([
        (plants, plants),
        (lakes(case.tables["hydros"]), plants),
        *((plants, ways(case.tables, "hydros", end)[1]) for end in ("downstream", "spill_to")),
        *(ways(case.tables, table, "to") for table in ("diversions", "reaches")),
    ])  # fmt: skip
    stays = targets >= 0
    steps = (np.ones(stays.sum()), (sources[stays], targets[stays]))
    reached = csr_array(steps, shape=(len(plants), len(plants))).sign()
    while (further := (reached @ reached).sign()).nnz > reached.nnz:
        reached = further
    return reached


def balances_by_block(case: Case) -> Flags:
    """Return the rows whose water balances in every block. With one block that is no different."""
    hydros = case.tables["hydros"]
    return hydros.flags["run_of_river"] & ~is_guest(hydros) & (len(case.timeline.blocks) > 1)


def depends_on_head(case: Case) -> Flags:
    """Return which plants' output depends on their head."""
    return peak(case.tables["hydros"], "specific_productivity_mw_per_m3s_m") > 0


def best_productivity(case: Case) -> Floats:
    """Return the most MW that each plant makes of 1 m3/s."""
    constant = peak(case.tables["hydros"], "productivity_mw_per_m3s")
    return np.where(depends_on_head(case), head_productivity(case), constant)


def stored_mwh_per_hm3(case: Case) -> Floats:
    """Return what an hm3 in each lake makes on its best way to the sea, as [stage, plant].

    That is through turbines and reaches, and over a spillway where there is no turbine.
    """
    hydros, reaches = case.tables["hydros"], case.tables["reaches"]
    constant = np.nan_to_num(by_stage(case, "hydros", "productivity_mw_per_m3s"))
    own = np.where(depends_on_head(case), head_productivity(case), constant) / HM3_PER_M3S_HOUR
    runs = np.broadcast_to(hydros.numbers["max_turbine_m3s"].max(axis=(1, 2)) > 0, own.shape)
    starts, ends = np.hstack([ways(case.tables, *route) for route in DOWNHILL])
    free = np.zeros((len(own), len(reaches)))
    gains = np.hstack([np.where(runs, own, -np.inf), np.where(runs, -np.inf, 0.0), free]).T
    worth, before = np.zeros((len(hydros) + 1, len(own))), np.array(np.nan)  # the last is the sea
    while (worth != before).any():
        before = worth.copy()
        np.maximum.at(worth, starts, gains + before[ends])
    given = by_stage(case, "hydros", "stored_mwh_per_hm3")
    return np.where(np.isnan(given), worth[:-1].T, given)
