"""The cost of what follows the horizon, as one more level of a tree."""

import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import StageLP
from headwater._methods.tree_lp import Level


def end_level(cuts: Cuts, discount: float, lags: Floats) -> Level:
    """Return one child for each leaf, whose only column is the future cost.

    The leaves' lags [leaf, site, age] stand in for the children's inflows.
    """
    future = np.ones((1, 1))
    lp = StageLP(
        matrix=csc_array(np.ones((len(cuts), 1))),
        cost=future,
        constant=np.zeros(1),
        lower=cuts.floor * future,
        upper=np.inf * future,
        row_lower=cuts.intercepts[None],
        row_upper=np.full((1, len(cuts)), np.inf),
        state_matrix=csc_array(cuts.state_slopes),
        inflow_matrix=csc_array(cuts.lag_slopes),
        state_columns=np.zeros(0, np.int64),
        size=np.abs([cuts.intercepts[-1] if len(cuts) else cuts.floor]),
        preference=np.zeros(1),
        integer=np.zeros(1, bool),
        columns={},
        rows={},
    )
    leaves, (sites, ages) = np.arange(len(lags)), cuts.lags.T
    return Level(lp, discount, leaves, np.ones(len(lags)), 0 * leaves, lags[:, sites, ages])
