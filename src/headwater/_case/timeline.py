"""When each stage happens and what it weighs."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from headwater._base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every trained stage, counted from 0; the first `reported` ones appear in the results."""

    step: Literal["month", "week"]
    reported: int
    dates: tuple[date, ...]  # each stage's first day
    seasons: Ints  # [stage]: month 0-11 or week 0-51
    blocks: tuple[str, ...]
    hours: Floats  # [stage, block]
    weights: Floats  # [stage]: present value of one unit of the stage's money

    @property
    def stages(self) -> int:
        """The number of trained stages, extra ones included."""
        return len(self.dates)

    @property
    def seasons_per_year(self) -> int:
        """12 or 52."""
        return 12 if self.step == "month" else 52
