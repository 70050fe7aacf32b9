"""The units that a hydro plant has in each month, and when a new reservoir fills."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study, grouped

HM3_PER_M3S_MONTH = 2.63  # NEWAVE's month of 730.5 hours


@dataclass(frozen=True, eq=False)
class Expansion:
    """What a plant has in each stage. Capacities are net of forced and planned outages."""

    max_mw: Floats
    max_m3s: Floats
    built: Flags  # its dead volume is full
    filling_m3s: Floats


def read_expansions(deck: Deck, study: Study, plants: dict[int, Plant]) -> dict[int, Expansion]:
    """Return each plant's capacity and filling by stage, from hidr.dat and exph.dat."""
    entries: dict[int, list[Any]] = {}
    growing = {code for code, plant in plants.items() if plant.status in ("EE", "NE")}
    if growing and deck.uses("exph", None, "no hydro plant or unit is added"):
        entries = grouped(deck.records("exph", "expansoes"), "codigo_usina")
    expansions = {}
    for code, plant in plants.items():
        own = entries.get(code, []) if code in growing else []
        with deck.reading("exph" if own else "hidr"):
            power, flow = _capacity(study, plant, own)
            built, filling = _filling(study, plant, own)
        # The years after the study keep its last configuration.
        filling[study.reported :] = 0.0
        expansions[code] = Expansion(
            study.held(power), study.held(flow), study.held(built.astype(float)) > 0, filling
        )
    return expansions


def _capacity(study: Study, plant: Plant, entries: list[Any]) -> tuple[Floats, Floats]:
    """Return the available MW and m³/s by stage. A unit's size is that of its set in hidr.dat."""
    data = plant.data
    power, flow = np.zeros(len(study)), np.zeros(len(study))
    units = [e for e in entries if given(e.data_entrada_operacao) or given(e.potencia_instalada)]
    for number in range(1, 6):
        rating = data[f"potencia_nominal_conjunto_{number}"]
        intake = data[f"vazao_nominal_conjunto_{number}"]
        standing = plant.status != "NE" and number <= data["numero_conjuntos_maquinas"]
        count = data[f"maquinas_conjunto_{number}"] if standing else 0
        for unit in units:
            unit_set = unit.conjunto_maquina_entrada if given(unit.conjunto_maquina_entrada) else 1
            if unit_set == number:
                if not given(unit.data_entrada_operacao):
                    raise ValueError(f"a unit of {plant.name} has no date")
                running = study.span(unit.data_entrada_operacao)
                power += running * (rating or np.nan_to_num(unit.potencia_instalada))
                flow += running * intake
                if given(unit.maquina_entrada):  # hidr.dat counts the units still to come
                    count = min(count, max(unit.maquina_entrada - 1, 0))
        power += count * rating
        flow += count * intake
    available = (1 - data["teif"] / 100) * (1 - data["ip"] / 100)
    return power * available, flow * available


def _filling(study: Study, plant: Plant, entries: list[Any]) -> tuple[Flags, Floats]:
    """Return, by stage, whether the dead volume is full and the m³/s that go to fill it."""
    stages = np.arange(len(study))
    for entry in entries:
        if plant.status == "NE" and given(start := entry.data_inicio_enchimento):
            months = int(np.nan_to_num(entry.duracao_enchimento))
            first = study.stage(start.year, start.month)
            filling = (stages >= first) & (stages < first + months)
            missing = plant.volumes[0] * (1 - np.nan_to_num(entry.volume_morto) / 100)
            rate = missing / HM3_PER_M3S_MONTH / max(first + months - max(first, 0), 1)
            return stages >= first + months, filling * rate
    dates = [entry.data_entrada_operacao for entry in entries if given(entry.data_entrada_operacao)]
    built = study.span(min(dates)) if dates else np.zeros(len(study), dtype=bool)
    return built | (plant.status != "NE"), np.zeros(len(study))
