"""Hydro plants as rows of hydros.csv: output, storage, losses and minimum flows by month."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck
from headwater._importers.newave.hydro.expansion import HM3_PER_M3S_MONTH, Expansion
from headwater._importers.newave.hydro.levels import add_level_curves, productivity
from headwater._importers.newave.hydro.modif import MONTHS
from headwater._importers.newave.hydro.plants import Plant, river
from headwater._importers.newave.study import Study, grouped
from headwater._importers.tables import CaseTables


@dataclass(frozen=True, eq=False)
class Cascade:
    """The real (not fictitious) plants and their values by stage, all by plant code."""

    plants: dict[int, Plant]
    expansions: dict[int, Expansion]
    withdrawals: dict[int, Floats]
    driest: dict[int, Floats]  # natural m³/s


def read_withdrawals(
    deck: Deck, study: Study, configured: dict[int, Plant], real: dict[int, Plant]
) -> dict[int, Floats]:
    """Return the m³/s taken out above each real plant.

    The records of a fictitious plant are skipped, because they repeat those of the real one.
    """
    taken = {code: np.zeros(len(study)) for code in real}
    if not deck.uses("dsvagua", "outros_usos_da_agua", "no water is withdrawn for other uses"):
        return taken
    records = deck.records("dsvagua", "desvios", "codigo_usina")
    for code, rows in grouped(records, "codigo_usina").items():
        if code in configured and configured[code].status == "NC":
            rows = [row for row in rows if row.considera_desvio_usina_NC == 1]
            code = next((p.code for p in river(configured, code) if p.status != "NC"), 0)
        if code in real:
            taken[code] -= np.nan_to_num(study.monthly(rows))
    return taken


def add_hydros(tables: CaseTables, deck: Deck, study: Study, cascade: Cascade, head: bool) -> None:
    """Add the plants. With `head`, those whose head varies much get level curves."""
    plants = cascade.plants
    reservoirs = [code for code, plant in plants.items() if plant.volumes[1] > plant.volumes[0]]
    regulated = {below.code for code in reservoirs for below in river(plants, code)}
    eased, unregulated = [], []
    for code, plant in plants.items():
        expansion = cascade.expansions[code]
        cells = {
            "bus": plant.bus,
            "group": plant.group,
            "downstream": plants[plant.downstream].name if plant.downstream else None,
            **_flows(deck, plant, expansion),
            **_storage(plant, expansion),
            **_evaporation(study, plant, expansion),
            "withdrawal_m3s": (cascade.withdrawals[code] + expansion.filling_m3s).round(2),
        }
        if code not in regulated:
            unregulated += (
                [code] if np.any(cells["min_outflow_m3s"] + cells["min_turbine_m3s"]) else []
            )
            cells["min_outflow_m3s"] = cells["min_turbine_m3s"] = 0.0
        if _ease_floor(cells, cascade.driest[code]):
            eased.append(plant.name)
        if head:
            cells |= add_level_curves(tables, plant, float(expansion.max_m3s.max()))
        tables.add("hydros", plant.name, cells, shown="productivity_mw_per_m3s")
    if unregulated:
        what = f"the minimum flows of {len(unregulated)} plants with no reservoir at or above them"
        deck.omit("hidr", f"{what}; no decision changes those flows, so only penalties are lost")
    if eased:
        what = f"storage floors (VMINT) of {', '.join(eased)} that a dry month cannot reach"
        deck.omit("modif", f"{what}; they rise at the pace of the driest flows on record")


def _flows(deck: Deck, plant: Plant, expansion: Expansion) -> dict[str, Any]:
    turbine_rules = deck.option("restricao_turbinamento")  # 1: both, 2: maximum, 3: minimum
    most, least = expansion.max_m3s, np.zeros(1)
    if turbine_rules in (1, 2):
        most = np.minimum(most, plant.changed("TURBMAXT", np.inf))
    if turbine_rules in (1, 3):
        least = plant.changed("TURBMINT", 0)
    outflow = plant.changed("VAZMINT", plant.data["vazao_minima_historica"]) * expansion.built
    return {
        "productivity_mw_per_m3s": productivity(plant),
        "max_mw": expansion.max_mw.round(2),
        "min_turbine_m3s": np.minimum(least, most).round(2),
        "max_turbine_m3s": most.round(2),
        "min_outflow_m3s": 0.0 if deck.option("desconsidera_vazao_minima") else outflow,
    }


def _storage(plant: Plant, expansion: Expansion) -> dict[str, Any]:
    low, high = plant.volumes
    if high <= low:
        return dict.fromkeys(("min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"), 0.0)
    ceiling = np.where(expansion.built, np.clip(plant.changed("VMAXT", high), low, high), low)
    initial = low + np.clip(plant.initial_share, 0, 1) * (high - low) * expansion.built[0]
    return {
        "min_storage_hm3": np.clip(plant.changed("VMINT", low), low, ceiling).round(2),
        "max_storage_hm3": ceiling.round(2),
        "initial_storage_hm3": np.minimum(initial, ceiling.max()).round(2),
    }


def _ease_floor(cells: dict[str, Any], driest: Floats) -> bool:
    """Let the storage floor rise no faster than the driest flows fill the reservoir.

    A floor is hard here, so one out of reach would be met with invented water at a penalty.
    """
    floor = cells["min_storage_hm3"]
    if np.ndim(floor) == 0:
        return False
    gain = np.maximum(driest - cells["min_outflow_m3s"], 0) * HM3_PER_M3S_MONTH
    eased = floor.copy()
    eased[0] = min(floor[0], cells["initial_storage_hm3"])
    for stage in range(1, len(floor)):
        eased[stage] = min(floor[stage], eased[stage - 1] + gain[stage])
    cells["min_storage_hm3"] = eased.round(2)
    return bool((eased < floor).any())


def _evaporation(study: Study, plant: Plant, expansion: Expansion) -> dict[str, Any]:
    """Return net evaporation, with the lake's area linear in storage from empty to full."""
    millimetres = np.array([plant.data[f"evaporacao_{month}"] for month in MONTHS], dtype=float)
    per_km2 = millimetres[study.months - 1] / 1000 * expansion.built
    low, high = plant.volumes
    levels = plant.curve("volume_cota")(np.array([low, high]))
    empty, full = np.maximum(plant.curve("cota_area")(levels), 0)
    slope = (full - empty) / (high - low) if high > low else 0.0
    return {
        "evaporation_hm3": (per_km2 * (empty - slope * low)).round(3),
        "evaporation_share": per_km2 * slope,
    }
