"""Hidden folders for unfinished output, and clearing those that a killed run left behind."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_PREFIX = ".headwater-unfinished-"


@contextmanager
def workspace(parent: Path) -> Iterator[Path]:
    """Yield an empty folder inside `parent`, locked while this process lives, then removed."""
    root = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with (root / "lock").open("wb") as lock:
            if sys.platform != "win32":
                with suppress(OSError):  # some cluster file systems have no locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
            (root / "files").mkdir()
            yield root / "files"
    finally:
        shutil.rmtree(root, ignore_errors=True)


def clear_abandoned(parent: Path) -> None:
    """Remove the workspaces whose process has ended. If in doubt, one stays."""
    for folder in parent.glob(f"{_PREFIX}*/files"):
        with suppress(OSError):
            _claim(folder.with_name("lock"))
            shutil.rmtree(folder.parent)


def _claim(lock: Path) -> None:
    """Raise OSError if a living process holds the lock."""
    if sys.platform == "win32":
        lock.unlink()  # refused while the file is open
    else:
        with lock.open("rb+") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
