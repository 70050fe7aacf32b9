"""How a run tells its caller where it is."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """`task` is "compiling", "starting", "training", "hulls", "simulating" or "writing"."""

    task: str
    done: int = 0
    total: int | None = None
    lower_bound: float | None = None
    seconds: float | None = None


Listener = Callable[[Progress], None]
