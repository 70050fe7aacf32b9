"""A plant's head: as a productivity by stage, or as level curves."""

from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.tables import CaseTables

_POINTS = 7
_NOTABLE_SWING = 0.05  # of the head; a plant that varies less keeps a constant productivity


def _forebay_level(plant: Plant) -> Floats:
    return plant.changed("CMONT", plant.mean_level())


def _tailwater_level(plant: Plant) -> Floats:
    return plant.changed("CFUGA", plant.data["canal_fuga_medio"])


def _gross_head(plant: Plant) -> Floats:
    return _forebay_level(plant) - _tailwater_level(plant)


def _head_loss(plant: Plant, gross: Floats) -> Floats:
    loss = plant.data["perdas"]
    return np.asarray(gross * loss / 100 if plant.data["tipo_perda"] == 1 else loss)


def productivity(plant: Plant) -> Floats:
    """Return NEWAVE's equivalent productivity: MW per m³/s at the useful volume's mean head."""
    gross = _gross_head(plant)
    head = np.maximum(gross - _head_loss(plant, gross), 0)
    return np.asarray(plant.data["produtibilidade_especifica"] * head)


def productivity_range(plant: Plant) -> tuple[Floats, Floats]:
    """Return the productivity with an empty and with a full lake, each over the equivalent one."""
    usual = productivity(plant)
    ratios = []
    for volume in plant.volumes:
        gross = plant.changed("CMONT", plant.curve("volume_cota")(volume)) - _tailwater_level(plant)
        own = plant.data["produtibilidade_especifica"] * np.maximum(
            gross - _head_loss(plant, gross), 0
        )
        ratios.append(np.where(usual > 0, own / np.maximum(usual, 1e-12), 1.0))
    return np.minimum(ratios[0], 1), np.maximum(ratios[1], 1)


def add_level_curves(
    tables: CaseTables, plant: Plant, below: Plant | None, max_m3s: float
) -> dict[str, Any]:
    """Add the curves of a plant whose head varies much. Return its cells of hydros.csv."""
    gross = _gross_head(plant).mean()
    if max_m3s <= 0 or not productivity(plant).any():
        return {}
    low, high = plant.volumes
    storage = np.linspace(low, high, _POINTS) if high > low else np.zeros(1)
    forebay = plant.curve("volume_cota")(storage)
    if high == low or "CMONT" in plant.steps:
        forebay = np.full(len(storage), _forebay_level(plant).mean())
    outflow, tailwater = _tailwater_curve(plant, below, max_m3s, float(gross))
    if np.ptp(forebay) + np.ptp(tailwater[outflow <= max_m3s]) < _NOTABLE_SWING * gross:
        return {}
    curves = (
        ("forebay_levels", "storage_hm3", storage, forebay),
        ("tailwater_levels", "outflow_m3s", outflow, tailwater),
    )
    for table, column, points, levels in curves:
        rising = np.maximum.accumulate(levels).round(3)
        for point, level in zip(points.round(3), rising, strict=True):
            tables.add(table, None, {"hydro": plant.name, column: point, "level_m": level})
    return {
        "specific_productivity_mw_per_m3s_m": plant.data["produtibilidade_especifica"],
        "head_loss_m": _head_loss(plant, gross).round(3),
    }


def _backed_up(plant: Plant, below: Plant | None, outflow: Floats) -> Floats:
    """Return the tailwater between the curves that enclose the usual level of the lake below."""
    level = -np.inf
    if below:
        volume = below.backwater_hm3 or below.usual_hm3
        usual = below.mean_level() if volume is None else below.curve("volume_cota")(volume)
        level = below.changed("CMONT", usual).mean()
    references = [family.level_below for family in plant.tailwaters]
    curves = np.array([family.levels(outflow) for family in plant.tailwaters])
    return np.array([np.interp(level, references, levels) for levels in curves.T])


def _tailwater_curve(
    plant: Plant, below: Plant | None, max_m3s: float, head: float
) -> tuple[Floats, Floats]:
    """Sample the curves of polinjus, or else hidr.dat's nearest to the mean level, or that level.

    A polynomial that does not pass near the mean level was never filled in, or uses another datum.
    """
    mean = _tailwater_level(plant).mean()
    outflow = np.linspace(0, 1.5 * max_m3s, _POINTS)
    families = range(1, min(int(plant.data["numero_polinomios_jusante"]), 6) + 1)
    curves = [plant.curve(f"jusante_{family}")(outflow) for family in families]
    curves = sorted(curves, key=lambda levels: abs(levels[2] - mean))[:1]
    for levels in [_backed_up(plant, below, outflow), *curves] if plant.tailwaters else curves:
        if abs(levels[2] - mean) < 0.1 * head and np.ptp(levels) < 0.6 * head:
            return outflow, np.maximum.accumulate(levels)
    return np.zeros(1), np.array([mean])
