"""Writing a case as a folder or a workbook, without ever overwriting anything."""

import csv
import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from headwater._base.errors import Fault, InputError
from headwater._case.book import book_bytes
from headwater._case.draft import Frame
from headwater._case.files.grid import text_of, to_cell
from headwater._case.folder import SETTINGS_FILE, entries
from headwater._case.read_settings import flatten
from headwater._case.settings import Settings
from headwater._case.source import beside_case

_ALWAYS_WRITTEN = ("format", "name", "currency", "horizon.step")


def save_case(
    settings: Settings, frames: Mapping[str, Frame], home: Path | None, path: Path
) -> None:
    """Write a case that came from `home` to `path`."""
    if path.suffix.lower() == ".xlsx":
        content = case_workbook(settings, frames, home, path.parent)
        write_new({path: content})
        return
    files = {f"{key}.csv": _csv(_rows(frame)) for key, frame in frames.items()}
    files[SETTINGS_FILE] = _toml(_chosen(settings, home, path))
    write_folder(path, {name: text.encode("utf-8", "replace") for name, text in files.items()})


def case_workbook(
    settings: Settings, frames: Mapping[str, Frame], home: Path | None, folder: Path
) -> bytes:
    """Return the case as a workbook that will lie in `folder`."""
    tables = {key: _rows(frame) for key, frame in frames.items()}
    return book_bytes(_chosen(settings, home, folder), tables)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files of a case, unless the folder holds others that would be read with them."""
    targets = {folder / name: content for name, content in files.items()}
    if os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        inside = [e for top in entries(folder) for e in (entries(top) if top.is_dir() else [top])]
        if others := [entry for entry in inside if entry not in targets]:
            message = f"it already holds {others[0].name}. Choose a new or empty folder."
            raise InputError(Fault(message, str(folder)))
    write_new(targets)


def write_new(targets: Mapping[Path, bytes]) -> None:
    """Write all these files or none. One that is already there must be the same."""
    written: list[Path] = []
    try:
        taken = [path for path in targets if os.path.lexists(path)]
        if clashes := [p for p in taken if not p.is_file() or p.read_bytes() != targets[p]]:
            message = "this exists and would be overwritten. Choose a new name, or remove it."
            raise InputError(Fault(message, str(path)) for path in clashes)
        for path in (path for path in targets if path not in taken):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as stream:
                written.append(path)
                stream.write(targets[path])
    except BaseException as error:
        for path in written:
            path.unlink(missing_ok=True)
        if isinstance(error, PermissionError | NotADirectoryError | FileExistsError):
            message = f"cannot be written to ({error.strerror}). Choose another place."
            raise InputError(Fault(message, str(error.filename))) from None
        raise


def _chosen(settings: Settings, home: Path | None, folder: Path) -> dict[str, Any]:
    """Return the settings that were given, by dotted key. Saved files need no reading hints."""
    given = flatten(settings.model_dump(exclude_unset=True))
    every = flatten(settings.model_dump(exclude={"files"}))
    chosen = {key: value for key, value in every.items() if key in (*given, *_ALWAYS_WRITTEN)}
    policy = settings.horizon.end_policy
    if policy and not Path(policy).is_absolute():
        relative = os.path.relpath(beside_case(home, policy), folder.resolve())
        chosen["horizon.end_policy"] = Path(relative).as_posix()
    return chosen


def _toml(settings: Mapping[str, Any]) -> str:
    lines, current = [], ""
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        # JSON spells these values as TOML does, apart from one control character.
        spelt = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        lines.append(f"{name} = {spelt}")
    return "\n".join(lines) + "\n"


def _rows(frame: Frame) -> list[list[Any]]:
    cells = zip(*frame.values(), strict=True)
    return [list(frame), *([None if cell != cell else cell for cell in row] for row in cells)]


def _csv(rows: list[list[Any]]) -> str:
    stream = io.StringIO()
    plain = csv.writer(stream, lineterminator="\n")
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        texts = [text_of(to_cell(cell)) for cell in row]
        # Unquoted, a name that starts like a comment would be skipped.
        (quoting if texts[0].startswith(("#", "%", "//")) else plain).writerow(texts)
    return stream.getvalue()
