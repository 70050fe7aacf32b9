"""The hybrid horizon: the plants' water becomes the stored energy of their successors."""

from functools import cached_property

import numpy as np

from headwater._case.handover import handover_weights, successors
from headwater._lp.builder import ABSENT
from headwater._model.core.component import Component, Outputs
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import Stores
from headwater._model.core.units import GWH_PER_MW_HOUR
from headwater._model.hydro import rivers


class Handover(Component):
    """The energy is linear in the plants' storage, so cuts pass through it and stay valid."""

    table = "handovers"

    def build(self, stage: StageModel) -> None:
        """In the plants' last stage, give each successor `sum of weight x useful storage`.

        After that the plants' states are 0, and no row reads them.
        """
        lp, first, states = stage.lp, self.case._handover, stage.states("hydros")
        if stage.index >= first:
            levels = lp.add_columns("hydros_level", len(states), upper=0.0, where=states != ABSENT)
            lp.hold_states(states, levels)
        elif stage.index == first - 1:
            weights, follows = handover_weights(self.case.tables)[1], successors(self.case.tables)
            weights = weights * GWH_PER_MW_HOUR * self._lakes.varies
            levels, useless = lp.columns["hydros_level"], rivers.useless_storage(self.case)
            least, most = ((bound - useless) @ weights.T for bound in lp.bounds(levels))
            handed = lp.add_columns(
                "handed",
                len(follows),
                lower=least - 1,
                upper=2 * most + 1,
                size=most,
                where=follows,
            )
            rows = lp.add_equations("handed", len(follows), -weights @ useless, where=follows)
            lp.add_terms(rows, handed)
            lp.add_terms(rows[:, None], levels, -weights)
            lp.add_terms(lp.rows["energy_reservoirs_balance"], handed, -1.0)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return no water value for a successor that holds nothing yet."""
        if solved.index >= self.case._handover - 1:
            return {}
        value = -solved.dual("energy_reservoirs_balance") * GWH_PER_MW_HOUR
        known = np.where(successors(self.case.tables), np.nan, value)
        return {"energy_reservoirs": {"water_value_per_mwh": known}}

    @cached_property
    def _lakes(self) -> Stores:
        return rivers.reservoirs(self.case)
