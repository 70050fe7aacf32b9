"""Flows of water, in m3/s, and the balances that they leave and enter.

A flow is [block, member], or [member] if it has one rate for the whole stage. A lake balances once
a stage in the rows "hydros_balance", in hm3. A run-of-river plant balances in every block in the
rows "river_balance", in m3/s.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.builder import pick
from headwater._model.core.component import Slack
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, StageTime
from headwater._model.core.units import HM3_PER_M3S_HOUR

BY_BLOCK = "_by_block"  # ends the name of the part of a flow that has a rate for each block


def flow_slack(
    table: str, limit: str, penalty: str | None, price: str = "water_per_hm3", invents: bool = False
) -> Slack:
    """Return a slack in m3/s. `penalty` starts the name of the column with its own price."""
    own = penalty and f"{penalty}_penalty_per_hm3"
    return Slack(table, limit, "hm3", HM3_PER_M3S_HOUR, price=price, invents=invents, penalty=own)


def volume_of(stage: StageTime, by_block: bool) -> Floats:
    """Return the hm3 that 1 m3/s brings in each block, or in the stage."""
    return np.asarray(HM3_PER_M3S_HOUR * (stage.hours if by_block else stage.duration))


def take(stage: StageModel, flow: Ints, lakes: Ints, sign: float = 1.0) -> None:
    """Take a flow out of these lakes' balances, or with a sign of -1 put it in. -1 is the sea."""
    lp = stage.lp
    lp.add_terms(
        pick(lp.rows["hydros_balance"], lakes), flow, sign * volume_of(stage, flow.ndim > 1)
    )
    if "river_balance" in lp.rows:
        lp.add_terms(pick(lp.rows["river_balance"], lakes), flow, sign)


def route(stage: StageModel, flow: Ints, sources: Ints, targets: Ints) -> None:
    """Release a flow from some lakes into others."""
    take(stage, flow, sources)
    take(stage, flow, targets, -1.0)
    if "release" in stage.lp.rows:
        add_mean(stage, stage.lp.rows["release"][sources], flow)


def add_mean(stage: StageModel, rows: Ints, flow: Ints, sign: float = 1.0) -> None:
    """Add a flow's mean over the stage to some rows."""
    stage.lp.add_terms(rows, flow, sign * stage.hours / stage.duration if flow.ndim > 1 else sign)


def extent(stage: StageModel, lakes: Ints) -> tuple[Floats, Floats]:
    """Return the usual flow out of these lakes, and one that none can pass, as [block, member]."""
    lp = stage.lp
    sizes = np.array(lp.extent(lp.rows["hydros_balance"][lakes]))[:, None] / volume_of(stage, True)
    if "river_balance" in lp.rows:
        sizes = sizes + lp.extent(lp.rows["river_balance"][:, lakes])
    return sizes[0], sizes[1]


@dataclass(frozen=True, eq=False)
class Part:
    """The members of a table whose flows have one rate a stage, or those with one a block."""

    stage: StageModel
    members: Flags
    by_block: bool

    @property
    def volume(self) -> Floats:
        """The hm3 that 1 m3/s brings."""
        return volume_of(self.stage, self.by_block)

    def named(self, name: str) -> str:
        """Return the name of this part of a flow."""
        return name + BY_BLOCK * self.by_block

    def add(
        self,
        name: str,
        *,
        upper: ArrayLike,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        size: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Ints:
        """Add columns that are kept low among equal costs, as `StageBuilder.add_columns` does."""
        shape = (len(self.stage.hours),) * self.by_block + self.members.shape
        return self.stage.lp.add_columns(
            self.named(name), shape, preference=-1, where=self.members & np.asarray(where),
            lower=lower, upper=upper, cost=cost, size=size,
        )  # fmt: skip


def parts(stage: StageModel, members: Flags, by_block: Flags) -> list[Part]:
    """Return the part with one rate a stage, and the other one if it has any members."""
    found = [Part(stage, members & ~by_block, False), Part(stage, members & by_block, True)]
    return found[: 1 + by_block.any()]


def spilled(solved: StageSolution) -> Floats:
    """Return each plant's spill as [scenario, block, plant]; with one block if all are alike."""
    spill = (solved.value("spill") + solved.value("overflow"))[:, None]
    if "spill" + BY_BLOCK in solved.lp.columns:
        spill = spill + solved.value("spill" + BY_BLOCK) + solved.value("overflow" + BY_BLOCK)
    return np.asarray(spill)
