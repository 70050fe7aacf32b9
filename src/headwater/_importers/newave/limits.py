"""Interchange groups, electrical restrictions and minimum hydro output, as linear limits."""

import re
from datetime import date, datetime
from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, Effect, given
from headwater._importers.newave.grid import Ways
from headwater._importers.newave.hydro.cascade import Cascade
from headwater._importers.newave.study import POST_STUDY, Study, grouped
from headwater._importers.tables import CaseTables

_DATE = re.compile(r"|(0?[1-9]|1[0-2]) \d{4}|\d* *(PRE|POS)")


def add_limit(
    tables: CaseTables, name: str, bound: dict[str, Floats], terms: list[dict[str, Any]]
) -> None:
    """Add a limit and its terms. A bound of nan is no bound."""
    tables.add("limits", name, {column: np.round(values, 2) for column, values in bound.items()})
    for term in terms:
        tables.add("limit_terms", None, {"limit": name} | term)


def blocks_of(study: Study, number: Any) -> slice:
    """Return the blocks that a record applies to: all of them for 0, or if there is only one.

    With one block, the last record therefore overwrites the others.
    """
    whole = not given(number) or number == 0 or len(study.blocks) == 1
    return slice(None) if whole else slice(int(number) - 1, int(number))


def _ceiling(study: Study, changes: list[tuple[Any, Any, Any, float]], capacity: Floats) -> Floats:
    """Return [stage, block] from records of two dates, a block and MW; elsewhere the capacity."""
    blocks, none = range(len(study.blocks)), np.full(len(study), np.nan)
    columns = [
        study.changed(
            none, [(a, b, mw) for a, b, k, mw in changes if block in blocks[blocks_of(study, k)]]
        )
        for block in blocks
    ]
    limits = np.stack(columns, axis=1)
    return np.where(np.isnan(limits), capacity, limits)


def add_interchange_groups(tables: CaseTables, deck: Deck, study: Study, ways: Ways) -> None:
    """Add agrint.dat's limits. A month without one gets the links' own capacity."""
    if not deck.uses("agrint", "agrupamento_livre", "interchanges have no joint limits"):
        return
    study = study.with_post_study(deck)
    _check_dates(deck)
    needs = "agrupamento submercado_de submercado_para coeficiente"
    groups = grouped(deck.records("agrint", "agrupamentos", needs), "agrupamento")
    periods = deck.records("agrint", "limites_agrupamentos", "agrupamento")
    for code, records in grouped(periods, "agrupamento").items():
        terms, most = [], np.zeros(study.shares.shape)
        for member in groups.get(code, []):
            if way := ways.get((member.submercado_de, member.submercado_para)):
                line, direction, capacity = way
                most += max(member.coeficiente, 0) * capacity
                term = {"table": "lines", "component": line, "direction": direction}
                terms.append(term | {"coefficient": member.coeficiente})
        blank = [r for r in records if not given(r.valor) and r.patamar <= len(study.blocks)]
        if blank and terms:
            what = f"a blank limit of group {int(code)}; it is 0 MW, as NEWAVE reads it"
            deck.omit("agrint", f"{what}. Write -1 for no limit", Effect.UNKNOWN)
        limiting = [r for r in records if r.valor >= 0 or any(r is b for b in blank)]  # not -1
        changes = [(r.data_inicio, r.data_fim, r.patamar, np.nan_to_num(r.valor)) for r in limiting]
        if terms:
            name = f"AGRINT {int(code)} {records[0].comentario}".strip()
            add_limit(tables, name, {"max_mw": _ceiling(study, changes, most)}, terms)


def _check_dates(deck: Deck) -> None:
    """Refuse a date in agrint.dat that inewave would take for a blank, which is an open end."""
    lines = deck.lines("agrint")
    ends = [row for row, line in enumerate(lines) if row > 2 and line[:4].strip() == "999"]
    for row in range(ends[0] + 4, ends[1]) if ends[1:] else ():
        for text in (lines[row][5:13].strip(), lines[row][13:21].strip()):
            if not _DATE.fullmatch(text):
                raise deck.fault(
                    "agrint", f'"{text}" is not a month and year. Correct it.', row + 1
                )


def add_electrical_limits(tables: CaseTables, deck: Deck, study: Study, cascade: Cascade) -> None:
    """Add re.dat's ceilings on hydro output. A month without one gets the plants' capacity."""
    if not deck.uses("re", "restricoes_eletricas", "hydro output has no electrical limits"):
        return
    study = study.with_post_study(deck)
    members = grouped(deck.records("re", "usinas_conjuntos"), "conjunto")
    periods = deck.records("re", "restricoes", "conjunto mes_inicio ano_inicio restricao")
    for code, records in grouped(periods, "conjunto").items():
        codes = [row.codigo_usina for row in members.get(code, [])]
        plants = [cascade.plants[code] for code in codes if code in cascade.plants]
        most = np.zeros(study.shares.shape)
        for plant in plants:
            most += np.ceil(study.continued(cascade.expansions[plant.code].max_mw)[:, None])
        changes = []
        for record in records:
            first = date(int(record.ano_inicio), int(record.mes_inicio), 1)
            ends = given(record.ano_fim)
            last = date(int(record.ano_fim), int(record.mes_fim), 1) if ends else None
            changes.append((first, last, record.patamar, record.restricao))
        if plants:
            most = _ceiling(study, changes, most)
            terms = [{"table": "hydros", "component": plant.name} for plant in plants]
            add_limit(tables, f"RE {int(code)} {plants[0].name}", {"max_mw": most}, terms)


def add_minimum_output(tables: CaseTables, deck: Deck, study: Study, cascade: Cascade) -> None:
    """Add ghmin.dat's floors on hydro output. Each holds until the plant's next record."""
    if not deck.uses("ghmin", "considera_ghmin", "hydro plants have no minimum output"):
        return
    study = study.with_post_study(deck)
    floors = _floors(deck)
    last_year = study.years[study.reported - 1]
    floors = [r for r in floors if r.data.year <= last_year or r.data.year == POST_STUDY]
    for code, records in grouped(floors, "codigo_usina").items():
        if code in cascade.plants:
            least, name = np.zeros(study.shares.shape), cascade.plants[code].name
            for record in sorted(records, key=lambda record: record.data):
                least[study.span(record.data), blocks_of(study, record.patamar)] = record.geracao
            least = np.minimum(least, study.continued(cascade.expansions[code].max_mw)[:, None])
            terms = [{"table": "hydros", "component": name}]
            add_limit(tables, f"GHMIN {name}", {"min_mw": least} | _penalty(deck, "GHMIN"), terms)


def _floors(deck: Deck) -> list[Any]:
    """Return ghmin.dat's records, without PRE. Before 1.13, inewave cannot date those of POS."""
    floors = []
    rows = deck.records("ghmin", "geracoes", "codigo_usina geracao")
    for row, line in zip(rows, filter(str.strip, deck.lines("ghmin")[2:]), strict=False):
        if (year := line[8:12].strip()) != "PRE":
            with deck.reading("ghmin"):
                month = datetime(POST_STUDY if year == "POS" else int(year), int(line[5:7]), 1)
            floors.append(row._replace(data=month))
    return floors


def _penalty(deck: Deck, keyword: str) -> dict[str, Any]:
    """Return the mean price of a MWh that penalid.dat gives for a kind of limit, as a cell."""
    rows = deck.records("penalid", "penalidades") if deck.has("penalid") else []
    # The price is the fifth column, whose name is no Python identifier.
    prices = [row[4] for row in rows if row.variavel == keyword and row[4] > 0]
    return {"penalty_per_mwh": float(np.mean(prices))} if prices else {}
