"""Hydro plants as rows of hydros.csv: output, storage, losses and minimum flows by month."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.hydro.attainable import Rivers
from headwater._importers.newave.hydro.expansion import Expansion, read_expansions
from headwater._importers.newave.hydro.hydraulic_limits import HydraulicLimit, read_hydraulic_limits
from headwater._importers.newave.hydro.levels import add_level_curves, productivity
from headwater._importers.newave.hydro.modif import MONTHS
from headwater._importers.newave.hydro.plants import Plant, river
from headwater._importers.newave.hydro.prices import WaterPrices
from headwater._importers.newave.study import Study, grouped
from headwater._importers.tables import CaseTables
from headwater._model.core.units import HM3_PER_M3S_HOUR

_BY_STAGE = ("min_outflow_m3s", "max_spill_m3s")
_NO_CEILING = 99999.0  # m³/s, as decks write it


@dataclass(frozen=True, eq=False)
class Cascade:
    """The real (not fictitious) plants and their values by stage, all by plant code."""

    plants: dict[int, Plant]
    expansions: dict[int, Expansion]
    rows: dict[int, dict[str, Any]]  # the cells of hydros.csv
    driest: dict[int, Floats]  # m³/s, net of the losses at and above the plant
    limits: list[HydraulicLimit]
    prices: WaterPrices

    def is_shared(self, code: int) -> bool:
        """Say whether a plant stores water that goes on to another subsystem."""
        low, high = self.plants[code].volumes
        return high > low and len({below.bus for below in river(self.plants, code)}) > 1

    def mwh_per_hm3(self, plant: Plant) -> Floats:
        """Return what a plant's water makes before it leaves the subsystem, by stage."""
        total = np.zeros(len(self.driest[plant.code]))
        for below in river(self.plants, plant.code):
            if below.bus != plant.bus:
                break
            total += productivity(below) * (self.expansions[below.code].max_m3s > 0)
        return total / HM3_PER_M3S_HOUR


def read_cascade(
    deck: Deck,
    study: Study,
    configured: dict[int, Plant],
    plants: dict[int, Plant],
    lateral: pd.DataFrame,
) -> Cascade:
    """Return the plants' rows. Losses that a river may not cover come off `lateral`, in place."""
    withdrawals = _read_withdrawals(deck, study, configured, plants)
    expansions = read_expansions(deck, study, plants)
    limits, rows = read_hydraulic_limits(deck, study, plants), {}
    with deck.reading("hidr"):
        for code, plant in plants.items():
            rows[code] = {
                "bus": plant.bus,
                "group": plant.group,
                "downstream": plants[plant.downstream].name if plant.downstream else None,
                **_flows(deck, plant, expansions[code]),
                **_storage(plant, expansions[code]),
                **_evaporation(study, plant, expansions[code]),
                "withdrawal_m3s": withdrawals[code].round(2),
            }
            _limit_flows(study, rows[code], [limit for limit in limits if limit.plant == code])
        rivers = Rivers(deck, study, plants, rows, lateral)
        rivers.ease()
        driest = rivers.driest()
    for code, plant in plants.items():
        _add_filling(deck, plant, rows[code], expansions[code], driest[code])
    prices = WaterPrices(deck, plants, sum(p.status != "NC" for p in configured.values()))
    return Cascade(plants, expansions, rows, driest, limits, prices)


def _read_withdrawals(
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


def add_hydros(tables: CaseTables, cascade: Cascade, head: bool) -> None:
    """Add the plants. With `head`, those whose head varies much get level curves."""
    for code, plant in cascade.plants.items():
        cells = cascade.rows[code] | _penalties(cascade, plant)
        if cascade.is_shared(code):
            cells["stored_mwh_per_hm3"] = cascade.mwh_per_hm3(plant)
        if head:
            most = float(cascade.expansions[code].max_m3s.max())
            cells |= add_level_curves(tables, plant, cascade.plants.get(plant.downstream), most)
        tables.add("hydros", plant.name, cells, shown="productivity_mw_per_m3s")


def _flows(deck: Deck, plant: Plant, expansion: Expansion) -> dict[str, Any]:
    turbine_rules = deck.option("restricao_turbinamento")  # 1: both, 2: maximum, 3: minimum
    most, least = expansion.max_m3s, np.zeros(1)
    switches = {
        "TURBMAXT": turbine_rules in (1, 2),
        "TURBMINT": turbine_rules in (1, 3),
        "VAZMAXT": deck.option("restricao_defluencia"),
    }
    for keyword in sorted(switches.keys() & plant.steps.keys()):
        if switches[keyword]:
            deck.feature("modif", f"dated limits on flow ({keyword})")
        else:
            deck.omit("modif", f"{keyword} records, which dger.dat switches off", Effect.NONE)
    if switches["TURBMAXT"]:
        most = np.minimum(most, plant.changed("TURBMAXT", np.inf))
    if switches["TURBMINT"]:
        least = plant.changed("TURBMINT", 0)
    outflow = plant.changed("VAZMINT", plant.data["vazao_minima_historica"]) * expansion.built
    cells = {
        "productivity_mw_per_m3s": productivity(plant),
        "max_mw": expansion.max_mw.round(2),
        "min_turbine_m3s": np.minimum(least, most).round(2),
        "max_turbine_m3s": most.round(2),
        "min_outflow_m3s": outflow * (not deck.option("desconsidera_vazao_minima")),
    }
    if switches["VAZMAXT"] and "VAZMAXT" in plant.steps:
        cells["max_outflow_m3s"] = plant.changed("VAZMAXT", _NO_CEILING)
    return cells


def _limit_flows(study: Study, row: dict[str, Any], limits: list[HydraulicLimit]) -> None:
    """Tighten a plant's flows by its RHQ limits. Where two limits cross, the ceiling holds."""

    def tighten(column: str, values: Floats, default: float) -> None:
        if column in _BY_STAGE:
            values = (values * study.shares).sum(axis=1, keepdims=True)
        before = np.reshape(row.get(column, np.full(len(study), default)), (len(study), -1))
        after = (np.maximum if column.startswith("min") else np.minimum)(before, values)
        if (after != before).any():
            row[column] = (after if np.ptp(after, axis=1).any() else after[:, 0]).round(2)

    for limit in (limit for limit in limits if limit.quantity != "storage"):
        tighten(f"min_{limit.quantity}_m3s", limit.least, 0.0)
        tighten(f"max_{limit.quantity}_m3s", np.minimum(limit.most, _NO_CEILING), _NO_CEILING)
    for quantity in ("turbine", "spill", "outflow"):
        low = f"min_{quantity}_m3s"
        for high in (c for c in (f"max_{quantity}_m3s", "max_outflow_m3s") if {c, low} <= set(row)):
            ceiling = np.reshape(row[high], (len(study), -1)).min(axis=1)
            row[low] = np.minimum(row[low].T, ceiling).T


def _penalties(cascade: Cascade, plant: Plant) -> dict[str, float]:
    """Return the prices of a plant's soft limits, where they are not the case's price of water."""
    prices, row = cascade.prices, cascade.rows[plant.code]
    limited = {limit.quantity for limit in cascade.limits if limit.plant == plant.code}
    cells = {}
    for name, keyword, columns in (
        ("min_outflow", "VAZMIN", ["min_outflow_m3s"]),
        ("min_turbine", "TURBMN", ["min_turbine_m3s"]),
        ("max_outflow", "VAZMAX", ["max_outflow_m3s"]),
        ("spill", "RHQ", ["min_spill_m3s", "max_spill_m3s"]),
    ):
        is_listed = name.rpartition("_")[2] in limited and prices.has("RHQ")
        price = prices.per_hm3("RHQ" if is_listed else keyword, plant.ree)
        is_usual = price == prices.per_hm3("VAZMIN") and name.startswith("min")
        if any(np.any(row.get(column, 0)) for column in columns) and not is_usual:
            cells[f"{name}_penalty_per_hm3"] = price
    if prices.has("DESVIO") and np.any(row["withdrawal_m3s"] > 0):
        cells["withdrawal_penalty_per_hm3"] = prices.firm_per_hm3(plant)
    return cells


def _storage(plant: Plant, expansion: Expansion) -> dict[str, Any]:
    low, high = plant.volumes
    if high <= low:
        return dict.fromkeys(("min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"), 0.0)
    ceiling = np.where(expansion.built, np.clip(plant.changed("VMAXT", high), low, high), low)
    initial = low + np.clip(plant.initial_share, 0, 1) * (high - low) * expansion.built[0]
    return {
        "min_storage_hm3": np.round(low, 2),
        "max_storage_hm3": ceiling.round(2),
        "initial_storage_hm3": np.minimum(initial, ceiling.max()).round(2),
    }


def _add_filling(
    deck: Deck, plant: Plant, row: dict[str, Any], expansion: Expansion, driest: Floats
) -> None:
    """Withdraw the water for a new plant's dead volume, but no more than a dry month brings."""
    filling = np.minimum(expansion.filling_m3s, np.maximum(driest, 0))
    row["withdrawal_m3s"] = (row["withdrawal_m3s"] + filling).round(2)
    if (filling < expansion.filling_m3s).any():
        what = f"the part of the filling of {plant.name} that the driest flows could not supply"
        deck.omit("exph", f"{what}; a little more water passes", Effect.SMALL)


def _evaporation(study: Study, plant: Plant, expansion: Expansion) -> dict[str, Any]:
    """Return net evaporation, with the lake's area linear in storage.

    The line runs from empty to full, moved to be exact at the month's reference volume if any.
    """
    millimetres = np.array([plant.data[f"evaporacao_{month}"] for month in MONTHS], dtype=float)
    per_km2 = millimetres[study.months - 1] / 1000 * expansion.built
    low, high = plant.volumes

    def area(volume: Any) -> Any:
        return np.maximum(plant.curve("cota_area")(plant.curve("volume_cota")(volume)), 0)

    slope = (area(high) - area(low)) / (high - low) if high > low else 0.0
    exact = low if plant.usual_hm3 is None else plant.usual_hm3
    empty = np.maximum(area(exact) - slope * (exact - low), 0)
    return {
        "evaporation_hm3": (per_km2 * (empty - slope * low)).round(3),
        "evaporation_share": per_km2 * slope,
    }
