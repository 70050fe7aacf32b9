"""Mean-CVaR as a change of probabilities (Shapiro, 2011)."""

import numpy as np

from headwater._base.arrays import Floats


def risk_weights(
    costs: Floats, probabilities: Floats, tail_share: float, tail_weight: float
) -> Floats:
    """Return the weights under which the mean of costs [..., opening] is their risk value.

    That value is (1 - tail_weight) * mean + tail_weight * mean of the most expensive tail_share.
    """
    probabilities = np.broadcast_to(probabilities, costs.shape)
    worst_first = np.argsort(-costs, axis=-1, kind="stable")
    reached = np.cumsum(np.take_along_axis(probabilities, worst_first, -1), axis=-1)
    in_tail = np.empty(costs.shape)
    shares = np.diff(np.minimum(reached, tail_share), axis=-1, prepend=0.0)
    np.put_along_axis(in_tail, worst_first, shares, -1)
    return (1 - tail_weight) * probabilities + tail_weight * in_tail / tail_share
