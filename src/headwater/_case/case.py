"""A checked case, and its fingerprint."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from headwater._base.arguments import checked
from headwater._base.arrays import Floats
from headwater._case.assemble import assemble
from headwater._case.files.grid import Frame
from headwater._case.inflow_data import InflowData
from headwater._case.read.changes import Change, Changes, parse_changes
from headwater._case.read.raw_case import RawCase
from headwater._case.save import save_case
from headwater._case.settings import Settings
from headwater._case.table import Table
from headwater._case.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd
_NOT_THE_PROBLEM = {"name", "currency", "training", "simulation", "files"}


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A system and a study of it. It never changes; `with_changes` returns another.

    Get one from `load_case` or `build_case`. `warnings` holds what the planner should know.
    """

    settings: Settings
    timeline: Timeline
    tables: Mapping[str, Table]
    inflows: InflowData | None
    uncertain: Mapping[tuple[str, str], Floats]  # (table, column) -> probability[stage, opening]
    path: Path | None
    warnings: tuple[str, ...]
    _raw: RawCase
    _changes: tuple[Change, ...]
    _frames: Mapping[str, Frame]

    def __repr__(self) -> str:
        counts = "".join(f", {len(table)} {name}" for name, table in self.tables.items() if table)
        return f"<Case {self.settings.name!r}: {self.timeline.reported} stages{counts}>"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem: the data, and the settings other than how it is solved."""
        return _digest(self.settings, self.timeline, self.tables, self.inflows, self.uncertain)

    @checked
    def with_changes(self, changes: Changes) -> "Case":
        """Return the case with settings or cells changed, and checked again.

        Give "KEY=VALUE" strings or a mapping. A key is a setting (`risk.tail_weight`) or a cell
        (`hydros.Chixoy.max_storage_hm3`). A changed cell holds in every stage, in place of any
        series. The files are not read again.
        """
        return make_case(self._raw, self._changes + parse_changes(changes))

    def frames(self) -> "dict[str, pd.DataFrame]":
        """Return each table, series and inflow file as `build_case` takes it, with its changes."""
        import pandas as pd

        return {key: pd.DataFrame(frame) for key, frame in self._frames.items()}

    @checked
    def save(self, path: str | PathLike[str]) -> None:
        """Write the case as a new folder, or as a workbook if the path ends in .xlsx."""
        save_case(self.settings, self._frames, self.path, Path(path))


def make_case(raw: RawCase, changes: tuple[Change, ...]) -> Case:
    """Check the input with these changes and return its case, or raise `InputError`."""
    data = assemble(raw, changes)
    return Case(
        settings=data.settings,
        timeline=data.timeline,
        tables=data.tables,
        inflows=data.inflows,
        uncertain=data.uncertain,
        path=raw.path,
        warnings=data.warnings,
        _raw=raw,
        _changes=changes,
        _frames=data.frames,
    )


def _digest(settings: Settings, *data: object) -> str:
    """Return 16 hexadecimal digits that are the same for two cases with the same problem.

    They do not depend on how the files were written, or on how the problem is solved.
    """
    digest = hashlib.sha256()
    for chunk in _chunks((settings.model_dump(exclude=_NOT_THE_PROBLEM), *data)):
        digest.update(len(chunk).to_bytes(8, "little") + chunk)
    return digest.hexdigest()[:16]


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        # One pattern of bits for every nan, and for both zeros.
        yield (np.where(np.isnan(value), np.nan, value) + 0.0).astype("<f8").tobytes()
    elif is_dataclass(value):
        yield from _chunks([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _chunks(list(value.items()))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _chunks(item)
    else:
        yield ascii(value).encode()
