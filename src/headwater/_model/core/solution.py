"""A stage's solutions in a batch of scenarios, read by the names of blocks."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._lp.builder import ABSENT, SHORT
from headwater._lp.paths import Paths
from headwater._lp.problem import Problem
from headwater._model.core.stage import StageTime


def gather(values: Floats, block: Ints) -> Floats:
    """Return values [scenario, index] as [scenario, *block], with 0 where the block is absent."""
    if not values.shape[1]:
        return np.zeros((len(values), *block.shape))
    taken = values[:, block]
    taken[:, block == ABSENT] = 0.0
    return taken


class StageSolution(StageTime):
    """Every method returns [scenario, *the block's shape], with 0 for what is absent."""

    def __init__(self, case: Case, problem: Problem, paths: Paths, index: int) -> None:
        super().__init__(case, index)
        self.lp = problem.stages[index].lp
        self.solved = paths.stages[index]
        self.inflow = paths.scenarios.inflows[:, index]  # [scenario, site]
        self.variants = paths.scenarios.variants[:, index]
        self._states = problem.state_names
        self.constant = self.lp.constant[self.variants]

    def value(self, name: str) -> Floats:
        """Return a block of columns, less what it falls short by if it was softened."""
        values = gather(self.solved.primal, self.lp.columns[name])
        return values - self.value(name + SHORT) if name + SHORT in self.lp.columns else values

    def start(self, table: str) -> Floats:
        """Return the states of a table's members at the stage's start, and 0 for one without."""
        place = {name: index for index, name in enumerate(self._states)}
        names = self.case.tables[table].names
        return gather(
            self.solved.state, np.array([place.get(f"{table}/{n}", ABSENT) for n in names])
        )

    def dual(self, name: str) -> Floats:
        """Return the change in cost as the bounds of a block of rows rise."""
        return gather(self.solved.duals, self.lp.rows[name])

    def data(self, array: Floats, block: Ints) -> Floats:
        """Return one of the LP's [variant, index] arrays as each scenario met it."""
        return np.asarray(gather(array, block)[self.variants])

    def upper(self, name: str) -> Floats:
        """Return the upper bounds of a block of columns."""
        return self.data(self.lp.upper, self.lp.columns[name])

    def spent(self, name: str) -> Floats:
        """Return what a block of columns cost; for the image of a softened one, its penalty."""
        price = self.data(self.lp.cost, self.lp.columns[name])
        if name.endswith(SHORT):
            price = price + self.data(self.lp.cost, self.lp.columns[name.removesuffix(SHORT)])
        return price * self.value(name)

    def total(self, name: str) -> Floats:
        """Return all that a block of columns cost, as [scenario]."""
        block = self.lp.columns[name]
        if not self.lp.cost[:, block[block != ABSENT]].any() and not name.endswith(SHORT):
            return np.zeros(len(self.variants))
        return np.asarray(self.spent(name).reshape(len(self.variants), -1).sum(axis=1))

    def earned(self, name: str) -> Floats:
        """Return what one more unit of a block of columns is worth at the rows' duals."""
        return gather(self._earnings, self.lp.columns[name])

    def rent(self, name: str) -> Floats:
        """Return what one more unit of room, away from 0, would save for a block of columns."""
        block = self.lp.columns[name]
        saving = self.data(-self.lp.cost, block) + self.earned(name)
        two_way = self.data(self.lp.lower, block) < 0
        return np.where(two_way, np.abs(saving), np.maximum(saving, 0.0))

    @cached_property
    def _earnings(self) -> Floats:
        return np.asarray(self.solved.duals @ self.lp.matrix)
