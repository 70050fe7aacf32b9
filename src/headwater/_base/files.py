"""Writing files safely on every system: a crash leaves either the old file or the new one, whole.

`tempfile` is of no use in a user's folder. On Windows it takes a refusal for a name that is taken,
and tries 2**31 more; and what is moved out of `mkdtemp` stays closed to all but its owner.
"""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from headwater._base.platforms import on_windows

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0)  # seconds


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `file` in one step."""
    draft = file.with_name(f".{os.getpid()}-{file.name}")
    try:
        yield draft
        flush(draft)
        try:
            patiently(draft.replace, file)
        except PermissionError:
            reason = "The file is read-only or open in another program, so it cannot be replaced"
            raise PermissionError(errno.EACCES, reason, str(file)) from None
    finally:
        with suppress(OSError):  # the first failure is the one to report
            draft.unlink()


def flush(file: Path) -> None:
    """Force a file to disk: some file systems report a full disk only now."""
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


def patiently(move: Callable[..., object], *arguments: object) -> None:
    """Rename or remove. Windows refuses while a virus scanner has the file open, so wait there."""
    for pause in _PAUSES if on_windows() else ():
        with suppress(PermissionError):
            move(*arguments)
            return
        time.sleep(pause)
    move(*arguments)


def try_writing(folder: Path, name_length: int = 0) -> None:
    """Raise OSError unless a file can be made here. `os.access` ignores Windows' permissions."""
    trial = folder / f".trial-{secrets.token_hex(6)}".ljust(name_length, "-")
    trial.touch(exist_ok=False)
    with suppress(OSError):
        patiently(trial.unlink)


def new_folder(parent: Path, prefix: str) -> Path:
    """Make a folder with a name of its own, and the permissions usual in `parent`."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder
