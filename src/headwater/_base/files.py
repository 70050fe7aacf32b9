"""Writing a file so that a crash leaves either the old one or the new one, whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `file` in one step."""
    draft = file.with_name(f".{os.getpid()}-{file.name}")
    try:
        yield draft
        flush(draft)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def flush(file: Path) -> None:
    """Force a file to disk: some file systems report a full disk only now."""
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())
