"""Puts the parts of a deck together as a case."""

from typing import Any

from headwater._base.errors import Fault, InputError
from headwater._case.build import build_case
from headwater._case.case import Case
from headwater._importers.aggregate import merge_plants
from headwater._importers.newave import flows, grid, limits
from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.expansion import read_works
from headwater._importers.newave.hydros import Cascade, add_hydros, read_withdrawals
from headwater._importers.newave.modif import apply_modifications
from headwater._importers.newave.omissions import list_unused
from headwater._importers.newave.plants import Plant, read_plants, real_cascade, twins
from headwater._importers.newave.study import Study, read_study
from headwater._importers.newave.thermals import add_thermals
from headwater._importers.tables import CaseTables


def convert(deck: Deck, aggregate: bool, head: bool) -> Case:
    """Return the deck's case, and complete its list of omissions."""
    study = read_study(deck)
    tables = CaseTables(
        {"year": study.years.tolist(), "month": study.months.tolist()}, study.blocks
    )
    with deck.reading("sistema"):
        buses = grid.add_subsystems(tables, deck, study)
        ways = grid.add_lines(tables, deck, study, buses)
    with deck.reading("term"):
        add_thermals(tables, deck, study, buses)
    configured = read_plants(deck, buses)
    apply_modifications(deck, study, configured)
    plants = real_cascade(deck, configured)
    if aggregate:
        _free_useful_volumes(deck, plants)
    natural = flows.natural_flows(deck, study, plants)
    withdrawals = read_withdrawals(deck, study, configured, plants)
    works = read_works(deck, study, plants)
    cascade = Cascade(plants, works, withdrawals, flows.driest_flows(natural, study))
    with deck.reading("hidr"):
        add_hydros(tables, deck, study, cascade, head)
    limits.add_interchange_groups(tables, deck, study, ways)
    limits.add_electrical_limits(tables, deck, study, cascade)
    limits.add_minimum_output(tables, deck, study, cascade)
    frames = tables.frames() | {"inflow_history": flows.lateral_history(natural, plants)}
    case = _checked(_settings(deck, study), frames)
    _list_plant_omissions(deck, configured, plants, aggregate)
    list_unused(deck)
    if aggregate:
        case, losses = merge_plants(case, _passed_on(configured))
        deck.omissions += [f"Aggregation: {loss}" for loss in losses]
    return case


def _checked(settings: dict[str, Any], frames: dict[str, Any]) -> Case:
    try:
        return build_case(settings, frames)
    except InputError as error:
        lead = Fault("The deck's values give a case with these faults. Correct them in the deck.")
        raise InputError([lead, *error.faults]) from error


def _settings(deck: Deck, study: Study) -> dict[str, Any]:
    if not given(rate := deck.option("taxa_de_desconto")):
        raise deck.fault("dger", "has no readable discount rate. Check that line.")
    inflows = {
        "openings": deck.option("num_aberturas"),
        "max_order": deck.option("ordem_maxima_parp"),
    }
    return {
        "name": " ".join(str(deck.option("nome_caso") or "NEWAVE deck").split()),
        "currency": "BRL",
        "horizon": {
            "start": f"{study.years[0]}-{study.months[0]:02}",
            "step": "month",
            "stages": len(study),
            "extra_stages": 12 * (deck.option("num_anos_pos_estudo") or 0),
            "discount_rate": rate / 100,
        },
        "inflows": {key: value for key, value in inflows.items() if value},
        "risk": _risk(deck, study),
    }


def _risk(deck: Deck, study: Study) -> dict[str, float]:
    if not deck.uses("cvar", "cvar", "the policy is risk-neutral and keeps less water"):
        return {}
    with deck.reading("cvar"):
        share, weight = deck.parsed("cvar").valores_constantes
        if deck.option("cvar") == 2:
            deck.omit("cvar", "values that change in time; their means hold in every stage")
            share, weight = (
                _mean(study, deck.records("cvar", block), constant)
                for block, constant in (("alfa_variavel", share), ("lambda_variavel", weight))
            )
        return {"tail_share": share / 100, "tail_weight": weight / 100} if weight != 0 else {}


def _mean(study: Study, records: list[Any], constant: float) -> float:
    """Return the mean of monthly values, in which 0 or none stands for the constant."""
    return float(
        sum(value if value > 0 else constant for value in study.monthly(records)) / len(study)
    )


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
    """Return the useful hm³ of fictitious plants that hold less than the plants they copy."""
    return {
        original.name: copy.volumes[1] - copy.volumes[0]
        for code, original in twins(configured).items()
        if (copy := configured[code]).volumes[1] < original.volumes[1]
    }


def _list_plant_omissions(
    deck: Deck, configured: dict[int, Plant], plants: dict[int, Plant], aggregate: bool
) -> None:
    if (smaller := _passed_on(configured)) and not aggregate:
        what = f"the smaller volume of the fictitious copy of {', '.join(smaller)}"
        deck.omit("modif", f"{what}; all of its water counts downstream")
    if canals := [plant.name for plant in plants.values() if plant.data["desvio"]]:
        what = f"the diversion canals of {', '.join(canals)}"
        deck.omit("hidr", f"{what}; the gauges' flows stand for them, with little effect")
