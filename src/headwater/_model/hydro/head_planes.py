"""A plant's output as a function of storage, flow and spill, and concave planes above it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.rivers import lakes
from headwater._model.core.series import by_stage, peak

SPECIFIC = "specific_productivity_mw_per_m3s_m"
_TOLERANCE = 0.002  # of the most output: a plane that gains less is left out

Curve = tuple[tuple[float, ...], tuple[float, ...]]  # points, and the levels at them


@dataclass(frozen=True)
class Powerhouse:
    """One plant in one stage. Curves are linear between their points and level past their ends."""

    specific: float
    head_loss: float
    forebay: Curve
    tailwater: Curve
    storage: tuple[float, float]  # its range so far; a study cut short then has the same planes
    max_flow: float

    def productivity(self, storage: ArrayLike, outflow: ArrayLike) -> Floats:
        """Return MW per m³/s."""
        upper = np.interp(np.asarray(storage), *self.forebay)
        lower = np.interp(np.asarray(outflow), *self.tailwater)
        return np.asarray(self.specific * np.maximum(upper - lower - self.head_loss, 0))

    def output(self, points: Floats) -> Floats:
        """Return MW at [point, (storage, flow, spill)]."""
        storage, flow, spill = points.T
        return np.asarray(flow * self.productivity(storage, flow + spill))

    def grid(self, count: int) -> Floats:
        """Return [point, (storage, flow, spill)]. Spill goes as far as it raises the tailwater."""
        outflows, levels = self.tailwater
        max_spill = outflows[-1] if levels[-1] > levels[0] else 0.0
        ranges = self.storage, (0.0, self.max_flow), (0.0, max_spill)
        axes = [np.unique(np.linspace(low, high, count)) for low, high in ranges]
        return np.array(list(product(*axes)))


def powerhouses(case: Case) -> dict[int, list[Powerhouse]]:
    """Return each plant that depends on head, by its row, in every stage."""
    hydros = case.tables["hydros"]
    columns = (SPECIFIC, "head_loss_m", "tailwater_m", "min_storage_hm3", "initial_storage_hm3")
    specific, loss, tailwater, floor, initial = (by_stage(case, "hydros", c) for c in columns)
    lowest = np.minimum(np.minimum.accumulate(floor), initial[0])
    ceiling = by_stage(case, "hydros", "max_storage_hm3")
    highest = np.maximum(np.maximum.accumulate(ceiling), initial[0])
    flows = np.broadcast_to(hydros.numbers["max_turbine_m3s"].max(axis=(1, 2)), specific.shape)
    plants = {}
    for row in np.flatnonzero(peak(hydros, SPECIFIC) > 0).tolist():
        lake = int(lakes(hydros)[row])
        own, shared = (_curve(case, "forebay_levels", "storage_hm3", k) for k in (row, lake))
        forebay = own if own[0] else shared
        curve = _curve(case, "tailwater_levels", "outflow_m3s", row)
        plants[row] = [
            Powerhouse(
                specific[stage, row],
                loss[stage, row],
                forebay,
                curve if curve[0] else ((0.0,), (np.nan_to_num(tailwater[stage, row]),)),
                (lowest[stage, lake], highest[stage, lake]),
                flows[stage, row],
            )
            for stage in range(case.timeline.stages)
        ]
    return plants


def _curve(case: Case, table: str, column: str, row: int) -> Curve:
    points = case.tables[table]
    own = points.references["hydro"] == row
    where, levels = points.at(column, 0)[0, own], points.at("level_m", 0)[0, own]
    order = np.argsort(where)
    return tuple(where[order]), tuple(levels[order])


def head_productivity(case: Case) -> Floats:
    """Return the most MW per m³/s of each plant that depends on head, and 0 for the others."""
    best = np.zeros(len(case.tables["hydros"]))
    for row, stages in powerhouses(case).items():
        best[row] = max(float(plant.productivity(plant.storage[1], 0.0)) for plant in set(stages))
    return best


def fit_planes(plant: Powerhouse, count: int) -> Floats:
    """Return [plane, (constant, storage, flow, spill)]: the concave envelope of the output.

    The first plane passes through zero flow, so that no power comes of no water.
    """
    points = plant.grid(count)
    output = plant.output(points)
    if output.max() <= 0:
        return np.zeros((1, 4))
    flowing = points[:, 1] > 0
    steepest = np.array([[0, 0, (output[flowing] / points[flowing, 1]).max(), 0]])
    planes = np.concatenate([steepest, _upper_facets(points, output)])
    heights = _heights(planes, plant.grid(2 * count - 1))
    envelope, chosen = heights.min(axis=1), [0]
    while (excess := heights[:, chosen].min(axis=1) - envelope).max() > _TOLERANCE * output.max():
        chosen.append(int(heights[excess.argmax()].argmin()))
    return np.asarray(planes[chosen])


def _upper_facets(points: Floats, output: Floats) -> Floats:
    low, width = points.min(axis=0), np.ptp(points, axis=0)
    varies = width > 0
    scaled = np.column_stack([(points - low)[:, varies] / width[varies], output / output.max()])
    # Corners below the surface give the hull a volume even when the output is linear.
    base = [(*corner, -1.0) for corner in product((0.0, 1.0), repeat=int(varies.sum()))]
    facets = ConvexHull(np.concatenate([scaled, base]), qhull_options="Qt Q12").equations
    facets = facets[facets[:, -2] > 1e-6]
    facets = np.round(-facets / facets[:, [-2]], 10) * output.max()
    slopes = np.zeros((len(facets), 3))
    slopes[:, varies] = facets[:, :-2] / width[varies]
    return np.column_stack([facets[:, -1] - slopes @ low, slopes])


def _heights(planes: Floats, points: Floats) -> Floats:
    return np.asarray(planes[:, 0] + points @ planes[:, 1:].T)


def fitting_errors(plant: Powerhouse, planes: Floats, count: int) -> tuple[float, float]:
    """Return the largest and the mean error on a finer grid, as shares of the most output."""
    points = plant.grid(4 * count - 3)
    output = plant.output(points)
    errors = np.abs(_heights(planes, points).min(axis=1) - output) / (output.max() or 1.0)
    return float(errors.max()), float(errors.mean())
