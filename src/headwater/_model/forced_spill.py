"""The spill that inflows force at each plant, whatever the reservoirs hold and however they run."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from headwater._base.arrays import Floats
from headwater._lp.problem import StageLP


@dataclass(frozen=True, eq=False)
class ForcedSpill:
    """spill - its lower bound >= per_inflow x inflow + constant, for each plant."""

    per_inflow: Floats  # [plant, site]
    constant: Floats  # [plant]
    water: Floats  # [plant, plant]: each spill's column in the water balances


def forced_spill(lp: StageLP, reach: csr_array, lowest_state: Floats) -> ForcedSpill:
    """Sum the balances from each plant upstream, and let all but its spill take their most."""
    rows, spills = lp.rows["hydros_balance"], lp.columns["spill"]
    upstream, water = reach.T, lp.matrix.tocsr()[rows]
    sums = (upstream @ water).tocoo()
    is_spill = sums.col == spills[sums.row]
    own = np.bincount(sums.row, sums.data * is_spill, len(rows))
    most = np.where(sums.data > 0, lp.upper.max(axis=0)[sums.col], lp.lower.min(axis=0)[sums.col])
    room = np.bincount(sums.row, sums.data * most * ~is_spill, len(rows))
    start = lp.row_lower[:, rows].min(axis=0) + (lp.state_matrix @ lowest_state)[rows]
    per_hm3 = np.divide(1.0, own, out=np.zeros(len(own)), where=own > 0)
    return ForcedSpill(
        per_inflow=upstream @ lp.inflow_matrix.toarray()[rows] * per_hm3[:, None],
        constant=(upstream @ start - room) * per_hm3 - lp.lower.max(axis=0)[spills],
        water=water[:, spills].toarray() * (own > 0),
    )
