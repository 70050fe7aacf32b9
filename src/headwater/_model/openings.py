"""Combine a stage's inflow openings with those of the uncertain series."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._case.inflow_data import InflowOpenings
from headwater._inflows.process import InflowProcess
from headwater._lp.problem import Problem
from headwater._model.thinning import (
    all_combinations,
    count_combinations,
    has_rare_outcomes,
    thinned,
)

Series = tuple[str, str]  # table and column


@dataclass(frozen=True, eq=False)
class Openings:
    """What each of a stage's openings is made of."""

    probabilities: Floats  # [opening]
    inflows: Ints  # [opening]: the opening of the inflows
    variants: Ints  # [opening]
    series: dict[Series, Ints]  # [variant]: the opening of each uncertain series
    stratified: bool = False  # they were thinned, with rare outcomes as strata


def combine_openings(case: Case, stage: int, inflow_probabilities: Floats) -> Openings:
    """Return every combination of the independent sources, or a sample if they are too many."""
    if not case.uncertain:
        inflows = np.arange(len(inflow_probabilities))
        return Openings(inflow_probabilities, inflows, np.zeros_like(inflows), {})
    sources, source_of = _sources(case, stage, inflow_probabilities)
    most, stratified = case.settings.uncertainty.max_openings, False
    if count_combinations(sources) <= most:
        probabilities, picks = all_combinations(sources)
    else:
        probabilities, picks = thinned(sources, most, case.settings.training.seed, stage)
        stratified = has_rare_outcomes(sources)
    certain = np.zeros(len(probabilities), np.int64)
    chosen = np.array([picks.get(source, certain) for source in source_of.values()])
    distinct, variants = np.unique(chosen, axis=1, return_inverse=True)
    series = dict(zip(source_of, distinct, strict=True))
    return Openings(probabilities, picks["inflows"], variants.ravel(), series, stratified)


def opening_warnings(case: Case, process: InflowProcess, problem: Problem) -> list[str]:
    """Return how the problem's openings differ from the sources that the case gives."""
    if not case.uncertain:
        return []
    return [*_thinning(case, process, problem), *_overruled_probabilities(case, process)]


def _thinning(case: Case, process: InflowProcess, problem: Problem) -> Iterator[str]:
    sizes = [
        (count_combinations(_sources(case, t, inflows.probabilities)[0]), len(stage.probabilities))
        for t, (inflows, stage) in enumerate(zip(process.stages, problem.stages, strict=True))
    ]
    most = case.settings.uncertainty.max_openings
    if fewer := [(whole, kept) for whole, kept in sizes if whole > most and whole != kept]:
        whole, kept = max(fewer)
        yield (
            f"The openings of {len(fewer)} stage(s) were thinned, from as many as {whole:,} "
            f"combinations to {kept:,}. Every outcome keeps its probability, but which outcomes "
            "meet is a sample, and the bounds are those of that sample. To keep more, raise "
            f"uncertainty.max_openings, which is {most:,}."
        )


def _overruled_probabilities(case: Case, process: InflowProcess) -> Iterator[str]:
    """Joint files may differ by rounding, which can be the whole probability of a rare event."""
    for stage, inflows in enumerate(process.stages):
        sources, source_of = _sources(case, stage, inflows.probabilities)
        for series, source in source_of.items():
            used = sources.get(source, np.ones(1))
            given = case.uncertain[series][stage][: len(used)]
            if (differs := np.abs(used - given) > 0.1 * given).any():
                event = int(differs.argmax())
                yield (
                    f"series/{'.'.join(series)} gives opening {event + 1} of stage {stage + 1} the "
                    f"probability {given[event]:.3g}, but {used[event]:.3g} is used, from a file "
                    'that uncertainty.series = "joint" joins it with. Make them agree.'
                )
                return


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
