"""Output folders, which are replaced completely or not at all.

Output is first written to a hidden folder inside its target. Renaming that folder to `_READY`
commits the output, and its files are then moved into place. If the move is interrupted, `recover`
finishes it. A manifest lists the files that Headwater wrote, and no other file is ever replaced.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from headwater._base.errors import Fault, HeadwaterError, InputError
from headwater._base.files import flush, new_folder, patiently, replacing, try_writing
from headwater._base.platforms import on_windows

if sys.platform != "win32":
    import fcntl

_MANIFEST = ".headwater-files.json"
_FORMAT = 1
_READY = ".headwater-ready"
# It is removed first and moved in last, so that a mix of two runs never looks complete.
_SUMMARY = "summary.json"
_USUAL_FILES = (_SUMMARY, "report.html")
_RUN_FILES = ("convergence.csv", "tables/*.parquet", "policy/policy.json")
_UNFINISHED = ".headwater-unfinished-"
_WINDOWS_PATH = 259  # characters, unless long paths are switched on
_ROOM = 80  # characters that a workspace and its deepest file add to a path
_HOLD_RUNS = ("gas adequacy", "inflow comparison")  # and so need that room twice


def check_output(out: str | os.PathLike[str], kind: str) -> None:
    """Refuse, before any work is done, a folder that cannot take this kind of output.

    `kind` is a noun such as "run" or "sweep". Output replaces only earlier output of its kind.
    """
    out = Path(out)
    existing = next(filter(os.path.lexists, (out, *out.absolute().parents)), None)
    if existing is None:
        raise _refusal(out, f"the drive {out.anchor} cannot be reached")
    if not existing.is_dir():
        raise _refusal(out, f"{existing} is a file, not a folder")
    try:
        try_writing(existing)
    except OSError as error:
        raise _refusal(out, f"it cannot be written to ({error.strerror})") from None
    if on_windows():
        _check_length(out, existing, _ROOM * (2 if kind in _HOLD_RUNS else 1))
    if kind != "case" and (out / "case.toml").exists():
        raise _refusal(out, "it is a case folder")
    recover(out)
    earlier, owned = _read_manifest(out)
    if earlier not in (None, kind):
        raise _refusal(out, f'it holds output of another kind, "{earlier}", which would be lost')
    patterns = _USUAL_FILES + _RUN_FILES if kind == "run" else _USUAL_FILES
    found = [file.relative_to(out).as_posix() for each in patterns for file in out.glob(each)]
    if clashes := _in_the_way(out, found, owned):
        raise _refusal(out, _would_overwrite(clashes))


def _check_length(out: Path, existing: Path, room: int) -> None:
    """Refuse a folder in which Windows could not make the longest path of the output."""
    longest = len(str(out.absolute())) + room
    if longest > _WINDOWS_PATH:
        try:
            try_writing(existing, min(255, longest - len(str(existing.absolute())) - 1))
        except OSError:
            most = f"over {_WINDOWS_PATH - room} characters"
            raise _refusal(out, f"its path has {most}, and long paths are off in Windows") from None


@contextmanager
def publishing(out: str | os.PathLike[str], kind: str) -> Iterator[Path]:
    """Yield an empty folder whose files replace the earlier output in `out` if all goes well."""
    out = Path(out)
    check_output(out, kind)
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(out)
    try:
        with _workspace(out) as staging:
            yield staging
            _commit(staging, out, kind)
    except BaseException:
        if is_new:
            with suppress(OSError):
                out.rmdir()
        raise
    recover(out)


def recover(out: Path) -> None:
    """Move committed output into place. This can be interrupted and repeated at any point."""
    ready = out / _READY
    if not os.path.isdir(ready):  # noqa: PTH112 (Path.is_dir raises in a folder we may not read)
        return
    try:
        if (ready / _MANIFEST).exists():
            _swap(ready, out)
        patiently(shutil.rmtree, ready)
    except OSError as error:
        raise HeadwaterError(
            f"{out}: the new results are safe, but could not be moved into place ({error}). "
            "Close any program that has these files open. The next command that reads or writes "
            "this folder finishes the move."
        ) from None


def adopt(file: Path) -> None:
    """Add a file to its folder's manifest, so that the next output replaces or removes it."""
    kind, owned = _read_manifest(file.parent)
    if kind is not None:
        with replacing(file.parent / _MANIFEST) as draft:
            _write_manifest(draft, kind, owned | {file.name: file.stat().st_size})


def _commit(staging: Path, out: Path, kind: str) -> None:
    written = filter(Path.is_file, staging.rglob("*"))
    names = {file.relative_to(staging).as_posix(): file.stat().st_size for file in written}
    _write_manifest(staging / _MANIFEST, kind, names)
    for name in (*names, _MANIFEST):
        flush(staging / name)
    recover(out)
    earlier, owned = _read_manifest(out)
    if clashes := _in_the_way(out, names, owned if earlier == kind else {}):
        aside = new_folder(out, "headwater-") / "output"
        _move_output(staging, aside)
        raise InputError(f"{out}: {_would_overwrite(clashes)}. The new output is in {aside}.")
    _move_output(staging, out / _READY)


def _move_output(staging: Path, target: Path) -> None:
    """Rename the folder. Windows refuses while any file in it is open, and then it is copied."""
    try:
        patiently(staging.rename, target)
    except PermissionError:
        shutil.copytree(staging, target, ignore=shutil.ignore_patterns(_MANIFEST))
        for file in filter(Path.is_file, target.rglob("*")):
            flush(file)
        for manifest in sorted(staging.rglob(_MANIFEST), key=lambda file: -len(file.parts)):
            with replacing(target / manifest.relative_to(staging)) as draft:  # the last one commits
                shutil.copyfile(manifest, draft)


def _swap(ready: Path, out: Path) -> None:
    old, new = _read_manifest(out)[1], _read_manifest(ready)[1]
    if (ready / _SUMMARY).exists():
        patiently((out / _SUMMARY).unlink, True)
    for name in old.keys() - new.keys():
        _remove(out, name, old[name])
    for name in [*sorted(new, key=lambda name: name == _SUMMARY), _MANIFEST]:
        if (ready / name).exists():
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            patiently((ready / name).replace, out / name)


def _remove(out: Path, name: str, size: int) -> None:
    """Remove one of our files, unless it has been edited, and the folders left empty."""
    file = out / name
    unchanged = file.is_file() and file.stat().st_size == size
    if unchanged and file.parent.resolve().is_relative_to(out.resolve()):
        patiently(file.unlink)
        with suppress(OSError):
            for folder in Path(name).parents[:-1]:
                (out / folder).rmdir()


def _in_the_way(out: Path, names: Iterable[str], owned: dict[str, int]) -> list[str]:
    """Return the user's files that are where these files, or their folders, would go."""
    clashes = set()
    for name in names:
        if os.path.lexists(out / name) and (name not in owned or (out / name).is_dir()):
            clashes.add(name)
        for folder in Path(name).parents[:-1]:
            if (out / folder).is_symlink() or (out / folder).is_file():
                clashes.add(folder.as_posix())
    return sorted(clashes)


def _read_manifest(folder: Path) -> tuple[str | None, dict[str, int]]:
    """Return the kind of output in a folder, and the size of each of its files.

    Without a readable manifest, no file counts as Headwater's.
    """
    try:
        manifest = json.loads((folder / _MANIFEST).read_text("utf-8"))
        if manifest["format"] > _FORMAT:
            raise _refusal(folder, "it was written by a newer Headwater")
        return str(manifest["kind"]), dict(manifest["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, {}


def _write_manifest(file: Path, kind: str, sizes: dict[str, int]) -> None:
    manifest = {"format": _FORMAT, "kind": kind, "files": dict(sorted(sizes.items()))}
    file.write_text(json.dumps(manifest, indent=1), "utf-8")


def _would_overwrite(clashes: list[str]) -> str:
    listed = ", ".join(clashes[:5]) + (", ..." if len(clashes) > 5 else "")
    return f"writing there would overwrite {listed}, which Headwater has no record of writing"


def _refusal(out: Path, reason: str) -> InputError:
    return InputError(Fault(f"{reason}. Choose another output folder.", file=str(out)))


@contextmanager
def _workspace(parent: Path) -> Iterator[Path]:
    """Yield an empty folder inside `parent`. It is locked while in use, and then removed."""
    root = new_folder(parent, _UNFINISHED)
    try:
        with (root / "lock").open("wb") as lock:
            if sys.platform != "win32":
                with suppress(OSError):  # some cluster file systems have no locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
            (root / "files").mkdir()
            yield root / "files"
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _clear_abandoned(parent: Path) -> None:
    """Remove the workspaces that killed runs left. One that may still be in use is kept."""
    for folder in parent.glob(f"{_UNFINISHED}*/files"):
        with suppress(OSError):
            _claim(folder.with_name("lock"))
            shutil.rmtree(folder.parent)


def _claim(lock: Path) -> None:
    """Raise OSError if a running process holds the lock."""
    if sys.platform == "win32":
        lock.unlink(missing_ok=True)  # refused while the file is open
    else:
        with lock.open("rb+") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
