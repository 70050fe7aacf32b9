"""Batteries, which move energy between the blocks of a stage."""

from typing import ClassVar

from headwater._model.core.component import Component, Outputs
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.units import DAYS_PER_HOUR


class Batteries(Component):
    """A battery ends each stage as full as it began, so it carries nothing to the next."""

    table = "batteries"
    costs: ClassVar = {"discharge": "batteries"}

    def build(self, stage: StageModel) -> None:
        """Add `discharged = efficiency x charged <= storage x cycles x days`, in MWh a stage."""
        lp, shape, shares = stage.lp, stage.shape("batteries"), stage.hours / stage.duration
        daily = stage.average("batteries", "max_storage_mwh")
        mean_limit = daily * stage.average("batteries", "cycles_per_day") * DAYS_PER_HOUR
        power = stage.certain("batteries", "max_discharge_mw")
        works = (shape[0] > 1) & (mean_limit > 0)
        charge = lp.add_columns(
            "charge", shape,
            upper=stage.certain("batteries", "max_charge_mw"), preference=-1, where=works,
        )  # fmt: skip
        cost = stage.certain("batteries", "cost_per_mwh") * stage.hours
        discharge = lp.add_columns("discharge", shape, upper=power, cost=cost, where=works)
        stage.generate("batteries", discharge)
        stage.generate("batteries", charge, -1.0)
        balance = lp.add_equations("battery_balance", shape[1], where=works)
        lp.add_terms(balance, discharge, shares)
        lp.add_terms(balance, charge, -shares * stage.certain("batteries", "efficiency"))
        can_bind = works & ((power * shares).sum(axis=0) > mean_limit)
        cycling = lp.add_rows("battery_cycles", shape[1], upper=mean_limit, where=can_bind)
        lp.add_terms(cycling, discharge, shares)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return what is taken from the bus and what is given to it."""
        charge, discharge = solved.value("charge"), solved.value("discharge")
        return {"batteries": {"charge_mw": charge, "discharge_mw": discharge}}
