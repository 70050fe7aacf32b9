"""LNG plants, whose dispatch is decided months ahead (adterm.dat)."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.study import Study
from headwater._importers.tables import CaseTables

_FIELDS = [slice(22 + 12 * block, 34 + 12 * block) for block in range(5)]
_NOTABLE = 1.0  # MW; the deck rounds its capacities


def read_commitments(deck: Deck, study: Study) -> dict[int, Floats]:
    """Return each plant's MW as [month, block], for as many months as it is decided ahead.

    inewave's reader is not used, as it takes three blocks for granted and drops the lead.
    """
    lost = "LNG plants react at once, and their first months are not fixed"
    if not deck.uses("adterm", "despacho_antecipado_gnl", lost):
        return {}
    leads: dict[int, int] = {}
    months: dict[int, list[list[float]]] = {}
    code = 0
    for row, line in enumerate(deck.lines("adterm")[2:], 3):
        if line[:5].strip() == "9999":
            break
        try:
            if line[:5].strip():
                code = int(line[:5])
                leads[code], months[code] = int(line[21]), []
            elif line.strip():
                months[code].append(_by_block(line, len(study.blocks)))
        except (ValueError, LookupError) as error:
            message = "is neither a plant with its lag nor a month's dispatch. Check its columns."
            raise deck.fault("adterm", f'"{line.strip()}" {message}', row) from error
    for code, lead in leads.items():
        if len(months[code]) != lead:
            message = (
                f"plant {code} has a lag of {lead} and {len(months[code])} months of dispatch."
            )
            raise deck.fault("adterm", f"{message} Give one line for each month of the lag.")
    return {code: np.array(rows) for code, rows in months.items() if rows}


def _by_block(line: str, blocks: int) -> list[float]:
    values = [float(line[field].strip() or 0) for field in _FIELDS]
    if not np.isfinite(values).all():
        raise ValueError(line)
    if blocks == 1:  # the deck may have more, if its patamar.dat is missing
        return [sum(values) / max(sum(bool(line[field].strip()) for field in _FIELDS), 1)]
    return values[:blocks]


def add_commitments(
    tables: CaseTables,
    deck: Deck,
    study: Study,
    name: str,
    wanted: Floats,
    limits: tuple[Floats, Floats],
) -> None:
    """Fix a plant's first months, within its limits [stage, block]."""
    wanted = wanted[: len(study)]
    outputs = np.clip(wanted, *(limit[: len(wanted)] for limit in limits))
    if (abs(outputs - wanted) > _NOTABLE).any() and not deck.option("modif_automatica_adterm"):
        what = f"the dispatch of {name} outside its limits, which hold instead"
        deck.omit("adterm", what, Effect.SMALL)
    for stage, by_block in enumerate(outputs):
        month = f"{study.years[stage]}-{study.months[stage]:02}"
        cells = {"thermal": name, "first_stage": month, "last_stage": month}
        blocks = [None] if (by_block == by_block[0]).all() else study.blocks
        for block, output in zip(blocks, by_block, strict=False):
            tables.add("thermal_commitments", None, cells | {"block": block, "output_mw": output})
    what = f"{name} is decided {len(wanted)} months ahead, and its first months are fixed"
    deck.feature("adterm", what)
