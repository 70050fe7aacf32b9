"""The reference volumes and the tailwater curves of recent versions."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import numpy as np

from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.hydro.plants import Plant, Tailwater
from headwater._importers.newave.study import Study, grouped

_RESERVOIR = "HIDRELETRICA-CADASTRO-RESERVATORIO"
_FAMILY = ("HIDRELETRICA-CURVAJUSANTE", "CURVAJUS")
_SEGMENT = "HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES-SEGMENTO"
_UNUSED = "only --head uses them, so output here does not change with the level or the flow"


def read_references(deck: Deck, study: Study, plants: dict[int, Plant], head: bool) -> None:
    """Give the plants their usual volumes and, with `head`, their tailwater curves."""
    if deck.has("volref_saz"):
        _read_seasonal_volumes(deck, study, plants)
    curves = _present(
        deck, [*deck.indexed(f"{_RESERVOIR}-CURVAJUSANTE"), "polinjus.csv", "polinjus.dat"]
    )
    volumes = _present(deck, [*deck.indexed(_RESERVOIR), "volumes-referencia.csv"])
    volumes = [file for file in volumes if file not in curves]
    if head and curves:
        _read_tailwaters(deck, curves[0], plants)
        for file in volumes:
            _read_dated_volumes(deck, study, file, plants)
    for files, what in ((curves[head:], "tailwater curves"), (volumes, "reference volumes")):
        for file in (file for file in files if file.lower() not in deck.used):
            deck.used.add(file.lower())
            effect = f"those of {curves[0]} are used" if head and file in curves else _UNUSED
            deck.omit(file, f"{what}; {effect}", Effect.SMALL if head else Effect.MODERATE)


def _present(deck: Deck, files: list[str]) -> list[str]:
    return list(dict.fromkeys(deck.name(file) for file in files if deck.has(file)))


def _read_seasonal_volumes(deck: Deck, study: Study, plants: dict[int, Plant]) -> None:
    """Read volref_saz.dat, whose volumes are useful ones."""
    for row, line in enumerate(deck.lines("volref_saz")[3:], 4):
        with _record(deck, "volref_saz", row):
            if line.strip() and line[0] != "&" and (plant := plants.get(int(line[:4]))):
                useful = np.array(line[17:].split()[:12], float).reshape(12)
                plant.usual_hm3 = np.clip(plant.volumes[0] + useful, *plant.volumes)[
                    study.months - 1
                ]
    deck.feature("volref_saz", "seasonal reference volumes, for evaporation and tailwater")


def _read_dated_volumes(deck: Deck, study: Study, file: str, plants: dict[int, Plant]) -> None:
    """Read the whole volumes at which a lake backs up the plant above it."""
    rows = deck.csv_rows(file)
    if not any(cells[:2] == ["VOLUME-REFERENCIAL-TIPO-PADRAO", "1"] for _, cells in rows):
        deck.omit(file, "volumes by period, which its first record switches off", Effect.NONE)
        return
    given: dict[int, list[float]] = defaultdict(list)
    for row, cells in rows:
        with _record(deck, file, row):
            if cells[0] == "CADH-VOL-REF-PER" and int(cells[1]) in plants:
                span = study.span(*(datetime.strptime(cell, "%Y/%m") for cell in cells[2:4]))
                given[int(cells[1])] += [float(cells[4])] * int(span.sum())
    for code, volumes in given.items():
        if volumes:
            plants[code].backwater_hm3 = float(np.clip(np.mean(volumes), *plants[code].volumes))
    deck.feature(file, "reference volumes, which choose the tailwater curve of the plant above")


def _read_tailwaters(deck: Deck, file: str, plants: dict[int, Plant]) -> None:
    rows = deck.csv_rows(file)
    if file.lower().endswith(".dat"):
        rows = [(row, cells[0].split()) for row, cells in rows]
    families: dict[tuple[int, int], Tailwater] = {}
    for row, (kind, *cells) in rows:
        with _record(deck, file, row):
            if kind in _FAMILY:
                families[int(cells[0]), int(cells[1])] = Tailwater(int(cells[0]), float(cells[2]))
            elif kind in (_SEGMENT, "PPPJUS"):
                numbers = cells[3:10] if kind == _SEGMENT else cells[2:9]
                segment = np.array([cell.replace("D", "E") for cell in numbers], float).reshape(7)
                families[int(cells[0]), int(cells[1])].segments.append(segment)
    for code, own in grouped((f for f in families.values() if f.segments), "plant").items():
        if code in plants:
            plants[code].tailwaters = sorted(own, key=lambda family: family.level_below)
    deck.feature(file, "tailwater curves")


@contextmanager
def _record(deck: Deck, file: str, row: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError) as error:
        raise deck.fault(file, "this record cannot be read. Check its values.", row) from error
