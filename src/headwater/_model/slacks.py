"""A problem's soft limits: how much a solution pays for each, and problems that weigh them anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.builder import ABSENT, SHORT
from headwater._lp.problem import Problem, StageLP
from headwater._model.core.component import Component, Slack
from headwater._model.core.stage import sum_by

_ROUNDING = 1e-5  # of a MW, m3/s or dam3


@dataclass(frozen=True, eq=False)
class _Columns:
    """One stage's slack columns."""

    columns: Ints
    limits: Ints  # [column]
    prices: Floats  # [variant, column]


class SoftLimits:
    """Some kinds of soft limit in a problem. A limit is one kind for one member of its table."""

    def __init__(self, components: Sequence[Component], problem: Problem, invented: bool) -> None:
        """Take the slacks that invent water or energy, or else all that are no real action."""
        self._problem = problem
        self._blocks = {
            block: (slack, component.case.tables[slack.table].names)
            for component in components
            for block, slack in component.slacks.items()
            if slack.price is not None and (slack.invents or not invented)
        }
        self.limits: list[tuple[Slack, str]] = [
            (slack, name) for slack, names in self._blocks.values() for name in names
        ]
        self._derived = {
            name: s.is_derived(components[0].case) for name, (s, _) in self._blocks.items()
        }
        self._stages = [self._columns_of(stage.lp) for stage in problem.stages]

    def __bool__(self) -> bool:
        return any(len(stage.columns) for stage in self._stages)

    def paid(self, t: int, primal: Floats, variants: Ints) -> Floats:
        """Return what each of a stage's solutions pays for each limit, as [solution, limit]."""
        own = self._stages[t]
        amounts = primal[:, own.columns]
        if not (used := amounts > _ROUNDING).any():
            return np.zeros((len(primal), len(self.limits)))
        return sum_by(amounts * used * own.prices[variants], own.limits, len(self.limits))

    def weighted(self, factor: float, others: float) -> Problem:
        """Return the problem with the limits' prices and all other costs each times a factor."""
        stages = []
        for stage, own in zip(self._problem.stages, self._stages, strict=True):
            cost = others * stage.lp.cost
            cost[:, own.columns] += (factor - others) * own.prices
            lp = replace(stage.lp, cost=cost, constant=others * stage.lp.constant)
            stages.append(replace(stage, lp=lp))
        end_cuts = self._problem.end_cuts if others else None
        return replace(self._problem, stages=tuple(stages), end_cuts=end_cuts)

    def least_stake(self, t: int) -> float:
        """Return the least that a usual amount of any slack costs in a stage, or 0."""
        own = self._stages[t]
        stakes = own.prices * self._problem.stages[t].lp.size[own.columns]
        return float(stakes[stakes > 0].min()) if (stakes > 0).any() else 0.0

    def price_keys(self, chosen: Flags) -> set[str]:
        """Return the keys under which `PenaltyPrices.derived` could hold these limits' prices."""
        limits = (self.limits[k] for k in np.flatnonzero(chosen))
        return {key for s, name in limits for key in (str(s.price), f"{s.price}/{name}")}

    def _columns_of(self, lp: StageLP) -> _Columns:
        columns, limits, prices = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [lp.cost[:, :0]]
        first = 0
        for name, (_, members) in self._blocks.items():
            block = lp.columns.get(name, np.full(len(members), ABSENT))
            present = (block != ABSENT) & self._derived[name]
            columns.append(block[present])
            limits.append(first + np.nonzero(present)[-1])
            prices.append(lp.cost[:, columns[-1]])
            if name.endswith(SHORT) and present.any():  # an image also undoes its column's cost
                prices[-1] += lp.cost[:, lp.columns[name.removesuffix(SHORT)][present]]
            first += len(members)
        return _Columns(np.concatenate(columns), np.concatenate(limits), np.hstack(prices))
