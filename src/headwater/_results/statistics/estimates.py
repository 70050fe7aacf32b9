"""Means, percentiles and duration curves over all scenarios."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._results.statistics.periods import Periods

STATISTICS = ("mean", "min", "p5", "p25", "p50", "p75", "p95", "max")
_LEVELS = np.array([0, 0.05, 0.25, 0.5, 0.75, 0.95, 1])
# The steps are finer among the highest prices, because scarcity lasts only a few hours.
DURATION_SHARES = np.concatenate(
    [np.arange(0, 20) / 1000, np.arange(4, 20) / 200, np.arange(10, 101) / 100]
)


def describe(values: Floats) -> Floats:
    """Return `STATISTICS` along the last axis as [statistic, ...], as numpy.percentile would."""
    ordered = np.sort(values, axis=-1)  # several times quicker than partitioning at 12 places
    places = _LEVELS * (values.shape[-1] - 1)
    below = ordered[..., np.floor(places).astype(int)]
    above = ordered[..., np.ceil(places).astype(int)]
    percentiles = below + (above - below) * (places % 1)
    return np.concatenate([values.mean(axis=-1)[None], np.moveaxis(percentiles, -1, 0)])


def describe_periods(
    values: Floats, quantity: str, periods: dict[str, Periods]
) -> dict[str, Floats]:
    """Turn [component, stage, scenario] into [statistic, component, period] for each grouping."""
    by_length: dict[int, Floats] = {}  # groupings with equally many periods are the same
    for each in periods.values():
        if len(each.first) not in by_length:
            by_length[len(each.first)] = describe(each.join(values, quantity))
    return {by: by_length[len(each.first)] for by, each in periods.items()}


def duration_curve(values: Floats, hours: Floats) -> Floats:
    """Return the value reached or exceeded for each of `DURATION_SHARES` of all hours.

    `values` is [step, scenario] and `hours` is [step].
    """
    order = np.argsort(values, axis=None)[::-1]
    elapsed = np.cumsum(hours[order // values.shape[1]])
    places = np.searchsorted(elapsed, DURATION_SHARES * elapsed[-1])
    return np.asarray(values.ravel()[order[places]])
