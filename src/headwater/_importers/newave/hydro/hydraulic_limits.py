"""The limits on flows (RHQ) and volumes (RHV) in the CSV files of recent versions."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.hydro.expansion import HM3_PER_M3S_MONTH
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study

_SWITCHES = {"RHQ": "restricoes_rhq", "RHV": "restricoes_rhv"}
_RECORD = re.compile(rb"(?im)^ *RH[QV] *;")
_TERM = r"([+-]?)(?:([\d.]+)\*)?([a-z_]+)\((\d+)\)"
_QUANTITIES = {
    ("tur",): "turbine", ("ver",): "spill", ("def",): "outflow", ("tur", "ver"): "outflow",
    ("arm",): "storage",
}  # fmt: skip
_NO_LIMIT = 1e15


@dataclass(frozen=True, eq=False)
class HydraulicLimit:
    """Bounds [stage, block] on one plant's m³/s, or on its useful hm³."""

    name: str
    plant: int
    quantity: str  # turbine, spill, outflow or storage
    least: Floats
    most: Floats


@dataclass(eq=False)
class _Records:
    file: str
    bounds: Floats  # [2, stage, block]
    valid: Flags | None = None
    formula: str = ""


def read_hydraulic_limits(
    deck: Deck, study: Study, plants: dict[int, Plant]
) -> list[HydraulicLimit]:
    """Return the limits that are on one quantity of one plant. The others become omissions."""
    found: dict[str, _Records] = {}
    for file in deck.indexed(""):
        if deck.has(file) and _RECORD.search(deck.files.read(deck.name(file).lower())):
            for row, cells in deck.csv_rows(file):
                try:
                    _read_record(deck, study, found, file, cells)
                except (ValueError, IndexError) as error:
                    message = f'"{";".join(cells)}" cannot be read. Check its values.'
                    raise deck.fault(file, message, row) from error
    limits = []
    for name, records in found.items():
        if not records.formula:
            raise deck.fault(records.file, f"{name} has limits but no formula. Add its line.")
        if limit := _on_one_plant(name, records, plants):
            limits.append(limit)
            deck.feature(records.file, f"hydraulic limits ({name[:3]})", _SWITCHES[name[:3]])
        else:
            deck.represented.add(_SWITCHES[name[:3]])
            what = f"{name}, on {records.formula}, which is not one flow or volume of one plant"
            deck.omit(records.file, f"{what}; operation is freer")
    return limits


def _read_record(
    deck: Deck, study: Study, found: dict[str, _Records], file: str, cells: list[str]
) -> None:
    family, _, kind = cells[0].partition("-")
    if family not in _SWITCHES:
        return
    if kind not in ("", "HORIZ-PER", "LIM-FORM-PER", "LIM-FORM-PER-PAT"):
        deck.omit(file, f"{cells[0]} records; operation is freer")
        return
    if not deck.option(_SWITCHES[family]):
        deck.omit(file, f"{family} records, which dger.dat switches off", Effect.NONE)
        return
    unbounded = np.multiply.outer([-np.inf, np.inf], np.ones(study.shares.shape))
    records = found.setdefault(f"{family} {int(cells[1])}", _Records(file, unbounded))
    if not kind:
        records.formula = "".join(cells[2].lower().split())
        return
    span = study.span(*(datetime.strptime(cell, "%Y/%m") if cell else None for cell in cells[2:4]))
    if kind == "HORIZ-PER":
        records.valid = span if records.valid is None else records.valid | span
        return
    block, values = (int(cells[4] or 0), cells[5:7]) if kind.endswith("PAT") else (0, cells[4:6])
    blocks = block - 1 if block and len(study.blocks) > 1 else slice(None)
    for side, cell in enumerate(values):
        if cell and abs(float(cell)) < _NO_LIMIT:
            records.bounds[side][span, blocks] = float(cell)


def _on_one_plant(name: str, records: _Records, plants: dict[int, Plant]) -> HydraulicLimit | None:
    if not re.fullmatch(f"({_TERM})+", records.formula):
        return None
    terms = re.findall(_TERM, records.formula)
    shared = {(sign or "+", size or "1", what[0], int(code)) for sign, size, what, code in terms}
    quantity = _QUANTITIES.get(tuple(sorted(what[1:] for _, _, what, _ in terms)))
    sign, size, unit, code = next(iter(shared))
    if len(shared) > 1 or not quantity or unit not in "qv" or code not in plants:
        return None
    if not (weight := float(sign + size)):
        return None
    bounds = records.bounds / weight
    if unit == "v" and quantity != "storage":
        bounds /= HM3_PER_M3S_MONTH
    least, most = bounds if weight > 0 else bounds[::-1]
    if records.valid is not None:
        least[~records.valid], most[~records.valid] = -np.inf, np.inf
    return HydraulicLimit(name, code, quantity, np.maximum(least, 0), np.maximum(most, 0))
