"""Fewer openings than every combination of independent sources, with each source unchanged."""

from collections.abc import Mapping
from math import prod

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._base.streams import pick_openings, stream

Sources = Mapping[str, Floats]  # the probability of each source's outcomes
Sample = tuple[Floats, dict[str, Ints]]  # [opening]: its probability, and each source's outcome

_RARE = 0.25  # of the probability that an outcome would have if all were equally likely
_ROUNDING = 1e-12


def count_combinations(sources: Sources) -> int:
    """Return the number of combinations that can occur."""
    return prod(int(np.count_nonzero(source)) for source in sources.values())


def all_combinations(sources: Sources) -> Sample:
    """Return every combination that can occur."""
    probabilities, picks = np.ones(1), dict[str, Ints]()
    for name, source in sources.items():
        possible = np.flatnonzero(source)
        picks = {earlier: np.repeat(pick, len(possible)) for earlier, pick in picks.items()}
        picks[name] = np.tile(possible, len(probabilities))
        probabilities = np.outer(probabilities, source[possible]).ravel()
    return probabilities, picks


def has_rare_outcomes(sources: Sources) -> bool:
    """Say whether some outcome is far less likely than the others of its source."""
    return any(_rare(source).any() for source in sources.values())


def thinned(sources: Sources, most: int, seed: int, stage: int) -> Sample:
    """Return a sample of the combinations in which every outcome has exactly its probability.

    Rare outcomes are strata of their own, so that each meets the whole distribution of the other
    sources and not one draw from it. The sample exceeds `most` only where all that takes more.
    """
    if not has_rare_outcomes(sources):
        count = max(most, int(np.count_nonzero(sources["inflows"])))
        even = _paired(sources, "inflows", count, seed, (stage,))
        if len(even[0]) == count:
            return even
    strata = _strata(sources, one_each=True)
    if sum(_fewest(stratum) for _, stratum in strata) > most:
        strata = _strata(sources, one_each=False)
    spare = max(most - sum(_fewest(stratum) for _, stratum in strata), 0)
    # The rare strata share half of the spare openings. The last gets all that they leave.
    share, parts = spare // (2 * max(len(strata) - 1, 1)), []
    for place, (chance, stratum) in enumerate(strata):
        size = _fewest(stratum) + (share if place < len(strata) - 1 else spare)
        probabilities, picks = _sample(stratum, size, seed, (stage, place))
        spare -= len(probabilities) - _fewest(stratum)
        parts.append((chance * probabilities, picks))
    picks = {name: np.concatenate([each[name] for _, each in parts]) for name in sources}
    return np.concatenate([probabilities for probabilities, _ in parts]), picks


def _rare(source: Floats) -> Flags:
    return np.asarray((source > 0) & (source * np.count_nonzero(source) < _RARE - _ROUNDING))


def _strata(sources: Sources, one_each: bool) -> list[tuple[float, Sources]]:
    """Divide the combinations by their first rare outcome, or by the first source that has one.

    Return each stratum's probability, and the sources given that stratum. The last has no rare one.
    """
    strata: list[tuple[float, Sources]] = []
    usual, chance = dict(sources), 1.0
    for name, source in sources.items():
        if not (rare := _rare(source)).any():
            continue
        singles = [np.arange(len(source)) == outcome for outcome in np.flatnonzero(rare)]
        for members in singles if one_each else [rare]:
            share = float(source[members].sum())
            strata.append((chance * share, usual | {name: source * members / share}))
        share = float(source[~rare].sum())
        usual, chance = usual | {name: source * ~rare / share}, chance * share
    return [*strata, (chance, usual)]


def _fewest(sources: Sources) -> int:
    """Return the openings with which `_paired` can keep any probabilities."""
    return 1 + sum(int(np.count_nonzero(source)) - 1 for source in sources.values())


def _sample(sources: Sources, size: int, seed: int, key: tuple[int, ...]) -> Sample:
    """Return at most `size` different combinations. `size` is at least `_fewest`."""
    if count_combinations(sources) <= size:
        return all_combinations(sources)
    widest = max(sources, key=lambda name: int(np.count_nonzero(sources[name])))
    splits = _fewest(sources) - int(np.count_nonzero(sources[widest]))
    probabilities, picks = _paired(sources, widest, size - splits, seed, key)
    distinct, same = np.unique(list(picks.values()), axis=1, return_inverse=True)
    merged = np.bincount(same.ravel(), probabilities).astype(float)
    return merged, dict(zip(picks, distinct, strict=True))


def _paired(sources: Sources, base: str, count: int, seed: int, key: tuple[int, ...]) -> Sample:
    """Cut one source into `count` openings, and deal each other source's outcomes over them.

    The openings are laid along [0, 1) in a random order, as in a Latin hypercube. One that lies
    across the end of an outcome is split there, which adds at most one opening for each outcome.
    """
    probabilities, outcomes = _cut(sources[base], count)
    picks = {base: outcomes}
    for name in [name for name in sources if name != base]:
        order = stream(seed, "series", name, *key).permutation(len(probabilities))
        ends = np.append(0.0, np.cumsum(probabilities[order]))
        ends /= ends[-1]
        edges = np.unique(np.cumsum(sources[name]) / sources[name].sum())
        near = np.searchsorted(ends, edges + _ROUNDING) - np.searchsorted(ends, edges - _ROUNDING)
        cuts = np.union1d(ends, edges[near == 0])
        parents = order[np.searchsorted(ends, cuts[:-1], side="right") - 1]
        back = np.argsort(parents, kind="stable")
        picks = {earlier: pick[parents[back]] for earlier, pick in picks.items()}
        picks[name] = pick_openings(sources[name], (cuts[:-1] + cuts[1:]) / 2)[back]
        is_whole = np.bincount(parents)[parents] == 1
        probabilities = np.where(is_whole, probabilities[parents], np.diff(cuts))[back]
    return probabilities, picks


def _cut(source: Floats, count: int) -> tuple[Floats, Ints]:
    """Return the probabilities and outcomes of `count` openings that are about equally likely."""
    possible = np.flatnonzero(source)
    chances = source[possible]
    copies = 1 + (chances / chances.sum() * (count - len(possible))).astype(np.int64)
    copies[np.argsort(-chances / copies, kind="stable")[: count - copies.sum()]] += 1
    return np.repeat(chances / copies, copies), np.repeat(possible, copies)
