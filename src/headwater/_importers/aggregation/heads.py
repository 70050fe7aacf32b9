"""How the plants' productivity follows their level."""

from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._importers.aggregation.worth import Worth
from headwater._model.hydro.head_planes import powerhouses


@dataclass(frozen=True, eq=False)
class Heads:
    """Productivity with an empty and a full lake over the usual one, as [stage, plant]."""

    empty: Floats
    full: Floats


def find_heads(case: Case, worth: Worth) -> Heads:
    """Return the ratios of the plants that have level curves, at half flow, and 1 for the rest."""
    heads = Heads(*np.ones((2, *worth.ceiling.shape)))
    for row, stages in powerhouses(case).items():
        lake = worth.basins.lake[row]
        for stage, plant in enumerate(stages):
            storage = np.linspace(worth.dead[lake], worth.full[stage, lake], 101)
            productivity = plant.productivity(storage, plant.max_flow / 2)
            if (usual := productivity.mean()) > 0:
                heads.empty[stage, row], heads.full[stage, row] = productivity[[0, -1]] / usual
    return heads
