"""What power lines and pipelines share: flow in either direction between two balances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from headwater._base.arrays import Floats
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel


@dataclass(frozen=True)
class Arcs:
    """A table's flows, in the blocks "<table>_forward" and "<table>_reverse"."""

    table: str
    balance: str

    def add(
        self,
        stage: StageModel,
        lower: Floats,
        upper: Floats,
        cost: Floats,
        split: ArrayLike = True,
        room: float = 1.0,
    ) -> Floats:
        """Add `lower <= forward - reverse <= upper`; of what is sent, `1 - loss` arrives.

        An arc that is not `split` has only its forward column, which may then be negative. It
        is a free DC line, whose flow the balances fix. Return the ceiling that stands in for no
        limit, which `room` multiplies.
        """
        lp, shape = stage.lp, stage.shape(self.table)
        usual, most = lp.extent(lp.rows[self.balance])
        arrives = 1 - stage.certain(self.table, "loss")
        # No flow needs to pass all that the network can make or take, however leaky its route.
        ceiling = 10 * (most.sum(axis=1, keepdims=True) + 1) / max(arrives.min(axis=0).prod(), 0.01)
        ceiling = room * ceiling + np.maximum(lower, 0).sum(axis=-1, keepdims=True)
        lower, upper = np.maximum(lower, -ceiling), np.minimum(upper, ceiling)
        size = max(usual.sum(axis=1).max(), 1.0)
        forward = lp.add_columns(
            f"{self.table}_forward", shape,
            lower=np.where(split, np.maximum(lower, 0), lower), upper=upper,
            cost=cost, size=size, preference=np.where(split, -1, 0), lazy=np.logical_not(split),
        )  # fmt: skip
        reverse = lp.add_columns(
            f"{self.table}_reverse", shape,
            upper=np.maximum(-lower, 0),
            cost=cost, size=size, preference=-1, where=(lower < 0) & np.asarray(split),
        )  # fmt: skip
        ends = stage.case.tables[self.table].references
        start, end = (stage.balance(self.balance, ends[side]) for side in ("from", "to"))
        for columns, source, sink in ((forward, start, end), (reverse, end, start)):
            lp.add_terms(source, columns, -1.0)
            lp.add_terms(sink, columns, arrives)
        return np.asarray(ceiling)

    def flow(self, solved: StageSolution) -> Floats:
        """Return what is sent, positive from `from` to `to`."""
        return solved.value(f"{self.table}_forward") - solved.value(f"{self.table}_reverse")

    def loss(self, solved: StageSolution) -> Floats:
        """Return what is lost, in both directions."""
        sent = solved.value(f"{self.table}_forward") + solved.value(f"{self.table}_reverse")
        return np.abs(sent) * solved.certain(self.table, "loss")

    def counterflow(self, solved: StageSolution) -> Floats:
        """Return what is lost by sending both ways at once: a surplus that escapes its price."""
        sent = solved.value(f"{self.table}_forward"), solved.value(f"{self.table}_reverse")
        return np.asarray(2 * np.maximum(np.minimum(*sent), 0) * solved.certain(self.table, "loss"))

    def congestion(self, solved: StageSolution) -> Floats:
        """Return what one more unit of capacity would save in an hour."""
        rents = solved.rent(f"{self.table}_forward"), solved.rent(f"{self.table}_reverse")
        return np.asarray(np.maximum(*rents) / solved.hours)
