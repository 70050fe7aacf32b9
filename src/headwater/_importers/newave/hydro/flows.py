"""Natural flows at the plants' gauges, and the lateral inflows between them."""

import numpy as np
import pandas as pd

from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study
from headwater._importers.tables import CaseTables


def natural_flows(deck: Deck, study: Study, plants: dict[int, Plant]) -> pd.DataFrame:
    """Return m³/s by plant code, indexed by 12 × year + month - 1.

    The record stops at the last year that confhd.dat calls history, since later rows of vazoes.dat
    hold forecasts or zeros. The twelve months before the study follow it, as initial lags.
    """
    record = _record(deck, plants)
    rows = deck.records("confhd", "usinas")
    ends = [row.ano_fim_historico for row in rows if given(row.ano_fim_historico)]
    last_year = min((int(year) for year in ends if year), default=study.years[0] - 2)
    history = record[record.index < 12 * (last_year + 1)]
    if len(history) < 24 or (any(ends) and history.index[-1] < 12 * last_year + 11):
        message = f"does not reach the end of {last_year}, as {deck.name('confhd')} says it does."
        raise deck.fault("vazoes", f"{message} Check it, and its first year in dger.dat.")
    recent = _recent(deck, study, plants, record)
    return pd.concat([history.drop(recent.index, errors="ignore"), recent]).sort_index()


def _record(deck: Deck, plants: dict[int, Plant]) -> pd.DataFrame:
    """Read vazoes.dat, a bare array of integers, without the empty months at its end."""
    content = deck.content("vazoes")
    gauges = np.array([plant.gauge for plant in plants.values()])
    wide = deck.option("tamanho_registro_arquivo_historico") == 1 or gauges.max() > 320
    fitting = [n for n in ((600,) if wide else (320, 600)) if len(content) % (4 * n) == 0]
    if not content or not fitting:
        message = f"has {len(content)} bytes: no whole months of {600 if wide else 320} gauges."
        raise deck.fault("vazoes", f"{message} Get a new copy of it.")
    if gauges.min() < 1 or gauges.max() > fitting[0]:
        raise deck.fault("confhd", f"a gauge is outside 1 to {fitting[0]}. Correct it.")
    flows = np.frombuffer(content, "<i4").reshape(-1, fitting[0])[:, gauges - 1].astype(float)
    first = 12 * (deck.option("ano_inicial_historico") or 1931)
    record = pd.DataFrame(flows, first + np.arange(len(flows)), list(plants))
    return record[flows.any(axis=1)]


def _recent(
    deck: Deck, study: Study, plants: dict[int, Plant], record: pd.DataFrame
) -> pd.DataFrame:
    start = 12 * study.years[0] + study.months[0] - 1
    months = np.arange(start - 12, start)
    trend = deck.option("considera_tendencia_hidrologica_calculo_politica")
    trend = trend or deck.option("considera_tendencia_hidrologica_sim_final")
    if not trend:
        return record[:0]
    fallback = f"the recent flows are those of {deck.name('vazoes')}, or else seasonal means"
    if trend == 1:
        deck.omit("vazpast", f"recent inflows given as energy; {fallback}")
    elif deck.uses("vazpast", None, fallback):
        past = {(row[0], row.mes): row.valor for row in deck.records("vazpast", "tendencia")}
        flows = {
            code: [past.get((plant.gauge, month % 12 + 1), np.nan) for month in months]
            for code, plant in plants.items()
        }
        recent = pd.DataFrame(flows, months).fillna(record)
        if not (gaps := recent.columns[recent.isna().any()]).size:
            return recent
        plant = plants[gaps[0]]
        message = f"has no readable flows for gauge {plant.gauge}, of {plant.name}. Add its line."
        raise deck.fault("vazpast", message)
    return record[record.index.isin(months)]


def lateral_flows(natural: pd.DataFrame, plants: dict[int, Plant]) -> pd.DataFrame:
    """Return each plant's natural flow less that of the plants just above it."""
    lateral = natural.copy()
    for code, plant in plants.items():
        if plant.downstream:
            lateral[plant.downstream] -= natural[code]
    return lateral


def open_canals(tables: CaseTables, lateral: pd.DataFrame, plants: dict[int, Plant]) -> set[int]:
    """Add a diversion for each canal whose flow the gauges leave out. Return those plants.

    The gauge of such a plant is net of its canal. So its lateral inflow is negative, and that of
    the plant at the other end is too high. Without a correction, water would be invented whenever
    the reservoirs above hold some back. `lateral` is corrected in place.
    """
    opened = set()
    for code, plant in plants.items():
        end = plant.data["desvio"]
        if end in plants and lateral[code].mean() < 0:
            diverted = -lateral[code].clip(upper=0)
            lateral[code] += diverted
            lateral[end] -= diverted
            cells = {"from": plant.name, "to": plants[end].name, "max_m3s": diverted.max()}
            tables.add("diversions", f"{plant.name} canal", cells)
            opened.add(code)
    return opened


def history_table(lateral: pd.DataFrame, plants: dict[int, Plant]) -> pd.DataFrame:
    """Return the flows as inflow_history.csv."""
    when = pd.DataFrame({"year": lateral.index // 12, "month": lateral.index % 12 + 1})
    flows = lateral.rename(columns=lambda code: plants[code].name).round(2)
    return pd.concat([when, flows.reset_index(drop=True)], axis=1)
