"""The states that a stage can end in, and a grid over them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Paths, inflow_past
from headwater._lp.problem import Problem, empty_cuts, inflow_range, shift_lags

MAX_AXES = 7  # a hull's facets grow faster still than the grid
MAX_POINTS = 20_000
_LEVELS = (1, 101, 31, 11, 5, 3, 2, 2)  # by the number of axes
_VISITED = (0, 200, 200, 200, 200, 100, 60, 30)


@dataclass(frozen=True, eq=False)
class Box:
    """The range of each state and then each lag, at the end of one stage."""

    low: Floats
    high: Floats
    states: int
    lags: Ints
    past_shape: tuple[int, int]

    @property
    def axes(self) -> Ints:
        """The states and lags that can vary. A point gives each as a share of its range."""
        return np.flatnonzero(self.high - self.low > 1e-12 * np.abs(self.high))

    def state_and_past(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the states [point, state] and the inflows [point, time, site] at the points."""
        values = np.tile(self.low, (len(points), 1))
        values[:, self.axes] += points * (self.high - self.low)[self.axes]
        past = np.zeros((len(points), *self.past_shape))
        past[:, -1 - self.lags[:, 1], self.lags[:, 0]] = values[:, self.states :]
        return values[:, : self.states], past


def boxes(problem: Problem, cuts: Sequence[Cuts]) -> list[Box]:
    """Return a box for every stage but the last. No path of openings leaves them."""
    found, low, high = [], problem.initial_lags, problem.initial_lags
    for stage, stage_cuts in zip(problem.stages[:-1], cuts, strict=False):
        driest, wettest = inflow_range(stage.noise, stage.coefficients, stage.blend, low, high)
        low, high = shift_lags(low, driest), shift_lags(high, wettest)
        lp, lags = stage.lp, tuple(stage_cuts.lags.T)
        least = np.append(lp.lower[:, lp.state_columns].min(axis=0), low[lags])
        most = np.append(lp.upper[:, lp.state_columns].max(axis=0), high[lags])
        found.append(Box(least, most, len(lp.state_columns), stage_cuts.lags, low.T.shape))
    return found


def check_grid(problem: Problem, levels: int | None) -> None:
    """Refuse a grid that is too large."""
    axes = max((len(box.axes) for box in boxes(problem, empty_cuts(problem))), default=0)
    levels = levels or _LEVELS[min(axes, MAX_AXES)]
    if axes > MAX_AXES or levels**axes > MAX_POINTS:
        size = f"{levels**axes:,}" if axes < 30 else f"{levels}^{axes}"
        raise InputError(
            f"The hull's grid would have {size} points a stage: {levels} levels of {axes} states "
            f"and inflow lags. The limits are {MAX_POINTS:,} points and {MAX_AXES} states. Use "
            "SDDP (--method sddp), which needs no grid, or lower training.grid_points or "
            "inflows.max_order. inflows.annual_term, where it is set, adds a year of lags."
        )


def grid(box: Box, levels: int | None) -> Floats:
    """Return evenly spaced points [point, axis] of the unit cube."""
    axes = len(box.axes)
    levels = levels or _LEVELS[axes]
    return np.indices((levels,) * axes).reshape(axes, levels**axes).T / max(levels - 1, 1)


def visited(box: Box, paths: Paths, stage: int) -> Floats:
    """Return the points [point, axis] at which the paths end a stage."""
    past = inflow_past(paths.scenarios.initial_lags, paths.scenarios.inflows[:, : stage + 1])
    lags = past[:, -1 - box.lags[:, 1], box.lags[:, 0]]
    values = np.column_stack([paths.stages[stage + 1].state, lags])[: _VISITED[len(box.axes)]]
    shares = (values - box.low)[:, box.axes] / (box.high - box.low)[box.axes]
    return np.asarray(shares.round(4).clip(0, 1))  # points very close together give wild slopes
