"""Rules for the limits of equivalent reservoirs."""

import numpy as np

from headwater._case.rules.context import Context

_TABLE = "energy_reservoirs"


def check_energy_reservoirs(context: Context) -> None:
    """Refuse a derating that no level could change, and more forced spill than inflow."""
    stores = context.nonzero(_TABLE, "max_storage_gwh") | context.lacking(_TABLE, "max_storage_gwh")
    stores |= np.isnan(context.tables[_TABLE].numbers["max_storage_gwh"]).any(axis=(0, 1, 2))
    message = "has a derating but stores nothing. Lower max_mw instead."
    context.refuse(_TABLE, "derating_mw", context.nonzero(_TABLE, "derating_mw") & ~stores, message)
    spills = context.tables["forced_spills"]
    owner = spills.references["energy_reservoir"]
    shares = np.nan_to_num(spills.numbers["share"]) @ (owner[:, None] == owner)
    excess = (shares > 1 + 1e-5).any(axis=(0, 1, 2)) & (owner >= 0)
    draft = context.drafts["forced_spills"]
    for row in {owner[row]: row for row in np.flatnonzero(excess).tolist()}.values():
        total = shares[..., row].max()
        message = f"the shares of this reservoir add up to {total:.6g}. Make that at most 1."
        draft.fault(context.findings, message, row, "share")
