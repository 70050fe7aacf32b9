"""How a run tells its caller where it is."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """One step of the work.

    `task` is "compiling", "starting", "training", "hulls", "simulating" or "writing"; or "study",
    with the study's next step in words in `note`.
    """

    task: str
    done: int = 0
    total: int | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    note: str = ""


Listener = Callable[[Progress], None]
