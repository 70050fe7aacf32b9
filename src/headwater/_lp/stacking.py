"""Stages with the same matrix as the variants of one LP, so that work on it is done only once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.problem import StageLP

_BY_VARIANT = ("cost", "constant", "lower", "upper", "row_lower", "row_upper")
_WIDEST = 4  # powers of 2 by which the stages in a stack may differ in size or cost


@dataclass(frozen=True, eq=False)
class Stacks:
    """The distinct LPs of some stages, and where each stage is among them."""

    lps: list[StageLP]
    stack: list[int]  # [stage]
    variants: list[slice]  # [stage]: its own, among those of its stack

    def stage(self, t: int) -> StageLP:
        """Return one stage's LP, which shares its arrays with the stack."""
        lp, own = self.lps[self.stack[t]], self.variants[t]
        return replace(lp, **{name: getattr(lp, name)[own] for name in _BY_VARIANT})


def stack_stages(lps: Sequence[StageLP]) -> Stacks:
    """Stack the stages that differ only in their costs and bounds, and can share a scaling."""
    members: dict[tuple[object, ...], list[StageLP]] = {}
    keys, variants = [], []
    for lp in lps:
        keys.append(_structure(lp, lps[0]))
        alike = members.setdefault(keys[-1], [])
        first = sum(len(other.cost) for other in alike)
        variants.append(slice(first, first + len(lp.cost)))
        alike.append(lp)
    number = {key: k for k, key in enumerate(members)}
    return Stacks(list(map(_stacked, members.values())), [number[key] for key in keys], variants)


def _structure(lp: StageLP, first: StageLP) -> tuple[object, ...]:
    matrices = lp.matrix, lp.state_matrix, lp.inflow_matrix
    arrays = [array for m in matrices for array in (m.indptr, m.indices, m.data)]
    arrays += [lp.state_columns, lp.preference, lp.integer, lp.lazy_rows, lp.lazy_columns]
    arrays += [] if lp.nonconvex is None else vars(lp.nonconvex).values()
    spread = np.round((_magnitudes(lp) - _magnitudes(first)) / _WIDEST).tolist()
    return lp.matrix.shape, *spread, *(array.tobytes() for array in arrays)


def _magnitudes(lp: StageLP) -> Floats:
    """Return the mean logarithms of the sizes and of the costs."""
    parts = lp.size[lp.size > 0], np.abs(lp.cost[lp.cost != 0])
    return np.array([np.log2(part).sum() / max(len(part), 1) for part in parts])


def _stacked(lps: Sequence[StageLP]) -> StageLP:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(lp, name) for lp in lps]) for name in _BY_VARIANT
    }
    return replace(lps[0], size=np.max([lp.size for lp in lps], axis=0), **arrays)
