"""The rule by which a stage decides: its cuts as they are, or curved.

With many states, the highest cut lies far too low between the trial states, and decisions run into
those valleys. A curved rule fills them:

    future(x) = min over y <= x of max over cuts k of
                cut_k(y) + sum over states i of curvature_i (y_i - trial_ki)² + price (x - y)

The price is the highest slope of any cut, or 0. So more of a state is never a greater burden than
some cut has found it to be, and water that was always useful never has a negative value.

The squares have the same curvature in every cut. So they are one parabola for each state, plus a
plane for each cut, and the stage stays an LP. The curved function is no lower bound.
"""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.problem import StageLP
from headwater._lp.request import Planes, planes_of

UNUSED = -1e100  # added to the level of a cut that a rule leaves out


@dataclass(frozen=True, eq=False)
class Rule:
    """The future cost with which one stage decides."""

    cuts: Cuts
    curvature: Floats | None = None  # [state]; None for plain cuts

    @property
    def is_curved(self) -> bool:
        """Whether any state has a curvature."""
        return self.curvature is not None and bool(self.curvature.any())

    def planes(self, lp: StageLP) -> tuple[Planes, Floats]:
        """Return the rule as the solvers want it: the planes, and their intercepts."""
        cuts = self.cuts
        if self.curvature is None or cuts.trial_states is None or not self.is_curved:
            return planes_of(cuts.state_slopes, cuts.floor), cuts.intercepts
        planes, offsets = curved_planes(
            cuts.state_slopes, cuts.floor, cuts.trial_states, self.curvature,
            lp.lower[:, lp.state_columns].min(axis=0), lp.upper[:, lp.state_columns].max(axis=0),
        )  # fmt: skip
        return planes, cuts.intercepts + offsets


def curved_planes(
    slopes: Floats,
    floor: float,
    trial_states: Floats,
    curvature: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Planes, Floats]:
    """Return the planes of a curved rule, and what it adds to each cut's intercept.

    c (y - trial)² = c (y - centre)² - 2 c (trial - centre) y + c (trial² - centre²)
    """
    centre, known = (lower + upper) / 2, ~np.isnan(trial_states).any(axis=1)
    trial = np.where(np.isnan(trial_states), centre, trial_states)
    # The solvers' floor is on the planes alone, so it is lowered by all that the parabolas can add.
    floor -= float(curvature @ (upper - centre) ** 2)
    planes = planes_of(slopes - 2 * curvature * (trial - centre), floor)
    planes.curvature, planes.centre = curvature, centre
    planes.excess_price = slopes[known].max(axis=0, initial=0.0)
    return planes, np.where(known, (trial**2 - centre**2) @ curvature, UNUSED)
