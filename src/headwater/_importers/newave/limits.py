"""Interchange groups, electrical restrictions and minimum hydro output, as linear limits."""

from datetime import date
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.grid import Pair
from headwater._importers.newave.hydro.cascade import Cascade
from headwater._importers.newave.study import Study, grouped
from headwater._importers.tables import CaseTables


def _add_limit(
    tables: CaseTables, name: str, bound: dict[str, Floats], terms: list[dict[str, Any]]
) -> None:
    tables.add("limits", name, {column: values.round(2) for column, values in bound.items()})
    for term in terms:
        tables.add("limit_terms", None, {"limit": name} | term)


def _blocks(study: Study, number: Any) -> slice:
    """Return the blocks that a record applies to: all of them for 0, or if there is only one.

    With one block, the last record therefore overwrites the others.
    """
    whole = not given(number) or number == 0 or len(study.blocks) == 1
    return slice(None) if whole else slice(int(number) - 1, int(number))


def add_interchange_groups(
    tables: CaseTables, deck: Deck, study: Study, ways: dict[Pair, tuple[str, str, Floats]]
) -> None:
    """Add agrint.dat's limits. A month without one gets the links' own capacity."""
    if not deck.uses("agrint", "agrupamento_livre", "interchanges have no joint limits"):
        return
    needs = "agrupamento submercado_de submercado_para coeficiente"
    groups = grouped(deck.records("agrint", "agrupamentos", needs), "agrupamento")
    periods = deck.records("agrint", "limites_agrupamentos", "agrupamento data_inicio")
    for code, records in grouped(periods, "agrupamento").items():
        terms, most = [], np.zeros(study.shares.shape)
        for member in groups.get(code, []):
            if way := ways.get((member.submercado_de, member.submercado_para)):
                line, direction, capacity = way
                most += max(member.coeficiente, 0) * capacity
                term = {"table": "lines", "component": line, "direction": direction}
                terms.append(term | {"coefficient": member.coeficiente})
        for record in records:
            if record.valor >= 0:  # -1 lifts the limit
                span = study.span(record.data_inicio, record.data_fim)
                most[span, _blocks(study, record.patamar)] = record.valor
        if terms:
            name = f"AGRINT {int(code)} {records[0].comentario}".strip()
            _add_limit(tables, name, {"max_mw": most}, terms)


def add_electrical_limits(tables: CaseTables, deck: Deck, study: Study, cascade: Cascade) -> None:
    """Add re.dat's ceilings on hydro output. A month without one gets the plants' capacity."""
    if not deck.uses("re", "restricoes_eletricas", "hydro output has no electrical limits"):
        return
    members = grouped(deck.records("re", "usinas_conjuntos"), "conjunto")
    periods = deck.records("re", "restricoes", "conjunto mes_inicio ano_inicio restricao")
    for code, records in grouped(periods, "conjunto").items():
        codes = [row.codigo_usina for row in members.get(code, [])]
        plants = [cascade.plants[code] for code in codes if code in cascade.plants]
        most = np.zeros(study.shares.shape)
        for plant in plants:
            most += np.ceil(cascade.expansions[plant.code].max_mw[:, None])
        for record in records:
            first = date(int(record.ano_inicio), int(record.mes_inicio), 1)
            ends = given(record.ano_fim)
            last = date(int(record.ano_fim), int(record.mes_fim), 1) if ends else None
            most[study.span(first, last), _blocks(study, record.patamar)] = record.restricao
        if plants:
            terms = [{"table": "hydros", "component": plant.name} for plant in plants]
            _add_limit(tables, f"RE {int(code)} {plants[0].name}", {"max_mw": most}, terms)


def add_minimum_output(tables: CaseTables, deck: Deck, study: Study, cascade: Cascade) -> None:
    """Add ghmin.dat's floors on hydro output. Each holds until the plant's next record."""
    if not deck.uses("ghmin", "considera_ghmin", "hydro plants have no minimum output"):
        return
    floors = deck.records("ghmin", "geracoes", "codigo_usina geracao")
    for code, records in grouped(floors, "codigo_usina").items():
        if code in cascade.plants:
            least, name = np.zeros(study.shares.shape), cascade.plants[code].name
            for record in sorted(records, key=lambda record: record.data):
                if record.data.year > 1:  # year 1 is inewave's PRE
                    least[study.span(record.data), _blocks(study, record.patamar)] = record.geracao
            least = np.minimum(least, cascade.expansions[code].max_mw[:, None])
            terms = [{"table": "hydros", "component": name}]
            _add_limit(tables, f"GHMIN {name}", {"min_mw": least}, terms)
