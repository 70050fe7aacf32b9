"""Batteries, which move energy between the blocks of a stage."""

from typing import ClassVar, NamedTuple

import numpy as np

from headwater._base.arrays import Floats
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel
from headwater._model.core.units import DAYS_PER_HOUR


class Operation(NamedTuple):
    """What batteries do, as [scenario, block, battery], and the surplus [scenario, block, bus]."""

    charge: Floats
    discharge: Floats
    surplus: Floats


def without_burning(solved: StageSolution) -> Operation:
    """Return the operation without the cycles that only burn surplus, which stays surplus.

    An LP cannot forbid charging and discharging at once, or discharging into a surplus. Either
    turns surplus into the battery's losses.
    """
    surplus = solved.value("surplus")
    if "charge" not in solved.lp.columns:
        return Operation(surplus[..., :0], surplus[..., :0], surplus)
    charge, discharge = solved.value("charge"), solved.value("discharge")
    efficiency, hours = solved.average("batteries", "efficiency"), solved.hours[:, 0]
    for k, bus in enumerate(solved.case.tables["batteries"].references["bus"]):
        into, out, spare = charge[..., k], discharge[..., k], surplus[..., bus]
        before = into - out
        at_once = np.minimum(efficiency[k] * into, out).clip(0)
        into -= at_once / efficiency[k]
        out -= at_once
        out -= np.minimum(out, spare + before - (into - out)).clip(0)
        stored = efficiency[k] * into @ hours
        needed = np.divide(out @ hours, stored, out=np.ones(len(stored)), where=stored > 0)
        into *= np.where(needed < 1 - 1e-7, needed, 1.0)[:, None]
        spare += before - (into - out)
    return Operation(charge, discharge, surplus.clip(0))


def _burnt(solved: StageSolution) -> Floats:
    """Return the mean MW of surplus that the LP hid in each battery's losses."""
    real = without_burning(solved)
    burnt = solved.value("charge") - solved.value("discharge") - real.charge + real.discharge
    return np.asarray((burnt * solved.hours).sum(axis=1) / solved.duration)


class Batteries(Component):
    """A battery ends each stage as full as it began, so it carries nothing to the next."""

    table = "batteries"
    costs: ClassVar = {"discharge": "batteries"}
    slacks: ClassVar = {"burnt_in_batteries": Slack("batteries", "surplus", "MWh", 1.0, _burnt)}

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
        charge, discharge, _ = without_burning(solved)
        return {"batteries": {"charge_mw": charge, "discharge_mw": discharge}}
