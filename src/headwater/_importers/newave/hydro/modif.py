"""Applies modif.dat to the plants.

The file has a free format, with a keyword and its values on each line. It is split here because
inewave silently skips lower-case and unknown keywords, and those must be applied or listed.
"""

import math

import numpy as np

from headwater._importers.newave.deck import Deck
from headwater._importers.newave.hydro.plants import Plant
from headwater._importers.newave.study import Study
from headwater._importers.tables import repeated

_FIELDS = {
    "VAZMIN": "vazao_minima_historica",
    "NUMCNJ": "numero_conjuntos_maquinas",
    "PRODESP": "produtibilidade_especifica",
    "PERDHIDR": "perdas",
    "TEIF": "teif",
    "IP": "ip",
}
_VOLUMES = {"VOLMIN": "volume_minimo", "VOLMAX": "volume_maximo"}
_BY_SET = {"NUMMAQ": "maquinas", "POTEFE": "potencia_nominal", "POTEF": "potencia_nominal"}
_CURVES = {"VOLCOTA": "volume_cota", "COTAREA": "cota_area"}
# Each with the option of dger.dat, if any, without which its last value holds after the study.
_DATED = {
    "VAZMINT": None, "VAZMAXT": None, "TURBMAXT": None, "TURBMINT": None,
    "VMAXT": "sazonaliza_vmaxt", "VMINT": "sazonaliza_vmint", "VMINP": "sazonaliza_vminp",
    "CFUGA": "sazonaliza_cfuga_cmont", "CMONT": "sazonaliza_cfuga_cmont",
}  # fmt: skip
_POST = " POS"  # ends the key under which a keyword's POS records wait for the study's to be read
_EFFECTS = {
    "NUMBAS": "a new plant makes power from its first unit",
    "CDESVIO": "no water takes the diversion canal",
}
MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")


def apply_modifications(deck: Deck, study: Study, plants: dict[int, Plant]) -> None:
    """Change the data and steps of the plants that confhd.dat marks as modified."""
    marked = {row.codigo_usina for row in deck.records("confhd", "usinas") if row.usina_modificada}
    lost = "hydro plants keep hidr.dat's data, without flood control or dated outflows"
    if not marked or not deck.uses("modif", None, lost):
        return
    plant, lines = None, deck.lines("modif")[2:]
    if lines and not any("USINA" in line.upper() for line in lines):
        raise deck.fault("modif", "has no USINA line. Get a new copy of it.")
    for row, line in enumerate(lines, 3):
        keyword, *words = line.upper().replace("'", " ").replace('"', " ").split() or ["*"]
        try:
            if keyword == "USINA":
                plant = plants[int(words[0])] if int(words[0]) in marked else None
            elif plant and keyword[0] not in "*&":
                _apply(deck, study, plant, keyword, words)
        except (ValueError, IndexError) as error:
            message = f'"{" ".join(line.split())}" cannot be read. Check its values.'
            raise deck.fault("modif", message, row) from error
    for plant in plants.values():
        _go_past_the_study(deck, study, plant)


def _go_past_the_study(deck: Deck, study: Study, plant: Plant) -> None:
    """Give the later years their POS records, or else the study's last year or last month."""
    for keyword, option in _DATED.items():
        if {keyword, keyword + _POST} & plant.steps.keys():
            steps = plant.steps.get(keyword, np.full(len(study), np.nan))
            is_seasonal = option is None or deck.option(option)
            steps = (
                repeated(steps[: study.reported], len(study)) if is_seasonal else study.held(steps)
            )
            own = plant.steps.pop(keyword + _POST, steps)
            plant.steps[keyword] = np.where(np.isnan(own), steps, own)


def _apply(deck: Deck, study: Study, plant: Plant, keyword: str, words: list[str]) -> None:
    data = plant.data
    if keyword in _FIELDS:
        data[_FIELDS[keyword]] = _number(words[0])
    elif keyword in _VOLUMES:
        data[_VOLUMES[keyword]] = _volume(plant, words)
    elif keyword in _BY_SET:
        data[f"{_BY_SET[keyword]}_conjunto_{int(words[1])}"] = _number(words[0])
    elif keyword in _CURVES:
        data.update({f"a{power}_{_CURVES[keyword]}": _number(words[power]) for power in range(5)})
    elif keyword == "COEFEVAP":
        data[f"evaporacao_{MONTHS[int(words[1]) - 1]}"] = _number(words[0])
    elif keyword not in _DATED:
        effect = _EFFECTS.get(keyword, "their effect is unknown")
        deck.omit("modif", f"{keyword} records; {effect}")
    elif words[1] != "PRE":
        value = _volume(plant, words[2:]) if keyword.startswith("VM") else _number(words[2])
        is_post, month = words[1] == "POS", int(words[0])
        if month not in range(1, 13):
            raise ValueError(month)
        first = study.reported + month - 1 if is_post else study.stage(int(words[1]), month)
        steps = plant.steps.setdefault(keyword + _POST * is_post, np.full(len(study), np.nan))
        steps[max(first, 0) :] = value


def _number(word: str) -> float:
    if not math.isfinite(value := float(word.replace("D", "E"))):
        raise ValueError(word)
    return value


def _volume(plant: Plant, words: list[str]) -> float:
    """Return hm³ from a value and its unit: H for hm³, or % of the useful volume."""
    if words[1].startswith("H"):
        return _number(words[0])
    if words[1] != "%":
        raise ValueError(words[1])
    low, high = plant.data["volume_minimo"], plant.data["volume_maximo"]
    return float(low + _number(words[0]) / 100 * (high - low))
