"""Lines whose losses rise with the flow. Each tranche is a column, so they add no row."""

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._case.grids import loss_curves
from headwater._lp.scaling import RANKED
from headwater._model.core.solution import StageSolution
from headwater._model.core.stage import StageModel, StageTime, sum_by

TRANCHES = "lines_tranches"
_NO_ROW = -1  # the one tranche, without losses, of a way that has no rows


class Tranches:
    """Both ways of every line in `line_losses`, in the block `TRANCHES` as [block, tranche]."""

    def __init__(self, case: Case) -> None:
        table = case.tables["line_losses"]
        curves = loss_curves(table)
        listed = [
            (line, way, rank, row)
            for line in np.unique(table.references["line"]).tolist()
            for way in (0, 1)
            for rank, row in enumerate(curves.get((line, way), [_NO_ROW]))
        ]
        self.line, self.way, self._rank, self._row = np.array(listed, np.int64).reshape(-1, 4).T
        self.sign: Ints = 1 - 2 * self.way
        self._count = len(case.tables["lines"])
        self.of_line: Flags = np.isin(np.arange(self._count), self.line)

    def __bool__(self) -> bool:
        return bool(len(self.line))

    def add(self, stage: StageModel, limits: tuple[Floats, Floats], cost: Floats) -> None:
        """Add `0 <= sent <= the part of the tranche below the limit`; `1 - loss` of it arrives.

        `limits` holds each line's finite limit forward and in reverse.
        """
        lp, forward = stage.lp, self.way == 0
        upper = self._filled(stage, np.where(forward, *(each[..., self.line] for each in limits)))
        sent = lp.add_columns(
            TRANCHES, (len(stage.hours), len(self.line)),
            upper=upper, cost=cost[..., self.line], size=stage.demand,
            preference=RANKED - self._rank,
            where=(upper > 0) | (forward & (self._rank == 0)),
        )  # fmt: skip
        start, end = (stage.case.tables["lines"].references[s][self.line] for s in ("from", "to"))
        source, sink = np.where(forward, (start, end), (end, start))
        lp.add_terms(stage.balance("power_balance", source), sent, -1.0)
        lp.add_terms(stage.balance("power_balance", sink), sent, 1 - self._loss(stage))

    def flow(self, solved: StageSolution) -> Floats:
        """Return what each line sends, positive from `from` to `to`."""
        return self._by_line(solved.value(TRANCHES) * self.sign)

    def loss(self, solved: StageSolution) -> Floats:
        """Return what each line loses, in both directions."""
        return self._by_line(solved.value(TRANCHES) * self._loss(solved))

    def waste(self, solved: StageSolution) -> Floats:
        """Return the loss above the curve: from sending both ways, or skipping a tranche."""
        in_order = self._filled(solved, self.flow(solved)[..., self.line] * self.sign)
        return (self.loss(solved) - self._by_line(in_order * self._loss(solved))).clip(0)

    def congestion(self, solved: StageSolution) -> Floats:
        """Return what a MW of capacity saves in an hour: nothing until every tranche is full."""
        counts = (solved.upper(TRANCHES) > 0) | (self._rank == 0)
        rents = np.where(counts, solved.rent(TRANCHES), np.inf)
        first = np.flatnonzero(self._rank == 0)
        least = np.minimum.reduceat(rents, first, axis=-1)
        most = np.maximum(least[..., ::2], least[..., 1::2])
        return sum_by(most, self.line[first[::2]], self._count) / solved.hours

    def _filled(self, stage: StageTime, sent: Floats) -> Floats:
        """Return each tranche's part of what its way sends. The last one has no upper end."""
        ends = stage.certain("line_losses", "up_to_mw")[:, self._row]
        ends = np.where(np.roll(self._rank, -1) == 0, np.inf, ends)
        starts = np.where(self._rank == 0, 0.0, np.roll(ends, 1, axis=-1))
        return np.asarray((np.minimum(sent, ends) - starts).clip(0))

    def _loss(self, stage: StageTime) -> Floats:
        return np.where(self._row == _NO_ROW, 0, stage.certain("line_losses", "loss")[:, self._row])

    def _by_line(self, values: Floats) -> Floats:
        return sum_by(values, self.line, self._count)
