"""Puts the parts of a deck together as a case."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headwater._case.case import Case
from headwater._importers.aggregation.heads import Heads
from headwater._importers.aggregation.hybrid import hybrid
from headwater._importers.aggregation.reservoirs import merge_plants
from headwater._importers.aggregation.worth import find_worth
from headwater._importers.newave import grid, limits
from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.handover import handover_month
from headwater._importers.newave.hydro import flows, storage_floors
from headwater._importers.newave.hydro.cascade import Cascade, add_hydros, read_cascade
from headwater._importers.newave.hydro.levels import productivity_range
from headwater._importers.newave.hydro.modif import apply_modifications
from headwater._importers.newave.hydro.plants import Plant, read_plants, real_cascade, twins
from headwater._importers.newave.hydro.references import read_references
from headwater._importers.newave.omissions import list_unused
from headwater._importers.newave.risk import add_risk_periods
from headwater._importers.newave.settings import read_settings
from headwater._importers.newave.special_limits import add_special_limits
from headwater._importers.newave.study import Study, read_study
from headwater._importers.newave.thermals import add_thermals
from headwater._importers.tables import CaseTables, repeated
from headwater._importers.writing import checked_case


def convert(deck: Deck, aggregate: bool, head: bool, is_hybrid: bool = False) -> Case:
    """Return the deck's case, and complete its list of omissions."""
    case, water = _plant_case(deck, with_canals=not aggregate, head=head)
    start = handover_month(deck, case, is_hybrid)
    list_unused(deck)
    if aggregate:
        return _aggregated(deck, case, water)
    _omit_for_plants(deck, water)
    if start is None:
        return case
    # The reservoirs are those of --aggregate, whose rivers have no canals.
    said = len(deck.omissions)
    plain, water = _plant_case(deck, with_canals=False, head=False)
    del deck.omissions[said:]
    merged = _aggregated(deck, plain, water)
    return hybrid(case, merged, find_worth(plain, water.passed_on), start)


def _plant_case(deck: Deck, with_canals: bool, head: bool) -> "tuple[Case, _Water]":
    study = read_study(deck)
    whole = study.with_post_study(deck)
    settings = read_settings(deck, study)
    when = {"year": whole.years.tolist(), "month": whole.months.tolist()}
    tables = CaseTables(when, study.blocks)
    with deck.reading("sistema"):
        buses = grid.add_subsystems(tables, deck, study)
        ways = grid.add_lines(tables, deck, study, buses)
    with deck.reading("agrint"):
        limits.add_interchange_groups(tables, deck, study, ways)
    with deck.reading("term"):
        add_thermals(tables, deck, study, buses)
    water = _add_water(tables, deck, whole, buses, with_canals, head)
    add_special_limits(tables, deck, study, ways, water.cascade)
    add_risk_periods(tables, deck, study)
    settings["penalties"] |= {"water_per_hm3": water.cascade.prices.per_hm3("VAZMIN")}
    frames = tables.frames() | {"inflow_history": water.history}
    return checked_case(settings, frames, "deck"), water


@dataclass(frozen=True, eq=False)
class _Water:
    cascade: Cascade
    history: pd.DataFrame
    passed_on: dict[str, float]  # by plant: the useful hm³ that count in other subsystems


def _add_water(
    tables: CaseTables,
    deck: Deck,
    study: Study,
    buses: dict[int, str],
    with_canals: bool,
    head: bool,
) -> _Water:
    configured = read_plants(deck, buses)
    apply_modifications(deck, study, configured)
    plants = real_cascade(deck, configured)
    read_references(deck, study, plants, head)
    lateral = flows.lateral_flows(flows.natural_flows(deck, study, plants), plants)
    opened = flows.open_canals(tables, lateral, plants) if with_canals else set()
    if closed := [p.name for p in plants.values() if p.data["desvio"] and p.code not in opened]:
        what = f"the diversion canals of {', '.join(closed)}"
        deck.omit("hidr", f"{what}; the gauges' flows stand for them", Effect.SMALL)
    if (lateral < 0).any(axis=None):
        what = "negative incremental inflows as 0 in the final simulation"
        deck.omit("vazoes", f"{what}; they stay negative, as in training", Effect.SMALL)
    cascade = read_cascade(deck, study, configured, plants, lateral)
    with deck.reading("hidr"):
        add_hydros(tables, cascade, head)
    storage_floors.add_minimum_stored_energy(tables, deck, study, cascade)
    storage_floors.add_dated_floors(tables, deck, cascade)
    storage_floors.add_volume_limits(tables, cascade)
    with deck.reading("re"):
        limits.add_electrical_limits(tables, deck, study, cascade)
    with deck.reading("ghmin"):
        limits.add_minimum_output(tables, deck, study, cascade)
    return _Water(cascade, flows.history_table(lateral, plants), _passed_on(configured))


def _aggregated(deck: Deck, case: Case, water: _Water) -> Case:
    plants, prices = water.cascade.plants.values(), water.cascade.prices
    months, stages = len(next(iter(water.cascade.driest.values()))), case.timeline.stages
    ranges = [[np.broadcast_to(ratio, months) for ratio in productivity_range(p)] for p in plants]
    empty, full = (repeated(ratios, stages) for ratios in np.transpose(ranges, (1, 2, 0)))
    given = {
        p.group: {"min_outflow_penalty_per_mwh": prices.per_mwh("VAZMIN", p.ree)} for p in plants
    }
    merged, losses = merge_plants(case, water.passed_on, Heads(empty, full), given)
    deck.feature("hidr", "run-of-river energy, and output and losses that follow the level")
    deck.omissions += [f"Aggregation: {loss}" for loss in losses]
    return merged


def _omit_for_plants(deck: Deck, water: _Water) -> None:
    for name in water.passed_on:
        what = f"the smaller volume of the fictitious copy of {name}"
        deck.omit("modif", f"{what}; all of its water counts downstream", Effect.SMALL)
    if "curva_aversao" in deck.represented and any(
        map(water.cascade.is_shared, water.cascade.plants)
    ):
        what = "a lake's part in the minimum stored energy of another subsystem"
        deck.omit("curva", f"{what}; each reservoir keeps its share of its own lakes", Effect.SMALL)


def _passed_on(configured: dict[int, Plant]) -> dict[str, float]:
    """Return the useful hm³ of each fictitious plant that is smaller than the plant it copies."""
    return {
        original.name: copy.volumes[1] - copy.volumes[0]
        for code, original in twins(configured).items()
        if (copy := configured[code]).volumes[1] < original.volumes[1]
    }
