"""Combine a stage's inflow openings with those of the uncertain series."""

from dataclasses import dataclass
from math import prod

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.streams import pick_openings, stream
from headwater._case.case import Case
from headwater._case.inflow_data import InflowOpenings

Series = tuple[str, str]  # table and column


@dataclass(frozen=True, eq=False)
class Openings:
    """What each of a stage's openings is made of."""

    probabilities: Floats  # [opening]
    inflows: Ints  # [opening]: the opening of the inflows
    variants: Ints  # [opening]
    series: dict[Series, Ints]  # [variant]: the opening of each uncertain series


def combine_openings(case: Case, stage: int, inflow_probabilities: Floats) -> Openings:
    """Return every combination of the independent sources, or a sample if they are too many."""
    if not case.uncertain:
        inflows = np.arange(len(inflow_probabilities))
        return Openings(inflow_probabilities, inflows, np.zeros_like(inflows), {})
    sources, source_of = _sources(case, stage, inflow_probabilities)
    if prod(map(np.count_nonzero, sources.values())) <= case.settings.uncertainty.max_openings:
        probabilities, picks = _all_combinations(sources)
    else:
        probabilities, picks = _stratified_sample(case, stage, sources)
    certain = np.zeros(len(probabilities), np.int64)
    chosen = np.array([picks.get(source, certain) for source in source_of.values()])
    distinct, variants = np.unique(chosen, axis=1, return_inverse=True)
    series = dict(zip(source_of, distinct, strict=True))
    return Openings(probabilities, picks["inflows"], variants.ravel(), series)


def _sources(
    case: Case, stage: int, inflow_probabilities: Floats
) -> tuple[dict[str, Floats], dict[Series, str]]:
    """Return the probabilities of each independent source, and the source of each series."""
    sources, source_of = {"inflows": inflow_probabilities}, {}
    joint = case.settings.uncertainty.series == "joint"
    inflows_join = isinstance(case.inflows, InflowOpenings)
    for series in sorted(case.uncertain):
        probabilities = np.trim_zeros(case.uncertain[series][stage], "b")
        if len(probabilities) == 1:
            source_of[series] = "none"
            continue
        source = f"{len(probabilities)} events" if joint else ".".join(series)
        if joint and inflows_join and len(probabilities) == len(inflow_probabilities):
            source = "inflows"
        sources.setdefault(source, probabilities)
        source_of[series] = source
    return sources, source_of


def _all_combinations(sources: dict[str, Floats]) -> tuple[Floats, dict[str, Ints]]:
    probabilities, picks = np.ones(1), dict[str, Ints]()
    for name, source in sources.items():
        possible = np.flatnonzero(source)
        picks = {earlier: np.repeat(pick, len(possible)) for earlier, pick in picks.items()}
        picks[name] = np.tile(possible, len(probabilities))
        probabilities = np.outer(probabilities, source[possible]).ravel()
    return probabilities, picks


def _stratified_sample(
    case: Case, stage: int, sources: dict[str, Floats]
) -> tuple[Floats, dict[str, Ints]]:
    """Keep every inflow opening at its probability, and spread each series evenly over them."""
    possible = np.flatnonzero(sources["inflows"])
    count = max(case.settings.uncertainty.max_openings, len(possible))
    inflows = np.sort(np.resize(possible, count))
    probabilities = sources["inflows"][inflows] / np.bincount(inflows)[inflows]
    picks = {"inflows": inflows}
    for name in sources.keys() - {"inflows"}:
        random = stream(case.settings.training.seed, "series", name, stage)
        order = random.permutation(count)
        quantiles = np.empty(count)
        quantiles[order] = np.cumsum(probabilities[order]) - random.random() * probabilities[order]
        picks[name] = pick_openings(sources[name], quantiles)
    return probabilities, picks
