"""The equivalent wind farms of the CSV files, as renewables that make their mean output."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.csv_records import Record, read_records
from headwater._importers.newave.deck import Deck, Effect, bus_of
from headwater._importers.newave.study import Study
from headwater._importers.tables import CaseTables

_OPTION = "considera_geracao_eolica"
_NEEDED = ("PEE-SUBM", "PEE-POT-INST-PER", "PEE-FPVP-LIN-PU-PER", "PEE-POSTO")
_KINDS = (*_NEEDED, "PEE-CAD", "PEE-CONFIG-PER", "PEE-GER-PROF-PER-PAT", "VENTO-HIST")
_LABELS = ("POSTO-VENTO-CAD", "VENTO-HIST-HORIZ")


def add_wind_farms(tables: CaseTables, deck: Deck, study: Study, buses: dict[int, str]) -> None:
    """Add each farm: installed MW × (a + b × the month's mean wind) × the block's factor.

    NEWAVE may curtail these, unlike the plants that are not simulated.
    """
    if not deck.option(_OPTION):
        return
    files = dict.fromkeys(deck.indexed("EOLIC") + deck.indexed("VENTO"))
    lost = "wind farms lack their data"
    records: dict[tuple[str, int], list[Record]] = {}
    for record in read_records(deck, [file for file in files if deck.uses(file, None, lost)]):
        if record.kind in _KINDS:
            records.setdefault((record.kind, record.code(0)), []).append(record)
        elif record.kind not in _LABELS:
            deck.omit(record.file, f"{record.kind} records, which are not read", Effect.UNKNOWN)
    for farm in [found[0] for (kind, _), found in records.items() if kind == "PEE-CAD"]:
        own = {kind: records.get((kind, farm.code(0)), []) for kind in _KINDS}
        gauge = own["PEE-POSTO"][0].code(1) if own["PEE-POSTO"] else -1
        own["VENTO-HIST"] = records.get(("VENTO-HIST", gauge), [])
        name = f"PEE {farm.code(0)} {farm.text(1)}".strip()
        if lacking := [kind for kind in (*_NEEDED, "VENTO-HIST") if not own[kind]]:
            what = f"the wind farm {name}, which has no {lacking[0]} record; its output is missing"
            deck.omit(farm.file, what, Effect.LARGE)
            continue
        place = own["PEE-SUBM"][0]
        bus = bus_of(deck, place.file, buses, place.code(1))
        tables.add("renewables", name, {"bus": bus, "available_mw": _output(study, own).round(2)})
        deck.feature(farm.file, "wind farms, as the rows PEE of renewables.csv", _OPTION)
        deck.omit(farm.file, "the uncertainty of wind; each farm makes its mean of the month")


def _output(study: Study, own: dict[str, list[Record]]) -> Floats:
    def dated(kind: str, field: int) -> Floats:
        changes = [(*record.period(), record.number(field)) for record in own[kind]]
        return study.changed(np.zeros(len(study)), changes)

    wind = _mean_wind(own["VENTO-HIST"])[study.months - 1]
    share = np.clip(dated("PEE-FPVP-LIN-PU-PER", 3) + dated("PEE-FPVP-LIN-PU-PER", 4) * wind, 0, 1)
    states = [(*r.period(), "existente" not in r.text(3).lower()) for r in own["PEE-CONFIG-PER"]]
    exists = study.changed(np.ones(len(study)), states)  # the third state is "nãoexistente"
    factors = np.ones(study.shares.shape)
    for record in own["PEE-GER-PROF-PER-PAT"]:
        if len(study.blocks) > 1:
            if not 1 <= (block := record.code(3)) <= len(study.blocks):
                raise record.fault(f"there is no load block {block}. Correct field 5.")
            factors[study.span(*record.period()), block - 1] = record.number(4)
    factors = study.continued(factors[: study.reported])
    return np.asarray((dated("PEE-POT-INST-PER", 3) * share * exists)[:, None] * factors)


def _mean_wind(history: list[Record]) -> Floats:
    months = [record.month(1).month - 1 for record in history]
    counts = np.bincount(months, minlength=12)
    if not counts.all():
        message = f"this gauge has no wind for month {counts.argmin() + 1}. Give whole years."
        raise history[0].fault(message)
    return np.asarray(np.bincount(months, [record.number(3) for record in history]) / counts)
