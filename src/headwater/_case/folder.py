"""Finding a case's files in a folder."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from headwater._base.errors import Fault, InputError
from headwater._case.files.decoding import decode
from headwater._case.files.grid import Grid, TextFile, clean
from headwater._case.files.workbook import read_workbook
from headwater._case.findings import Findings
from headwater._case.read_settings import flatten
from headwater._case.schema.sizes import MAX_FILE_BYTES
from headwater._case.source import SERIES, SITES, Source, standard_key
from headwater._case.words import fold, quoted, suggest

SETTINGS_FILE = "case.toml"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_BYSTANDERS = re.compile(
    r"[._~#].*|.*(~|\.md|\.bak|\.swp|\.tmp)|(read[ _]?me|licen[cs]e)(\..*)?"
    r"|expected\.json|thumbs\.db|desktop\.ini|icon",
    re.IGNORECASE | re.DOTALL,
)
_OUTPUT_MARKS = ("summary.json", "policy", "checkpoint", "report.html")


def entries(folder: Path) -> list[Path]:
    """Return what lies in a folder, without notes, hidden files, lock files and results."""
    with readable(str(folder)):
        found = [entry for entry in folder.iterdir() if not is_bystander(entry.name)]
        return sorted(entry for entry in found if not (entry.is_dir() and _is_output(entry)))


def read_folder(folder: Path) -> Source:
    """Gather the files of a case. What cannot be read or is unknown is recorded as a fault."""
    source = Source(folder.resolve())
    for entry in entries(folder):
        try:
            if fold(entry.name) == SETTINGS_FILE and source.settings is None:
                source.settings_file = entry.name
                source.settings = flatten(_read_toml(entry, source.warnings))
            elif entry.is_dir():
                _add_subfolder(source, entry)
            else:
                _add_file(source, entry, entry.name)
        except InputError as error:
            source.faults += error.faults
    return source


def read_bytes(path: Path, name: str) -> bytes:
    """Return a file's content; `name` is what messages call it."""
    with readable(name):
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                Fault(f"it has {size:,} bytes. The limit is {MAX_FILE_BYTES:,}.", name)
            )
        if not path.is_file():
            raise InputError(Fault("this is not a regular file. Put one in its place.", name))
        return path.read_bytes()


def read_tables(path: Path, name: str) -> dict[str, Grid | TextFile]:
    """Return a text file under the key "", or a workbook's sheets under their titles."""
    content = read_bytes(path, name)
    if path.suffix.strip().lower() != ".xlsx":
        return {"": TextFile(name, content)}
    faults: list[Fault] = []
    sheets = read_workbook(name, content, faults)
    if faults or not sheets:
        raise InputError(faults or Fault("the workbook is empty. Fill it or remove it.", name))
    return {"": next(iter(sheets.values()))} if len(sheets) == 1 else {**sheets}


def is_bystander(name: str) -> bool:
    """Tell whether a file or sheet of this name is there for people or for other programs."""
    return bool(_BYSTANDERS.fullmatch(name.strip()))


@contextmanager
def readable(name: str) -> Iterator[None]:
    """Turn a failure of the file system into a fault."""
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"cannot be read ({reason}). Check the path and its permissions."
        raise InputError(Fault(message, name)) from None


def _is_output(folder: Path, depth: int = 3) -> bool:
    """Tell whether a folder holds Headwater's output, or nothing yet."""
    if f"{fold(folder.name)}/" in (SERIES, SITES):
        return False
    if fold(folder.name) in ("results", *_OUTPUT_MARKS):
        return True
    try:
        inside = list(folder.iterdir())
    except OSError:
        return False
    if any(e.name in _OUTPUT_MARKS or e.name.startswith(".headwater") for e in inside):
        return True
    inside = [entry for entry in inside if not is_bystander(entry.name)]
    return not inside or (
        depth > 0 and any(e.is_dir() and _is_output(e, depth - 1) for e in inside)
    )


def _add_subfolder(source: Source, folder: Path) -> None:
    if f"{fold(folder.name)}/" not in (SERIES, SITES):
        advice = suggest(folder.name, (SERIES[:-1], SITES[:-1]))
        if not advice.endswith("?"):
            advice = "Move it out of the case, or start its name with '_' to have it skipped."
        for meant in (SERIES, SITES):
            if quoted(meant[:-1]) in advice:
                keys = (standard_key(meant + entry.stem) for entry in entries(folder))
                source.hidden |= set(filter(None, keys))
        raise InputError(Fault(f"not a folder that a case may have. {advice}", folder.name))
    for entry in entries(folder):
        try:
            _add_file(source, entry, f"{folder.name}/{entry.name}")
        except InputError as error:
            source.faults += error.faults


def _add_file(source: Source, path: Path, name: str) -> None:
    stem, dot, suffix = clean(name).rpartition(".")
    key = standard_key(stem) if dot + suffix.strip().lower() in TABLE_SUFFIXES else None
    if key is None:
        source.refuse(stem or name, name)
        return
    source.hidden.add(key)  # if it cannot be read, that is the one fault
    tables = read_tables(path, name)
    if key == SITES[:-1] and "" not in tables:
        for title, grid in tables.items():
            if not is_bystander(title):
                source.add(SITES + title, grid)
    elif "" in tables:
        source.add(stem, tables[""])
    else:
        raise InputError(Fault(f"it has {len(tables)} sheets. Keep one, the table.", name))
    source.hidden.remove(key)


def _read_toml(path: Path, warnings: list[str]) -> dict[str, object]:
    findings = Findings()
    text = decode(TextFile(path.name, read_bytes(path, path.name)), None, findings)
    text = text.replace("\u00a0", " ")
    if findings.warnings:  # the setting that they name cannot govern the file that holds it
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
        raise InputError(Fault(message, path.name, row)) from None
