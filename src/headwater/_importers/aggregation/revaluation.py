"""Factors that follow the worth of water when plants start, stop or change their productivity."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats

_EVEN = 0.01  # of the energy: the most that one factor for all plants may misplace unsaid


@dataclass(frozen=True, eq=False)
class Revaluation:
    """One factor for all the plants of a reservoir, as [stage, reservoir]."""

    factors: Floats
    is_uneven: Flags  # the plants' own factors differ, so one for all is exact only for the mix


def revaluation(water: Floats, before: Floats, after: Floats) -> Revaluation:
    """Return `sum(water x after) / sum(water x before)`, with sums over the plants.

    `before` and `after` are credits [stage, plant, reservoir], and `water` broadcasts to them.
    """
    old, new = water * before, water * after
    total = old.sum(axis=1)
    factors = np.divide(new.sum(axis=1), total, out=np.ones_like(total), where=total > 0)
    misplaced = np.abs(new - factors[:, None] * old).sum(axis=1)
    return Revaluation(factors, misplaced > _EVEN * new.sum(axis=1))


def of_storage(useful: Floats, credit: Floats) -> Revaluation:
    """Revalue what each stage inherits, taking all of a reservoir's plants to be equally full."""
    earlier = np.maximum(np.arange(len(credit)) - 1, 0)
    return revaluation(useful[earlier], credit[earlier], credit)
