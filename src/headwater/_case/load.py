"""Loading a case."""

import tomllib
from pathlib import Path

from headwater._case.assemble import assemble
from headwater._case.changes import parse_changes
from headwater._case.files.grid import TextFile
from headwater._case.read_settings import flatten
from headwater._case.source import Source


def load_case(path, changes=()):
    """Load a case folder."""
    path = Path(path)
    source = Source(
        path.resolve(), settings=flatten(tomllib.loads((path / "case.toml").read_text()))
    )
    for file in sorted([*path.glob("*.csv"), *path.glob("series/*.csv")]):
        name = file.relative_to(path).as_posix()
        source.add(name[:-4], TextFile(name, file.read_bytes()))
    return assemble(source, parse_changes(changes))
