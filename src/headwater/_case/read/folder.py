"""Finding a case's files in a folder."""

import re
import tomllib
from pathlib import Path

from headwater._base.errors import Fault, InputError
from headwater._case.files.disk import TABLE_SUFFIXES, entries, is_ignored, read_bytes, read_tables
from headwater._case.files.findings import Findings
from headwater._case.files.grid import TextFile, clean
from headwater._case.files.keys import SERIES, SETTINGS_FILE, SITES, standard_key
from headwater._case.files.text import decode
from headwater._case.files.words import fold, quoted, suggest
from headwater._case.read.raw_case import MOVE_IT_OUT, RawCase
from headwater._case.settings import flatten


def read_folder(folder: Path) -> RawCase:
    """Gather the files of a case. What cannot be read or is unknown is recorded as a fault."""
    raw = RawCase(folder.resolve())
    for entry in entries(folder):
        try:
            if fold(entry.name) == SETTINGS_FILE and raw.settings is None:
                raw.settings_file = entry.name
                raw.settings = flatten(_read_toml(entry, raw.warnings))
            elif entry.is_dir():
                _add_subfolder(raw, entry)
            else:
                _add_file(raw, entry, entry.name)
        except InputError as error:
            raw.faults += error.faults
    return raw


def _add_subfolder(raw: RawCase, folder: Path) -> None:
    if f"{fold(folder.name)}/" not in (SERIES, SITES):
        advice = suggest(folder.name, (SERIES[:-1], SITES[:-1]))
        if not advice.endswith("?"):
            advice = MOVE_IT_OUT
        for meant in (SERIES, SITES):
            if quoted(meant[:-1]) in advice:
                keys = (standard_key(meant + entry.stem) for entry in entries(folder))
                raw.hidden |= set(filter(None, keys))
        raise InputError(Fault(f"not a folder that a case may have. {advice}", folder.name))
    for entry in entries(folder):
        try:
            _add_file(raw, entry, f"{folder.name}/{entry.name}")
        except InputError as error:
            raw.faults += error.faults


def _add_file(raw: RawCase, path: Path, name: str) -> None:
    stem, dot, suffix = clean(name).rpartition(".")
    key = standard_key(stem) if dot + suffix.strip().lower() in TABLE_SUFFIXES else None
    if key is None:
        raw.refuse(stem or name, name)
        return
    raw.hidden.add(key)  # if it cannot be read, do not also report it missing
    tables = read_tables(path, name)
    if key == SITES[:-1] and "" not in tables:
        for title, grid in tables.items():
            if not is_ignored(title):
                raw.add(SITES + title, grid)
    elif "" in tables:
        raw.add(stem, tables[""])
    else:
        raise InputError(Fault(f"it has {len(tables)} sheets. Keep one, the table.", name))
    raw.hidden.remove(key)


def _read_toml(path: Path, warnings: list[str]) -> dict[str, object]:
    findings = Findings()
    text = decode(TextFile(path.name, read_bytes(path, path.name)), None, findings)
    text = text.replace("\u00a0", " ")
    if findings.warnings:  # they advise files.encoding, which cannot apply to case.toml
        warnings.append(f"{path.name} is not Unicode. If its accents look wrong, save it as UTF-8.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+)", str(error))
        row = int(place[1]) if place else None
        line = f" in {quoted(text.split(chr(10))[row - 1].strip())}" if row else ""
        message = (
            f"{str(error).partition(' (at')[0]}{line}. Write each setting once, as key = value, "
            'with straight quotes round text and dates ("2008-01") and a point in numbers (0.1).'
        )
        if "\\" in line:
            message += " In a path, write / in place of each backslash."
        raise InputError(Fault(message, path.name, row)) from None
