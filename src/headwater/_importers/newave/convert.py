"""Puts the parts of a deck together as a case."""

from typing import Any

import pandas as pd

from headwater._base.errors import Fault, InputError
from headwater._case.build import build_case
from headwater._case.case import Case
from headwater._importers.aggregation.reservoirs import merge_plants
from headwater._importers.newave import grid, limits
from headwater._importers.newave.deck import Deck
from headwater._importers.newave.hydro import flows
from headwater._importers.newave.hydro.cascade import Cascade, add_hydros, read_withdrawals
from headwater._importers.newave.hydro.expansion import read_expansions
from headwater._importers.newave.hydro.modif import apply_modifications
from headwater._importers.newave.hydro.plants import Plant, read_plants, real_cascade, twins
from headwater._importers.newave.omissions import list_unused
from headwater._importers.newave.risk import add_risk_periods
from headwater._importers.newave.settings import read_settings, water_penalty
from headwater._importers.newave.special_limits import add_special_limits
from headwater._importers.newave.study import Study, read_study
from headwater._importers.newave.thermals import add_thermals
from headwater._importers.tables import CaseTables


def convert(deck: Deck, aggregate: bool, head: bool) -> Case:
    """Return the deck's case, and complete its list of omissions."""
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
    configured = read_plants(deck, buses)
    apply_modifications(deck, study, configured)
    plants = real_cascade(deck, configured)
    passed_on = _passed_on(configured)
    if aggregate:
        _free_useful_volumes(deck, plants)
    else:
        settings["penalties"] |= {"water_per_hm3": water_penalty(deck, plants)}
        for name in passed_on:
            what = f"the smaller volume of the fictitious copy of {name}"
            deck.omit("modif", f"{what}; all of its water counts downstream")
    natural = flows.natural_flows(deck, study, plants)
    withdrawals = read_withdrawals(deck, study, configured, plants)
    expansions = read_expansions(deck, study, plants)
    cascade = Cascade(plants, expansions, withdrawals, flows.driest_flows(natural, study))
    _add_cascade(tables, deck, study, cascade, head)
    add_special_limits(tables, deck, study, ways, cascade)
    add_risk_periods(tables, deck, study)
    history = _history(tables, deck, natural, plants, with_canals=not aggregate)
    case = _checked(settings, tables.frames() | {"inflow_history": history})
    list_unused(deck)
    if aggregate:
        case, losses = merge_plants(case, passed_on)
        deck.omissions += [f"Aggregation: {loss}" for loss in losses]
    return case


def _add_cascade(
    tables: CaseTables, deck: Deck, study: Study, cascade: Cascade, head: bool
) -> None:
    with deck.reading("hidr"):
        add_hydros(tables, deck, study, cascade, head)
    with deck.reading("re"):
        limits.add_electrical_limits(tables, deck, study, cascade)
    with deck.reading("ghmin"):
        limits.add_minimum_output(tables, deck, study, cascade)


def _history(
    tables: CaseTables,
    deck: Deck,
    natural: pd.DataFrame,
    plants: dict[int, Plant],
    with_canals: bool,
) -> pd.DataFrame:
    lateral = flows.lateral_flows(natural, plants)
    opened = flows.open_canals(tables, lateral, plants) if with_canals else set()
    if closed := [p.name for p in plants.values() if p.data["desvio"] and p.code not in opened]:
        what = f"the diversion canals of {', '.join(closed)}"
        deck.omit("hidr", f"{what}; the gauges' flows stand for them, with little effect")
    return flows.history_table(lateral, plants)


def _checked(settings: dict[str, Any], frames: dict[str, Any]) -> Case:
    try:
        return build_case(settings, frames)
    except InputError as error:
        lead = Fault("The deck's values give a case with these faults. Correct them in the deck.")
        raise InputError([lead, *error.faults]) from error


def _free_useful_volumes(deck: Deck, plants: dict[int, Plant]) -> None:
    """Drop the dated bounds on storage: NEWAVE's stored energy counts the whole useful volume."""
    effects = {
        "VMINT": "storage floors (VMINT); reservoirs may be drawn a little lower",
        "VMAXT": "flood control (VMAXT); reservoirs may hold a little more in the wet season",
    }
    for plant in plants.values():
        for keyword, effect in effects.items():
            if plant.steps.pop(keyword, None) is not None:
                deck.omit("modif", effect)


def _passed_on(configured: dict[int, Plant]) -> dict[str, float]:
    """Return the useful hm³ of each fictitious plant that is smaller than the plant it copies."""
    return {
        original.name: copy.volumes[1] - copy.volumes[0]
        for code, original in twins(configured).items()
        if (copy := configured[code]).volumes[1] < original.volumes[1]
    }
