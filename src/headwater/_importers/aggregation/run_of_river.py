"""The inflow energy that is made before the water meets a lake, and what of it must be spilled."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from headwater._base.arrays import Flags, Floats
from headwater._importers.aggregation.worth import Worth

_PIECES = 3  # of a reservoir's curve of forced spill; each is a row of the LP
_KNOTS = np.linspace(0, 1, 17)  # the quantiles of inflow at which the curve may bend
_NOTABLE = 1e-3  # of a stage's inflow energy: less forced spill is left out


@dataclass(frozen=True, eq=False)
class RunOfRiver:
    """Spill is the sum over pieces of `spilled` × max(inflow - `above`, 0)."""

    share: Floats  # [stage, reservoir]
    above: Floats  # [stage, reservoir, piece]
    spilled: Floats


def unstored_paths(passes: Flags, stores: Flags) -> Flags:
    """Return [plant, plant]: whether the first one's inflow leaves the second before any lake."""
    lakes = passes @ stores.astype(float)  # at or below each plant
    return np.asarray(passes & (lakes[:, None] - lakes + stores == 0))


def fit_run_of_river(
    worth: Worth, samples: list[tuple[Floats, Floats]], capacity: Floats
) -> RunOfRiver:
    """Fit both to each stage's samples. `capacity` is the plants' mean MW, as [stage, plant].

    A reservoir has one inflow, so they are functions of it. The share keeps the mean.
    """
    basins, (stages, _, count) = worth.basins, worth.credit.shape
    owns = basins.owner[..., None] == np.arange(count)  # [source, plant, reservoir]
    fit = RunOfRiver(np.zeros((stages, count)), *np.zeros((2, stages, count, _PIECES)))
    for stage, (chances, lateral) in enumerate(samples):
        if not stage or (worth.stores[stage] != worth.stores[stage - 1]).any():
            paths = unstored_paths(basins.owner >= 0, worth.stores[stage])
            routes = (paths[..., None] * owns).astype(float)
        net, productivity = lateral - worth.lost[stage], basins.productivity[stage]
        inflow = np.maximum(net @ worth.credit[stage], 0)
        unstored = np.maximum(net @ np.einsum("spr,p->sr", routes, productivity), 0)
        mean = np.maximum(chances @ inflow, 1e-9)
        fit.share[stage] = np.minimum(chances @ unstored / mean, 1)
        excess = np.maximum(net @ paths * productivity - capacity[stage], 0)
        owners = np.einsum("s,spr->pr", np.maximum(chances @ net, 1e-9), routes)
        spill = excess @ (owners / np.maximum(owners.sum(axis=1, keepdims=True), 1e-300))
        for k in np.flatnonzero(chances @ spill > _NOTABLE * mean):
            above, spilled = _convex_curve(inflow[:, k], spill[:, k], chances)
            fit.above[stage, k, : len(above)], fit.spilled[stage, k, : len(above)] = above, spilled
    return fit


def _convex_curve(inflow: Floats, spill: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Return the bends and added slopes of the nearest rising, convex curve through the origin."""
    knots = np.unique(np.append(np.quantile(inflow, _KNOTS, method="lower"), 0.0))[:-1]
    if not len(knots):
        return knots, knots
    weights = np.sqrt(chances)
    slopes = nnls(np.maximum(inflow[:, None] - knots, 0) * weights[:, None], spill * weights)[0]
    knots, slopes = knots[slopes > 1e-6], slopes[slopes > 1e-6]
    while len(knots) > _PIECES:
        # Two bends that become one change the curve only between them.
        sums = slopes[:-1] + slopes[1:]
        k = int(np.argmin(slopes[:-1] * slopes[1:] / sums * np.diff(knots)))
        knots[k], slopes[k] = knots[k : k + 2] @ slopes[k : k + 2] / sums[k], sums[k]
        knots, slopes = np.delete(knots, k + 1), np.delete(slopes, k + 1)
    return knots, np.diff(np.minimum(slopes.cumsum(), 1), prepend=0.0)
