"""Inflows over a hybrid horizon: one PAR model for the plants, and one for their successors.

Until the handover, a successor's inflow is its seasonal mean plus the weighted sum of how far the
plants' inflows are from theirs. Its own model then goes on from those inflows, so a drought that
the plants have met carries on in the reservoirs.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._case.case import Case
from headwater._case.handover import handover_weights, successors
from headwater._case.inflow_data import InflowHistory, InflowStatistics
from headwater._case.timeline import Timeline
from headwater._inflows.fitting.fit import fit_inflows
from headwater._inflows.model import HistoricalWindows, InflowModel, ParInflows
from headwater._inflows.process import InflowProcess, InflowStage
from headwater._inflows.sampling.precedence import plant_traits

Data = InflowHistory | InflowStatistics


class HybridInflows(InflowModel):
    """An energy reservoir that is no successor is in both models."""

    def __init__(self, case: Case, data: Data) -> None:
        plants, timeline = len(case.tables["hydros"]), case.timeline
        self._sites, self._first = data.sites, min(case._handover, timeline.stages)
        is_early = np.append(np.ones(plants, bool), ~successors(case.tables))
        self._early_sites, self._late_sites = (
            np.flatnonzero(is_early),
            np.arange(plants, len(is_early)),
        )
        self.early = _model(case, data, self._early_sites, _first_stages(timeline, self._first))
        self.late = _model(case, data, self._late_sites, timeline)
        self.warnings = tuple(dict.fromkeys((*self.early.warnings, *self.late.warnings)))
        self._blend = np.diag(is_early * 1.0)
        self._blend[plants:, :plants] = handover_weights(case.tables)[0]
        means = np.nanmean(data.values, axis=0) if isinstance(data, InflowHistory) else data.mean
        self._offsets = (means - means @ self._blend.T)[timeline.seasons[: self._first]]

    @cached_property
    def process(self) -> InflowProcess:
        """The openings that training sees."""
        early, late = self.early.process, self.late.process
        depth = max(each.initial_lags.shape[1] for each in (early, late))
        stages = [
            InflowStage(
                stage.probabilities, self._with_successors(stage.noise, offset),
                self._by_lag(stage.coefficients, self._early_sites, depth), self._blend,
            )
            for stage, offset in zip(early.stages, self._offsets, strict=True)
        ] + [
            InflowStage(
                stage.probabilities, self._spread(stage.noise, self._late_sites),
                self._by_lag(stage.coefficients, self._late_sites, depth),
            )
            for stage in late.stages[self._first :]
        ]  # fmt: skip
        lags = self._lags(early.initial_lags, late.initial_lags)
        return InflowProcess(self._sites, lags, tuple(stages))

    def synthetic(self, first: int, count: int) -> Floats:
        """Return the plants' series, and their successors' that go on from them."""
        start = self._with_successors(self.early.synthetic(first, count), self._offsets)
        series = self._spread(
            self.late.continued(first, start[..., self._late_sites]), self._late_sites
        )
        series[:, : self._first] = start
        return series

    def historical(self) -> HistoricalWindows:
        """Return the windows that both the plants' and the reservoirs' records cover."""
        early, late = self.early.historical(), self.late.historical()
        years, ours, theirs = np.intersect1d(early.years, late.years, return_indices=True)
        if not len(years):
            raise InputError(
                "inflow_history.csv has no years in common for the plants and the reservoirs that "
                "take over from them. Make the case again with: headwater aggregate --from."
            )
        inflows = self._spread(late.inflows[theirs], self._late_sites)
        inflows[:, : self._first, self._early_sites] = early.inflows[ours]
        lags = self._lags(early.initial_lags[ours], late.initial_lags[theirs])
        return HistoricalWindows(tuple(years.tolist()), inflows, lags)

    def opening_warnings(self) -> list[str]:
        """Return those of both models."""
        return list(dict.fromkeys(self.early.opening_warnings() + self.late.opening_warnings()))

    def synthetic_warnings(self) -> list[str]:
        """Return those of both models."""
        return list(dict.fromkeys(self.early.synthetic_warnings() + self.late.synthetic_warnings()))

    def _with_successors(self, inflows: Floats, offsets: Floats) -> Floats:
        every = self._spread(inflows, self._early_sites)
        return np.asarray(np.einsum("ij,...j->...i", self._blend, every) + offsets)

    def _spread(self, values: Floats, sites: Ints) -> Floats:
        """Return values [..., some sites] for all sites, with 0 for the others."""
        every = np.zeros((*values.shape[:-1], len(self._sites)))
        every[..., sites] = values
        return every

    def _by_lag(self, values: Floats, sites: Ints, depth: int) -> Floats:
        every = np.zeros((*values.shape[:-2], len(self._sites), depth))
        every[..., sites, : values.shape[-1]] = values
        return every

    def _lags(self, early: Floats, late: Floats) -> Floats:
        lags = self._by_lag(early, self._early_sites, max(early.shape[-1], late.shape[-1]))
        lags[..., self._late_sites, : late.shape[-1]] = late
        return lags


def _model(case: Case, data: Data, sites: Ints, timeline: Timeline) -> ParInflows:
    names = tuple(data.sites[site] for site in sites)
    if isinstance(data, InflowHistory):
        data = replace(data, sites=names, values=data.values[..., sites])
    else:
        moments = (each[:, sites] for each in (data.mean, data.std, data.lag1_correlation))
        data = InflowStatistics(names, *moments)
    fit = fit_inflows(data, case.settings.inflows)
    return ParInflows(fit, case.settings, timeline, plant_traits(case))


def _first_stages(timeline: Timeline, count: int) -> Timeline:
    arrays = {
        name: getattr(timeline, name)[:count] for name in ("dates", "seasons", "hours", "weights")
    }
    return replace(timeline, reported=min(timeline.reported, count), **arrays)
