"""A future cost function, as the largest of a floor and some planes."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cuts:
    """future >= intercept + state_slopes state + lag_slopes lags, at the end of one stage.

    The money is that stage's. A lag is a (site, age) pair; age 0 is the stage's own inflow.
    """

    floor: float
    intercepts: Floats  # [cut]
    state_slopes: Floats  # [cut, state]
    lag_slopes: Floats  # [cut, lag]
    lags: Ints  # [lag, 2]
    trial_states: Floats | None = None  # [cut, state]: where each was made; nan if unknown

    @classmethod
    def none(cls, states: int, floor: float = 0.0) -> "Cuts":
        """Return a future cost that is its floor everywhere."""
        no_lags = np.zeros((0, 2), np.int64)
        return cls(floor, np.zeros(0), np.zeros((0, states)), np.zeros((0, 0)), no_lags)

    def __len__(self) -> int:
        return len(self.intercepts)
