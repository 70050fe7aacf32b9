"""Dead storage: the water under a lake's outlets, which may evaporate but cannot be released."""

from functools import cached_property

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.rivers import lakes
from headwater._lp.builder import ABSENT
from headwater._model.core.component import Component
from headwater._model.core.series import by_stage
from headwater._model.core.stage import StageModel, sum_by
from headwater._model.core.units import HM3_PER_M3S_HOUR
from headwater._model.hydro import flows, rivers

_RELEASE = "release"
_LAPS = 100  # of a cyclic horizon: the longest drought that a lake is followed through


class DeadStorage(Component):
    """A lake either releases or ends under its dead storage, and that choice is not convex.

    It arises only where the driest inflows could leave the lake that low, so all other stages have
    a plain floor and stay LPs.
    """

    table = "hydros"
    _depths: Floats | None = None

    def open(self, stage: StageModel) -> None:
        """Add `release = mean of all that leaves the lake`, in m3/s, where it may sink."""
        if np.isnan(self._dead).all():
            return
        if self._depths is None:
            self._depths = _greatest_depths(self.case, self._dead, stage.driest)
        if (sinks := self._depths[stage.index] > 0).any():
            withdrawal = stage.average("hydros", "withdrawal_m3s").clip(0)
            stage.lp.add_equations(_RELEASE, len(sinks), -withdrawal, where=sinks)

    def build(self, stage: StageModel) -> None:
        """Add `end + depth >= dead storage`, with `release = 0` or `depth = 0`."""
        if self._depths is None:
            return
        lp, deepest, levels = stage.lp, self._depths[stage.index], stage.lp.columns["hydros_level"]
        needed = (self._dead > lp.bounds(levels)[0]) & (levels != ABSENT)
        rows = lp.add_rows("dead_storage", len(needed), lower=self._dead, where=needed)
        lp.add_terms(rows, levels)
        if _RELEASE not in lp.rows:
            return
        sinks, usual, most = deepest > 0, *lp.extent(lp.rows[_RELEASE])
        depth = lp.add_columns("dead_depth", len(sinks), upper=deepest, preference=-1, where=sinks)
        release = lp.add_columns(_RELEASE, len(sinks), upper=most, size=usual, where=sinks)
        lp.add_terms(rows, depth)
        lp.add_terms(lp.rows[_RELEASE], release, -1.0)
        lp.exclude(np.array([release, depth]))
        # Spill has no close bound, so the pair's own hull is loose. That of the turbines is not.
        lake, turbines = lakes(self.members), lp.columns["turbine"]
        rated = sum_by(lp.bounds(turbines)[1].max(axis=0), lake, len(lake))
        hull = lp.add_rows("dead_hull", len(sinks), upper=rated, where=sinks & (rated > 0))
        flows.add_mean(stage, hull[lake], turbines)
        lp.add_terms(hull, depth, rated / np.where(sinks, deepest, 1.0))

    @cached_property
    def _dead(self) -> Floats:
        return np.asarray(self.members.at("dead_storage_hm3", 0)[0])


def _greatest_depths(case: Case, dead: Floats, driest: Floats) -> Floats:
    """Return how far under its dead storage each lake can end, as [stage, plant].

    That is where it ends if it starts no higher, gets the driest inflows and releases nothing.
    """
    stores, lake = rivers.reservoirs(case), lakes(case.tables["hydros"])
    volumes = HM3_PER_M3S_HOUR * case.timeline.hours.sum(axis=1, keepdims=True)
    gains = volumes * sum_by(driest[:, : len(lake)], lake, len(lake))
    gains -= by_stage(case, "hydros", "evaporation_hm3")
    kept = 1 - by_stage(case, "hydros", "evaporation_share")
    level, depths = np.fmin(stores.initial, dead), np.zeros(gains.shape)
    stages = list(range(len(gains)))
    for t in stages + stages[len(stages) - case.settings.horizon.cycle :] * _LAPS:
        level = np.fmin(np.maximum(kept[t] * level + gains[t], stores.lower[t]), dead)
        depths[t] = np.fmax(depths[t], dead - level) * stores.varies
    return np.where(depths > 1e-9 * np.nan_to_num(dead), depths, 0.0)
