"""Scenarios going into a simulation, and solutions coming out."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A batch of consecutive scenarios, the first of which is number `first`, from 0."""

    first: int
    inflows: Floats  # [scenario, stage, site]
    variants: Ints  # [scenario, stage]
    initial_lags: Floats  # [scenario, site, lag]


@dataclass(frozen=True, eq=False)
class Solved:
    """One stage's solutions in a batch of scenarios, in the units and money of its `StageLP`."""

    state: Floats  # [scenario, state], at the stage's start
    primal: Floats  # [scenario, column]
    duals: Floats  # [scenario, row]: the change in cost, future included, as the row's bounds rise


@dataclass(frozen=True, eq=False)
class Paths:
    """A batch of scenarios, solved in each of their stages."""

    scenarios: Scenarios
    stages: tuple[Solved, ...]
    end_cost: Floats | None = None  # [scenario]: by the end cuts, in the last stage's money


def inflow_past(initial_lags: Floats, inflows: Floats) -> Floats:
    """Return [..., time, site]: the lags [..., site, lag], oldest first, then the stages."""
    return np.concatenate([initial_lags[..., ::-1].swapaxes(-1, -2), inflows], axis=-2)
