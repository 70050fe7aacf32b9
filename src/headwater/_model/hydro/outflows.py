"""Spill, and the limits on all that a plant lets down the river."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._case.case import Case
from headwater._case.rivers import is_drawn, is_guest, lakes, ways
from headwater._lp.builder import ABSENT, SHORT, pick
from headwater._model.core.series import peak
from headwater._model.core.stage import StageModel
from headwater._model.hydro import rivers
from headwater._model.hydro.flows import (
    BY_BLOCK,
    Part,
    add_mean,
    flow_slack,
    parts,
    route,
    volume_of,
)

if TYPE_CHECKING:
    from headwater._model.penalties import PenaltyPrices

_OVERFLOW = flow_slack("hydros", "max_spill_m3s", "spill", "invented_per_hm3")
_BELOW_MINIMUM = flow_slack("hydros", "min_outflow_m3s", "min_outflow")
SLACKS = {
    "spill" + SHORT: _BELOW_MINIMUM,
    "outflow_lack": _BELOW_MINIMUM,
    "overflow": _OVERFLOW,
}
SLACKS_BY_BLOCK = {
    "overflow" + BY_BLOCK: _OVERFLOW,
    "spill" + BY_BLOCK + SHORT: flow_slack("hydros", "min_spill_m3s", "spill"),
    "outflow_excess": flow_slack("hydros", "max_outflow_m3s", "max_outflow"),
}


class Outflows:
    """A row's outflow is its turbined and spilled flow, with that of the plants on its lake."""

    def __init__(self, case: Case, penalties: "PenaltyPrices") -> None:
        self._case, self._hydros, self._penalties = case, case.tables["hydros"], penalties
        self._host = self._hydros.references["reservoir"]
        self._route = ways(case.tables, "hydros", "spill_to")

    def build(self, stage: StageModel, usual: Floats, ceiling: Floats) -> None:
        """Add spill, `mean outflow + lack >= min_outflow` and `outflow - excess <= max_outflow`.

        Where spill is the only outflow and has no limit, its lower bound is the minimum outflow.
        """
        lp, count = stage.lp, len(usual)
        minimum = stage.average("hydros", "min_outflow_m3s")
        price = self._price(stage, "min_outflow")
        bounded = (lp.columns["turbine"] < 0).all(axis=0) & self._may_be_bounded
        bounded &= stage.average("hydros", "max_spill_m3s") >= ceiling
        flows = [lp.columns["turbine"]]
        for part in parts(stage, np.ones(count, bool), self._spills_by_block):
            lower, below = minimum * bounded, price
            if part.by_block:
                lower, below = stage.certain("hydros", "min_spill_m3s"), self._price(stage, "spill")
            flows += self._add_spill(part, lower, below, usual, ceiling)
        rows = lp.add_rows(
            "min_outflow", count,
            lower=minimum, lazy_family=np.arange(count), where=(minimum > 0) & ~bounded,
        )  # fmt: skip
        lack = lp.add_columns(
            "outflow_lack", count,
            upper=2 * minimum, cost=price * volume_of(stage, False), size=minimum, preference=-1,
            where=rows >= 0,
        )  # fmt: skip
        lp.add_terms(rows, lack)
        for own in self._counted_in(rows):
            for flow in flows:
                add_mean(stage, own, flow)
        if self._has_maximum.any():
            self._add_maximum(stage, flows)

    def _add_spill(
        self, part: Part, lower: Floats, price: Floats, usual: Floats, ceiling: Floats
    ) -> list[Ints]:
        """Add `lower <= spill <= max_spill`, with the lower bound soft, and overflow beyond it."""
        stage = part.stage
        limit, cost = (stage.average("hydros", c) for c in ("max_spill_m3s", "spill_cost_per_hm3"))
        spill = part.add(
            "spill", lower=np.minimum(lower, limit), upper=np.minimum(limit, ceiling),
            cost=cost * part.volume, size=usual, where=limit > 0,
        )  # fmt: skip
        stage.lp.soften(part.named("spill"), price * part.volume)
        # Overflow in the peak could let the plants above make more, which the water price covers.
        derived = self._penalties.invented_per_hm3 + part.by_block * self._penalties.water_per_hm3
        beyond = stage.penalty("hydros", "spill_penalty_per_hm3", derived)
        is_priced = ~np.isnan(stage.average("hydros", "spill_penalty_per_hm3"))
        overflow = part.add(
            "overflow", upper=ceiling, cost=(beyond + cost) * part.volume, size=usual,
            where=(limit < ceiling) & ((limit > 0) | is_priced | ~is_drawn(self._case.tables)),
        )  # fmt: skip
        for flow in (spill, overflow):
            route(stage, flow, *self._route)
        return [spill, overflow]

    def _add_maximum(self, stage: StageModel, flows: list[Ints]) -> None:
        lp, shape = stage.lp, stage.shape("hydros")
        most = stage.certain("hydros", "max_outflow_m3s")
        families = np.arange(np.prod(shape)).reshape(shape)
        rows = lp.add_rows(
            "max_outflow", shape, upper=most, lazy_family=families, where=np.isfinite(most)
        )
        for own in self._counted_in(rows):
            for flow in flows:
                lp.add_terms(own, flow)
        price = self._price(stage, "max_outflow") * volume_of(stage, True)
        lp.relieve("outflow_excess", rows, -1.0, price)

    def _counted_in(self, rows: Ints) -> list[Ints]:
        """Return the rows that each plant's flows count in: its own, and its lake's."""
        return [rows, pick(rows, self._host)] if (self._host != ABSENT).any() else [rows]

    def _price(self, stage: StageModel, limit: str) -> Floats:
        return stage.penalty("hydros", f"{limit}_penalty_per_hm3", self._penalties.water_per_hm3)

    @cached_property
    def _has_maximum(self) -> Flags:
        return np.asarray(np.isfinite(self._hydros.numbers["max_outflow_m3s"]).any(axis=(0, 1, 2)))

    @cached_property
    def _may_be_bounded(self) -> Flags:
        hosts = np.isin(np.arange(len(self._host)), self._host)
        return ~self._spills_by_block & ~hosts & ~is_guest(self._hydros)

    @cached_property
    def _spills_by_block(self) -> Flags:
        """Which plants' spill matters block by block: to themselves, or to the next one down."""
        by_block = np.append(rivers.balances_by_block(self._case), False)
        limited = self._has_maximum | self._has_maximum[lakes(self._hydros)]
        limited |= peak(self._hydros, "min_spill_m3s") > 0
        return np.asarray(by_block[self._route[0]] | by_block[self._route[1]] | limited)
