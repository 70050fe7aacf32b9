"""What each kind of component provides: its states, its equations and its results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._model.penalties import Penalties
from headwater._model.solution import StageSolution
from headwater._model.stage import StageModel

# Table, then column. Values are [scenario, block, component], or [scenario, component] when they
# hold for the whole stage. A later subject may add to an earlier one's table, or replace a column.
Outputs = dict[str, dict[str, Floats]]


@dataclass(frozen=True)
class Slack:
    """How a block of slack columns, [block, component] or [component], reads as a violation."""

    table: str
    limit: str
    unit: str
    per_hour: float | None = None  # for a rate: the amount that one unit makes in an hour
    read: Callable[[StageSolution], Floats] | None = None  # for waste that has no column or price


class Subject:
    """One kind of component. Making one must be cheap: put slow work in cached properties."""

    table: ClassVar[str]  # the subject is left out of a case in which this table is empty
    costs: ClassVar[Mapping[str, str]] = {}  # block of columns: its category in the cost table
    slacks: ClassVar[Mapping[str, Slack]] = {}  # by block of columns; these cost "penalties"

    def __init__(self, case: Case, penalties: Penalties) -> None:
        self.case = case
        self.penalties = penalties
        self.components = case.tables[self.table]

    def states(self) -> dict[str, float]:
        """Return the initial value of each state, by name."""
        return {}

    def open(self, stage: StageModel) -> None:
        """Add the rows that other subjects put terms in. All subjects open before any builds."""

    def build(self, stage: StageModel) -> None:
        """Add the subject's columns and rows to a stage."""

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return the subject's results in a stage."""
        return {}

    def notes(self) -> dict[str, Any]:
        """Return what a run's summary should say of how the subject was modelled."""
        return {}
