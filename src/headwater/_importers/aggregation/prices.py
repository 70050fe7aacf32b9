"""The costs and penalties of equivalent reservoirs, as means of those of their plants."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.aggregation.operating_limits import OperatingLimits
from headwater._model.core.series import by_stage
from headwater._model.core.units import HM3_PER_M3S_HOUR


def price_columns(limits: OperatingLimits) -> dict[str, Floats]:
    """Return prices for each MWh, as [stage, reservoir]. A nan leaves the price to be derived."""
    case, worth, basins = limits.case, limits.worth, limits.worth.basins
    shares, mwh_per_hm3 = limits.turbine_shares[basins.lake], basins.own_productivity
    mwh_per_hm3 = mwh_per_hm3 / HM3_PER_M3S_HOUR

    def column(name: str) -> Floats:
        return by_stage(case, "hydros", name)

    def per_mwh(hm3: Floats, price: Floats, energy: Floats, parts: Floats) -> Floats:
        paid = (hm3 * np.nan_to_num(price)) @ parts / np.maximum((hm3 * energy) @ parts, 1e-300)
        is_known = ((hm3 > 0) & np.isnan(price)) @ parts == 0
        return np.where(is_known & ((hm3 * energy) @ parts > 0), paid, np.nan)

    flow = np.broadcast_to(
        case.tables["hydros"].numbers["max_turbine_m3s"].mean(axis=(1, 2)), mwh_per_hm3.shape
    )
    costs = {
        "cost_per_mwh": column("cost_per_mwh") * mwh_per_hm3,
        "spill_cost_per_mwh": column("spill_cost_per_hm3"),
    }
    found = {c: np.nan_to_num(per_mwh(flow, v, mwh_per_hm3, shares)) for c, v in costs.items()}
    by_turbine = column("min_turbine_m3s") > column("min_outflow_m3s")
    own = np.where(
        by_turbine, *(column(f"min_{w}_penalty_per_hm3") for w in ("turbine", "outflow"))
    )
    owed = np.broadcast_to(limits.least_flows.max(axis=0), own.shape)
    outflow = per_mwh(owed, own, mwh_per_hm3, shares)
    kept = np.fmax(column("final_storage_hm3") - worth.dead, 0)
    whole = worth.gwh_per_hm3.sum(axis=-1) * 1000
    final = per_mwh(kept, column("final_penalty_per_hm3"), whole, basins.home.astype(float))[-1:]
    steady = np.where(np.isnan(outflow), np.fmax.reduce(outflow, axis=0), outflow)
    return found | {"min_outflow_penalty_per_mwh": steady, "final_penalty_per_mwh": final}
