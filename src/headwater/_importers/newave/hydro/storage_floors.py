"""Soft floors on storage: the minimum stored energy (VminOp) of curva.dat, and dated floors."""

from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, Effect, given
from headwater._importers.newave.hydro.cascade import Cascade
from headwater._importers.newave.hydro.expansion import HM3_PER_M3S_MONTH
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study, grouped
from headwater._importers.tables import CaseTables
from headwater._model.core.units import GWH_PER_MW_HOUR

_WORST_OF_THE_YEAR = 1  # curva.dat's type of penalty; 0 charges every month


def add_minimum_stored_energy(
    tables: CaseTables, deck: Deck, study: Study, cascade: Cascade
) -> None:
    """Add a floor for each equivalent reservoir: curva.dat's share of it, or its VMINP records."""
    plants = cascade.plants
    shares, prices, month = _read_curve(deck, study)
    if not deck.option("curva_aversao"):
        if any("VMINP" in plant.steps for plant in plants.values()):
            deck.omit("modif", "VMINP records, which dger.dat switches off", Effect.NONE)
        return
    for ree, members in grouped(plants.values(), "ree").items():
        full, room, dated = np.zeros((3, len(study)))
        for plant in members:
            (low, high), row = plant.volumes, cascade.rows[plant.code]
            gwh = (
                cascade.mwh_per_hm3(plant) * GWH_PER_MW_HOUR * cascade.expansions[plant.code].built
            )
            full += gwh * (high - low)
            room += gwh * (row["max_storage_hm3"] - row["min_storage_hm3"])
            dated += gwh * (np.clip(plant.changed("VMINP", low), low, high) - low)
        level = np.minimum(np.maximum(shares.get(ree, 0.0) * full, dated), room)
        if not level.any():
            continue
        if ree not in prices and not cascade.prices.has("VOLMIN"):
            message = f"gives no penalty for {members[0].group}, and penalid.dat has no VOLMIN."
            raise deck.fault("curva", f"{message} Add a line for reservoir {ree}.")
        cells = {
            "group": members[0].group,
            "level_gwh": np.floor(level * 1000) / 1000,
            "penalty_per_mwh": prices.get(ree) or cascade.prices.per_mwh("VOLMIN", ree),
            "charged_in_month": month,
        }
        tables.add("storage_levels", f"VminOp {members[0].group}", cells)
        charged = f"the year's worst shortfall in month {month}" if month else "every month"
        deck.feature("curva", f"minimum stored energy, charged for {charged}", "curva_aversao")


def _read_curve(deck: Deck, study: Study) -> tuple[dict[int, Floats], dict[int, float], int | None]:
    """Return each reservoir's share by stage and its price, and the month of the charge if any."""
    if not deck.uses("curva", "curva_aversao", "reservoirs are drawn lower in dry years"):
        return {}, {}, None
    with deck.reading("curva"):
        header: list[Any] = deck.parsed("curva").configuracoes_penalizacao or [None] * 3
        kind, month, goes_on = (int(value) if given(value) else 0 for value in header)
        if kind not in (0, 1) or (kind == _WORST_OF_THE_YEAR and month not in range(1, 13)):
            message = "needs a type of 0 or 1, and with 1 a month from 1 to 12. Correct the line."
            raise deck.fault("curva", message, 2)
        costs = deck.records("curva", "custos_penalidades", "codigo_ree penalidade")
        curves = grouped(deck.records("curva", "curva_seguranca", "codigo_ree"), "codigo_ree")
        shares = {ree: np.nan_to_num(study.monthly(rows)) / 100 for ree, rows in curves.items()}
    for ree, share in shares.items():
        if not 0 <= share.min() <= share.max() <= 1:
            raise deck.fault("curva", f"reservoir {ree} has a level outside 0 to 100%. Correct it.")
        share[study.reported :] *= bool(goes_on)
    if deck.parsed("curva").maximo_iteracoes_etapa2:
        deck.omit("curva", "the iterative cut of the penalty; the file's price holds")
    prices = {row.codigo_ree: row.penalidade for row in costs}
    return shares, prices, month if kind == _WORST_OF_THE_YEAR else None


def add_dated_floors(tables: CaseTables, deck: Deck, cascade: Cascade) -> None:
    """Add the floors of VMINT. They are hard in NEWAVE, so no power is worth breaking them."""
    eased = []
    for code, plant in cascade.plants.items():
        (low, high), row = plant.volumes, cascade.rows[code]
        if high > low and "VMINT" in plant.steps:
            floor = np.clip(plant.changed("VMINT", low), low, row["max_storage_hm3"])
            level = _reachable(floor, row, cascade.driest[code])
            eased += [plant.name] if (level < floor).any() else []
            if (level > low).any():
                _add_level(
                    tables, f"VMINT {plant.name}", plant, level, cascade.prices.firm_per_hm3(plant)
                )
    if eased:
        what = f"storage floors (VMINT) of {', '.join(eased)} that a dry month cannot reach"
        effect = "they rise at the pace of the driest flows on record"
        deck.omit("modif", f"{what}; {effect}", Effect.SMALL)


def add_volume_limits(tables: CaseTables, cascade: Cascade) -> None:
    """Add the RHV limits on a lake's useful volume."""
    for limit in (limit for limit in cascade.limits if limit.quantity == "storage"):
        plant, row = cascade.plants[limit.plant], cascade.rows[limit.plant]
        low, top = row["min_storage_hm3"], row["max_storage_hm3"]
        floor, ceiling = (np.minimum(low + hm3[:, 0], top) for hm3 in (limit.least, limit.most))
        price = cascade.prices.per_hm3("RHV", plant.ree)
        if (floor > low).any():
            level = _reachable(floor, row, cascade.driest[plant.code])
            _add_level(tables, f"{limit.name} floor", plant, level, price)
        if (ceiling < top).any():
            level = np.where(ceiling < top, ceiling, np.max(top) + 0.01)
            _add_level(tables, f"{limit.name} ceiling", plant, level, price, "ceiling")


def _add_level(
    tables: CaseTables, name: str, plant: Plant, hm3: Floats, price: float, limit: str = "floor"
) -> None:
    """Add a soft level on one plant's storage."""
    cells = {"hydro": plant.name, "limit": limit, "penalty_per_hm3": price}
    tables.add("storage_levels", name, cells | {"level_hm3": np.floor(hm3 * 100 + 1e-6) / 100})


def _reachable(floor: Floats, row: dict[str, Any], driest: Floats) -> Floats:
    """Let a floor rise no faster than the driest flows fill the reservoir."""
    gain = np.maximum(driest - row["min_outflow_m3s"], 0) * HM3_PER_M3S_MONTH
    eased, before = floor.copy(), row["initial_storage_hm3"]
    for stage in range(len(floor)):
        before = eased[stage] = min(floor[stage], before + gain[stage])
    return eased
