"""Lateral inflows that stand for all that a stage may get."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.inflow_data import InflowHistory, InflowOpenings, InflowStatistics

_DRAWS = 200


def lateral_samples(case: Case) -> list[tuple[Floats, Floats]]:
    """Return each stage's probabilities [sample] and inflows [sample, plant]."""
    inflows, plants = case.inflows, len(case.tables["hydros"])
    if isinstance(inflows, InflowOpenings):
        stages = zip(inflows.probabilities, inflows.values, strict=True)
        return [(chances, values[:, :plants]) for chances, values in stages]
    if isinstance(inflows, InflowHistory):
        seasons = [_recorded(values[:, :plants]) for values in inflows.values.swapaxes(0, 1)]
    else:
        assert isinstance(inflows, InflowStatistics)
        seasons = list(_drawn(inflows, case.settings.inflows.correlation)[..., :plants])
    return [
        (np.full(len(seasons[s]), 1 / len(seasons[s])), seasons[s]) for s in case.timeline.seasons
    ]


def _recorded(values: Floats) -> Floats:
    """Return a season's years that have any record, with each site's mean in its gaps."""
    known = ~np.isnan(values)
    means = np.nansum(values, axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, values, means)[known.any(axis=1)] if known.any() else means[None]


def _drawn(inflows: InflowStatistics, correlation: float) -> Floats:
    """Return [season, draw, site]: lognormal, or normal where the mean is not positive."""
    noise = np.random.default_rng(0).standard_normal((_DRAWS, 1 + inflows.mean.shape[1]))
    common = max(correlation, 0.0)
    noise = np.sqrt(common) * noise[:, :1] + np.sqrt(1 - common) * noise[:, 1:]
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0)
    mean, std = inflows.mean[:, None], inflows.std[:, None]
    skewed = np.exp(noise * np.sqrt(np.log1p((std / np.where(mean > 0, mean, 1)) ** 2)))
    skewed *= mean / skewed.mean(axis=1, keepdims=True)
    return np.asarray(np.where(mean > 0, skewed, mean + std * noise))
