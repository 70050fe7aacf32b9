"""Thermal plants: what each can and must make in each month, and at what cost."""

from calendar import monthrange
from datetime import timedelta
from typing import Any

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._importers.newave.commitments import add_commitments, read_commitments
from headwater._importers.newave.deck import (
    Deck,
    Effect,
    bus_of,
    check_statuses,
    given,
    unique_names,
)
from headwater._importers.newave.study import Study, grouped
from headwater._importers.tables import CaseTables

_RATINGS = "codigo_usina potencia_instalada fator_capacidade_maximo"


def add_thermals(tables: CaseTables, deck: Deck, study: Study, buses: dict[int, str]) -> None:
    """Add every plant of conft.dat that is not marked NC, grouped by fuel.

    After the study a plant stays as it is in the last December.
    """
    study = study.with_post_study(deck)
    ratings = grouped(deck.records("term", "usinas", _RATINGS), "codigo_usina")
    plants = _configured(deck, ratings)
    names, commitments = thermal_names(deck), read_commitments(deck, study)
    for code in commitments.keys() - names.keys():
        what = f"the dispatch of plant {code}, which is not in the study"
        deck.omit("adterm", what, Effect.UNKNOWN)
    changes, outages = _changes(deck), _outages(deck)
    costs = _costs(deck, study, {plant.classe for plant in plants})
    maintained = study.years < study.years[0] + (deck.option("num_anos_manutencao_utes") or 0)
    for plant in plants:
        code = plant.codigo_usina
        data = _standing_data(study, ratings[code], maintained & deck.has("manutt"))
        if plant.usina_existente == "NE" or (plant.usina_existente == "EE" and deck.has("expt")):
            data["POTEF"][:] = data["GTMIN"][:] = 0  # expt.dat alone gives these
        data = _changed(deck, study, data, changes.get(code, []))
        out = maintained * _out_of_service(study, outages.get(code, []))
        rating = data["POTEF"] - study.held(out)
        available = data["FCMAX"] / 100 * (1 - data["TEIFT"] / 100) * (1 - data["IPTER"] / 100)
        most = (np.maximum(rating, 0) * available).round(2)
        fuel, cost = costs[plant.classe]
        least = np.minimum(data["GTMIN"], most)
        cells: dict[str, Any] = {
            "bus": bus_of(deck, "conft", buses, plant.submercado),
            "min_mw": least,
            "max_mw": most,
            "cost_per_mwh": study.held(cost),
            "group": fuel or None,
        }
        if code in commitments and (most > least).any():
            cells["lead_stages"], limits = len(commitments[code]), (least[:, None], most[:, None])
            add_commitments(tables, deck, study, names[code], commitments[code], limits)
        tables.add("thermals", names[code], cells)


def thermal_names(deck: Deck) -> dict[int, str]:
    """Return the name of each plant in the study, by its code."""
    plants = (plant for plant in deck.records("conft", "usinas") if plant.usina_existente != "NC")
    return unique_names({plant.codigo_usina: plant.nome_usina for plant in plants})


def _changed(
    deck: Deck, study: Study, data: dict[str, Floats], changes: list[Any]
) -> dict[str, Floats]:
    by_kind = grouped(changes, "tipo")
    for kind in sorted(by_kind.keys() - data.keys()):
        deck.omit("expt", f"{kind} records; the plants keep their other data", Effect.UNKNOWN)
    return {
        kind: study.changed(
            values, [(c.data_inicio, c.data_fim, c.modificacao) for c in by_kind.get(kind, [])]
        )
        for kind, values in data.items()
    }


def _configured(deck: Deck, ratings: dict[int, list[Any]]) -> list[Any]:
    listed = deck.records("conft", "usinas", "codigo_usina submercado classe")
    if not listed:
        raise deck.fault("conft", "lists no plant. Get a new copy of it.")
    check_statuses(deck, "conft", listed)
    if unlisted := ratings.keys() - {plant.codigo_usina for plant in listed}:
        what = f"{len(unlisted)} plants that {deck.name('conft')} does not list"
        deck.omit(
            "term",
            f"{what}; NEWAVE leaves them out too, but that file may be cut short",
            Effect.SMALL,
        )
    plants = [plant for plant in listed if plant.usina_existente != "NC"]
    for plant in plants:
        if plant.codigo_usina not in ratings:
            message = f"has no line for plant {plant.codigo_usina}, {plant.nome_usina}. Add it."
            raise deck.fault("term", message)
    return plants


def _standing_data(study: Study, rows: list[Any], maintained: Flags) -> dict[str, Floats]:
    """Return term.dat's values by stage, under the keywords that expt.dat uses to change them."""
    plant, ones = rows[0], np.ones(len(study))
    least = np.nan_to_num([row.geracao_minima for row in rows[:13]])  # 12 months, then later years
    return {
        "POTEF": plant.potencia_instalada * ones,
        "FCMAX": plant.fator_capacidade_maximo * ones,
        "TEIFT": np.nan_to_num(plant.teif) * ones,
        "IPTER": np.where(maintained, 0, np.nan_to_num(plant.indisponibilidade_programada)),
        "GTMIN": np.where(study.years == study.years[0], least[study.months - 1], least[12]),
    }


def _changes(deck: Deck) -> dict[int, list[Any]]:
    if not deck.uses(
        "expt", None, "thermal plants keep their data from term.dat and none is built"
    ):
        return {}
    records = deck.records("expt", "expansoes", "codigo_usina modificacao data_inicio")
    return grouped(records, "codigo_usina")


def _outages(deck: Deck) -> dict[int, list[Any]]:
    lost = "average outage rates stand in for the maintenance plan"
    if not deck.uses("manutt", "num_anos_manutencao_utes", lost, Effect.MODERATE):
        return {}
    needs = "codigo_usina data_inicio duracao potencia"
    return grouped(deck.records("manutt", "manutencoes", needs), "codigo_usina")


def _out_of_service(study: Study, outages: list[Any]) -> Floats:
    """Return the mean MW under maintenance in each stage."""
    out = np.zeros(len(study))
    for outage in outages:
        for offset in range(int(outage.duracao)):
            day = outage.data_inicio + timedelta(days=offset)
            if 0 <= (stage := study.stage(day.year, day.month)) < len(study):
                out[stage] += outage.potencia / monthrange(day.year, day.month)[1]
    return out


def _costs(deck: Deck, study: Study, needed: set[int]) -> dict[int, tuple[str, Floats]]:
    """Return each class's fuel and its cost by stage."""
    classes = grouped(deck.records("clast", "usinas", "codigo_usina"), "codigo_usina")
    costs = {}
    for code in sorted(needed):
        yearly = np.array([row.valor for row in classes.get(code, [])])
        filled = np.isfinite(yearly)
        if not filled.any() or not filled[: filled.sum()].all():
            raise deck.fault("clast", f"has no readable cost for class {code}. Check its line.")
        year = np.minimum(study.years - study.years[0], filled.sum() - 1)
        costs[code] = str(classes[code][0].tipo_combustivel), yearly[year]
    for change in deck.records("clast", "modificacoes"):
        if change.codigo_usina in costs:
            if not given(change.custo):
                message = f"a change of class {change.codigo_usina} has no cost. Check its line."
                raise deck.fault("clast", message)
            first = change.data_inicio
            span = study.span(first, change.data_fim) if given(first) else 0  # the first month
            costs[change.codigo_usina][1][span] = change.custo
    return costs
