"""The planner's own linear limits on sums of generation and flows."""

from typing import Any, ClassVar

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._model.core.component import Component, Outputs, Slack
from headwater._model.core.solution import StageSolution, gather
from headwater._model.core.stage import StageModel, StageTime
from headwater._model.power.losses import TRANCHES, Tranches

_SIGNS = {"net": (1.0, -1.0), "forward": (1.0, 0.0), "reverse": (0.0, 1.0)}


class Limits(Component):
    """Each limit holds in every block, and is soft."""

    table = "limits"
    slacks: ClassVar = {
        "limit_lack": Slack("limits", "min_mw", "MWh", 1.0, price="limit_per_mwh"),
        "limit_excess": Slack("limits", "max_mw", "MWh", 1.0, price="limit_per_mwh"),
    }

    def build(self, stage: StageModel) -> None:
        """Add `min <= sum of coefficient x MW + lack - excess <= max`.

        The dual, divided by the block's hours, is what one more MW of room would save in an hour.
        """
        lp = stage.lp
        lower, upper = stage.certain("limits", "min_mw"), stage.certain("limits", "max_mw")
        has_min, has_max = np.isfinite(lower), np.isfinite(upper)
        # A block without bounds keeps its row, for the sum to be reported.
        rows = lp.add_rows(
            "limits", stage.shape("limits"),
            lower=np.where(has_min, lower, -np.inf), upper=np.where(has_max, upper, np.inf),
        )  # fmt: skip
        self._add_generation(stage, rows)
        self._add_flows(stage, rows)
        price = self._penalty(stage) * stage.hours
        lp.relieve("limit_lack", rows, 1.0, price, has_min)
        lp.relieve("limit_excess", rows, -1.0, price, has_max)

    def outputs(self, solved: StageSolution) -> Outputs:
        """Return each sum, and the price of its limit."""
        rows = solved.lp.rows["limits"]
        terms = solved.lp.matrix.tocsr()[rows.ravel()]
        sums = gather(solved.solved.primal @ terms.T, np.arange(rows.size).reshape(rows.shape))
        value = sums - solved.value("limit_lack") + solved.value("limit_excess")
        price = np.abs(solved.dual("limits")) / solved.hours
        return {"limits": {"value_mw": value, "price_per_mwh": price}}

    def notes(self) -> dict[str, Any]:
        """Return the price of breaking each limit in the first stage."""
        prices = self._penalty(StageTime(self.case, 0)).max(axis=0).tolist()
        return {"limit_per_mwh": dict(zip(self.members.names, prices, strict=True))}

    def _penalty(self, stage: StageTime) -> Floats:
        given = stage.certain("limits", "penalty_per_mwh")
        return np.where(np.isnan(given), self.penalties.limit_per_mwh, given)

    def _terms(self, stage: StageModel, table: str) -> tuple[Ints, Ints, Ints, Floats]:
        """Return the terms on a table, with their limits, components and coefficients."""
        terms = self.case.tables["limit_terms"]
        own = np.flatnonzero([name == table for name in terms.texts["table"]])
        limits, components = (terms.references[column][own] for column in ("limit", "component"))
        return own, limits, components, stage.certain("limit_terms", "coefficient")[:, own]

    def _add_generation(self, stage: StageModel, rows: Ints) -> None:
        """Add `coefficient x generation` to a limit's sum, for each term on a plant."""
        for table, outputs in stage.generation.items():
            _, limits, components, coefficients = self._terms(stage, table)
            for columns, owners, factor in outputs:
                term, column = np.nonzero(components[:, None] == owners)
                factors = np.broadcast_to(factor, columns.shape)[:, column]
                values = coefficients[:, term] * factors
                stage.lp.add_terms(rows[:, limits[term]], columns[:, column], values)

    def _add_flows(self, stage: StageModel, rows: Ints) -> None:
        """Add `coefficient x flow` to a limit's sum, for each term on a line."""
        own, limits, lines, coefficients = self._terms(stage, "lines")
        directions = self.case.tables["limit_terms"].texts["direction"]
        signs = np.array([_SIGNS[directions[term] or "net"] for term in own]).reshape(-1, 2)
        for name, sign in zip(("lines_forward", "lines_reverse"), signs.T, strict=True):
            if len(own):
                columns = stage.lp.columns[name][:, lines]
                stage.lp.add_terms(rows[:, limits], columns, coefficients * sign)
        if len(own) and TRANCHES in stage.lp.columns:
            tranches = Tranches(self.case)
            term, tranche = np.nonzero(lines[:, None] == tranches.line)
            values = coefficients[:, term] * signs[term, tranches.way[tranche]]
            stage.lp.add_terms(
                rows[:, limits[term]], stage.lp.columns[TRANCHES][:, tranche], values
            )
