"""What Headwater raises and warns of."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The message quotes the value and gives the remedy."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column {self.column}"
        place = ", ".join(part for part in (self.file, row, column) if part)
        return f"{place}: {self.message}" if place else self.message


class HeadwaterError(Exception):
    """A failure that its message explains in full. The command exits with 1."""


class InputError(HeadwaterError):
    """Bad input, with every fault found in `faults`. The command exits with 2."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))


class HeadwaterWarning(UserWarning):
    """Something the planner should know that does not stop the work."""
