"""What each kind of component provides: its states, its equations and its results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel

if TYPE_CHECKING:
    from headwater._model.penalties import PenaltyPrices

# Table, then column. Values are [scenario, block, component], or [scenario, component] when they
# hold for the whole stage. A later component may add to a table, or replace a column.
Outputs = dict[str, dict[str, Floats]]

_RIVERS = ("hydros", "reaches", "diversions")


@dataclass(frozen=True)
class Slack:
    """How a block of slack columns, [block, component] or [component], reads as a violation."""

    table: str
    limit: str
    unit: str
    per_hour: float | None = None  # for a rate: the amount that one unit makes in an hour
    read: Callable[[StageSolution], Floats] | None = None  # for waste that has no column or price
    price: str | None = None  # its name in `PenaltyPrices`; None if using it is a real action
    invents: bool = False  # it brings water or energy from nowhere
    penalty: str | None = None  # the column in which a member may have a price of its own

    def is_derived(self, case: Case) -> Flags:
        """Return the members for which it has the price that `price` names."""
        members = case.tables[self.table]
        if self.penalty is None:
            return np.full(len(members), self.price is not None)
        return np.asarray(np.isnan(members.numbers[self.penalty]).any(axis=(0, 1, 2)))


class Component:
    """All the members of one table, such as the hydro plants, modelled together.

    Making one must be cheap, so slow work belongs in cached properties.
    """

    table: ClassVar[str]  # the component is left out if this table is empty
    costs: ClassVar[Mapping[str, str]] = {}  # block of columns: its category in the cost table
    optional_costs: ClassVar[Mapping[str, str]] = {}  # the same, listed only if they have a price
    slacks: ClassVar[Mapping[str, Slack]] = {}  # by block of columns; these cost "penalties"

    def __init__(self, case: Case, penalties: "PenaltyPrices") -> None:
        self.case = case
        self.penalties = penalties
        self.members = case.tables[self.table]

    @classmethod
    def is_in(cls, case: Case) -> bool:
        """Say whether a case has this component."""
        return bool(case.tables[cls.table])

    def lasts_to(self, stage: int) -> bool:
        """Say whether it is still there in a stage. Rivers end at a hybrid horizon's handover."""
        return self.table not in _RIVERS or stage < self.case._handover

    def states(self) -> dict[str, float]:
        """Return the initial value of each state, by name."""
        return {}

    def known_ends(self) -> dict[str, float]:
        """Return what is left after the last stage where no decision can change it, by name."""
        return {}

    def open(self, stage: StageModel) -> None:
        """Add the rows that other components put terms in. All open before any builds."""

    def build(self, stage: StageModel) -> None:
        """Add the component's columns and rows to a stage."""

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return the component's results in a stage."""
        return {}

    def notes(self) -> dict[str, Any]:
        """Return what a run's summary should say of how the component was modelled."""
        return {}
