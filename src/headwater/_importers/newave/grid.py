"""Subsystems: their deficit tiers, demand, plants that are not simulated, and interchanges."""

from typing import Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, Effect, bus_of, given, unique_names
from headwater._importers.newave.study import POST_STUDY, Study, grouped
from headwater._importers.newave.wind import add_wind_farms
from headwater._importers.tables import CaseTables

Pair = tuple[int, int]
Ways = dict[Pair, tuple[str, str, Floats]]  # a link's name, the direction and its limit
# A small cost for each MWh. Without it, free power could be sent both ways only to be lost.
_TOKEN_TOLL = 0.01


def add_subsystems(tables: CaseTables, deck: Deck, study: Study) -> dict[int, str]:
    """Add the blocks, buses, deficits, loads and renewables; return the buses' names by code."""
    study = study.with_post_study(deck)
    tiers = deck.records("sistema", "custo_deficit", "codigo_submercado")
    if not tiers:
        raise deck.fault("sistema", "lists no subsystem. Get a new copy of it.")
    buses = unique_names({tier.codigo_submercado: tier.nome_submercado for tier in tiers})
    for name in buses.values():
        tables.add("buses", name, {})
    if len(study.blocks) > 1:
        for name, share in zip(study.blocks, study.shares.T, strict=True):
            tables.add("blocks", name, {"share": share})
    used = deck.parsed("sistema").numero_patamares_deficit or 1
    for tier in tiers:
        if tier.ficticio != 1 and tier.patamar_deficit <= used and tier.corte != 0:
            bus = buses[tier.codigo_submercado]
            if not (given(tier.corte) and given(tier.custo)):
                raise deck.fault("sistema", f"{bus} has no readable deficit cost. Check its line.")
            cells = {"bus": bus, "depth": tier.corte, "cost_per_mwh": tier.custo}
            tables.add("deficits", f"{bus} {tier.patamar_deficit}", cells)
    _add_loads(tables, deck, study, buses)
    add_wind_farms(tables, deck, study, buses)
    return buses


def _factors(deck: Deck, study: Study, block: str, *key: str) -> dict[Any, list[Any]]:
    return grouped(deck.records("patamar", block), *key) if len(study.blocks) > 1 else {}


def _complete(deck: Deck, study: Study, records: list[Any], what: str) -> Floats:
    values = study.monthly(records)
    if (gaps := np.flatnonzero(np.isnan(values))).size:
        when = f"{study.months[gaps[0]]}/{study.years[gaps[0]]}"
        raise deck.fault("sistema", f"{what} has no readable value for {when}. Check that line.")
    return values


def _add_loads(tables: CaseTables, deck: Deck, study: Study, buses: dict[int, str]) -> None:
    markets = grouped(deck.records("sistema", "mercado_energia"), "codigo_submercado")
    if not markets:
        raise deck.fault("sistema", "gives no demand. Get a new copy of it.")
    extras: dict[int, list[Any]] = {}
    if deck.uses("c_adic", "considera_carga_adicional", "demand lacks its additional loads"):
        extras = grouped(deck.records("c_adic", "cargas"), "codigo_submercado")
    factors = _factors(deck, study, "carga_patamares", "codigo_submercado")
    for code in markets | extras:
        bus = bus_of(deck, "sistema" if code in markets else "c_adic", buses, code)
        mean = np.nan_to_num(study.monthly(extras.get(code, [])))
        if code in markets:
            mean += _complete(deck, study, markets[code], f"the demand of {bus}")
            if study.post and any(record.data.year == POST_STUDY for record in markets[code]):
                deck.feature("sistema", "the post-study (POS) demand, in the extra stages")
            if len(study.blocks) > 1 and code not in factors:
                raise deck.fault("patamar", f"has no load factors for {bus}. Get a new copy of it.")
        demand = mean[:, None] * study.by_block(factors.get(code, []))
        tables.add("loads", bus, {"bus": bus, "demand_mw": demand.round(2)})
    _add_small_plants(tables, deck, study, buses)


def _add_small_plants(tables: CaseTables, deck: Deck, study: Study, buses: dict[int, str]) -> None:
    key = ("codigo_submercado", "indice_bloco")
    factors = _factors(deck, study, "usinas_nao_simuladas", *key)
    kinds = grouped(deck.records("sistema", "geracao_usinas_nao_simuladas"), *key)
    labels = [
        f"{bus_of(deck, 'sistema', buses, code)} {records[0].fonte or 'small plants'}"
        for (code, _), records in kinds.items()
    ]
    names = unique_names(dict(enumerate(labels, 1))).values()
    for name, (kind, records) in zip(names, kinds.items(), strict=True):
        mean = np.nan_to_num(study.monthly(records))
        output = mean[:, None] * study.by_block(factors.get(kind, []))
        if output.any():
            cells = {"bus": buses[kind[0]], "available_mw": output.round(2), "must_take": True}
            tables.add("renewables", name, cells)
            deck.feature("sistema", "plants that are not simulated, as must-take renewables")


def add_lines(tables: CaseTables, deck: Deck, study: Study, buses: dict[int, str]) -> Ways:
    """Add a link for each interchange, and return the way between each ordered pair."""
    study = study.with_post_study(deck)
    records = deck.records("sistema", "limites_intercambio")
    if any(getattr(record, "flag", 0) == 1 for record in records):
        deck.omit("sistema", "minimum interchanges; flows are freer, so costs may be lower")
    records = [record for record in records if getattr(record, "flag", 0) != 1]
    factors = _factors(deck, study, "intercambio_patamares", "submercado_de", "submercado_para")
    limits: dict[Pair, Floats] = {}
    for (a, b, back), rows in grouped(
        records, "submercado_de", "submercado_para", "sentido"
    ).items():
        way = (b, a) if back else (a, b)
        mean = _complete(deck, study, rows, f"the interchange from {way[0]} to {way[1]}")
        limits[way] = study.held(mean[:, None] * study.by_block(factors.get(way, []))).round(2)
    losses = _read_losses(deck, study)
    ways: Ways = {}
    for (a, b), forward in limits.items():
        if (a, b) not in ways:
            start, end = (bus_of(deck, "sistema", buses, code) for code in (a, b))
            name, reverse = f"{start}-{end}", limits.get((b, a), 0 * forward)
            both = [losses[way] for way in ((a, b), (b, a)) if way in losses]
            cells: dict[str, Any] = {"from": start, "to": end}
            cells |= {"max_mw": forward, "max_reverse_mw": reverse}
            if both:
                cells |= {"loss": np.mean(both, axis=0), "cost_per_mwh": _TOKEN_TOLL}
            tables.add("lines", name, cells)
            ways[a, b], ways[b, a] = (name, "forward", forward), (name, "reverse", reverse)
    return ways


def _read_losses(deck: Deck, study: Study) -> dict[Pair, Floats]:
    """Read the fourth block of loss.dat, for which inewave has no reader, as monthly means."""
    if not deck.uses(
        "loss", "perdas_rede_transmissao", "interchanges have no losses", Effect.SMALL
    ):
        return {}
    rows = [line.split() for line in deck.lines("loss")]
    ends = [index for index, row in enumerate(rows) if row == ["9999"]]
    first, last = (ends[2], ends[3]) if len(ends) > 3 else (len(rows), len(rows))
    if any(len(row) >= 12 and "X" not in row[-1] for row in rows[:first]):
        deck.omit("loss", "losses at plants and loads; supply is a little too high", Effect.SMALL)
    by_year: dict[tuple[Pair, int], list[list[float]]] = {}
    way, year = (0, 0), 0
    with deck.reading("loss"):
        for row in rows[first + 3 : last]:
            if len(row) == 2:
                way = int(row[0]), int(row[1])
            elif row:
                year = int(row[0]) if len(row) == 13 else year
                by_year.setdefault((way, year), []).append([float(cell) for cell in row[-12:]])
        losses = {way: np.zeros(len(study)) for way, _ in by_year}
        for (way, year), blocks in by_year.items():
            within = study.years == year
            losses[way][within] = np.mean(blocks, axis=0)[study.months[within] - 1]
    if losses:
        deck.omit("loss", "losses by direction and block; each link takes their mean", Effect.SMALL)
    return {way: study.continued(values[: study.reported]) for way, values in losses.items()}
