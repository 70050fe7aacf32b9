"""Take-or-pay gas contracts: what is left to take is a state."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._model import horizon_end
from headwater._model.core.component import Component, Outputs
from headwater._model.core.series import at_stages
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.stores import Rights
from headwater._model.core.units import DAYS_PER_HOUR

_TABLE = "gas_contracts"


class GasContracts(Component):
    """Gas is paid for as it is taken; the untaken part of the obligation, in the last stage."""

    table = _TABLE
    costs: ClassVar = {"take": "gas_contracts", "paid_untaken": "take_or_pay"}

    def states(self) -> dict[str, float]:
        """Return a state for each contract that lasts more than one stage."""
        return self._rights.states()

    def known_ends(self) -> dict[str, float]:
        """Return 0 for each contract that does not run beyond the last stage."""
        return self._rights.known_ends(self.case.timeline.stages - 1)

    def build(self, stage: StageModel) -> None:
        """Add `left + taken + waived + paid untaken = start`, in dam3.

        The last two exist in a contract's last stage, with `waived <= (1 - take_or_pay) x volume`.
        The dual is minus the value of one more dam3 to take, which an obligation makes negative.
        """
        lp, rights, days = stage.lp, self._rights, stage.hours * DAYS_PER_HOUR
        balance = rights.balance(stage)
        upper = np.minimum(stage.certain(_TABLE, "max_dam3_per_day"), 2 * rights.amount / days)
        take = lp.add_columns(
            "take", stage.shape(_TABLE),
            upper=upper, cost=stage.certain(_TABLE, "price_per_dam3") * days,
            size=rights.amount / days.sum(), where=rights.valid(stage.index),
        )  # fmt: skip
        lp.add_terms(stage.balance("gas_balance", self.members.references["node"]), take)
        lp.add_terms(balance, take, days)
        ends, share = horizon_end.expiring(stage, rights), stage.average(_TABLE, "take_or_pay")
        # Without an obligation the whole volume may be waived, and that bound must not bind.
        free = np.where(share > 0, 1 - share, 2.0) * stage.average(_TABLE, "volume_dam3")
        rights.add_use(stage, "waived", ends & (share < 1), upper=free)
        price = stage.average(_TABLE, "price_per_dam3")
        rights.add_use(stage, "paid_untaken", ends & (share > 0), price)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return what is taken, what is left at the stage's end, and its value."""
        left = sum(map(solved.value, ("waived", "paid_untaken")), solved.value(f"{_TABLE}_stock"))
        return {
            _TABLE: {
                "take_dam3_per_day": solved.value("take"),
                "remaining_dam3": left,
                "value_per_dam3": self._rights.value(solved),
            }
        }

    @cached_property
    def _rights(self) -> Rights:
        first, last = (self.members.stages[end] for end in ("first_stage", "last_stage"))
        volume = at_stages(self.case, _TABLE, "volume_dam3", first)
        left = volume - np.nan_to_num(self.members.at("taken_dam3", 0)[0])
        return Rights(
            _TABLE,
            self.members.names,
            left,
            np.maximum(first, 0),
            last,
            horizon_end.cycle_of(self.case),
        )
