"""The unchecked input of a case, from a folder, a workbook or Python objects."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from headwater._base.errors import Fault
from headwater._case.files.grid import Grid, TextFile
from headwater._case.files.keys import (
    INFLOW_FILES,
    SERIES,
    SETTINGS_FILE,
    series_keys,
    standard_key,
)
from headwater._case.files.words import fold, quoted, suggest
from headwater._case.schema import TABLES

MOVE_IT_OUT = "Move it out of the case, or start its name with '_' to have it skipped."


@dataclass(eq=False)
class RawCase:
    """Unchecked input. The keys of `files` are such as "hydros" and "series/loads.demand_mw"."""

    path: Path | None = None
    settings_file: str = SETTINGS_FILE
    settings: Mapping[str, Any] | None = None  # with dotted keys; None if they cannot be read
    files: dict[str, Grid | TextFile] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)  # keys that a faulty file was probably meant as
    suffix: str = ".csv"  # of a table's name in messages

    def add(self, name: str, content: Grid | TextFile) -> None:
        """Store the content under the key that `name` stands for, or record a fault."""
        key = standard_key(name)
        if key is None:
            self.refuse(name, content.file)
        elif key in self.files:
            message = f"{self.files[key].file} is the same table. Keep one of the two."
            self.faults.append(Fault(message, content.file))
        else:
            self.files[key] = content

    def refuse(self, name: str, file: str) -> None:
        """Record a fault for a file that a case may not have, with the nearest valid name."""
        in_series = fold(name).startswith(SERIES) or "." in name
        keys = series_keys() if in_series else [*TABLES, *INFLOW_FILES]
        table = fold(name).removeprefix(SERIES).partition(".")[0]
        keys = [key for key in keys if key.startswith(f"{SERIES}{table}.")] or keys
        advice = suggest(name + self.suffix, [key + self.suffix for key in keys])
        if advice.endswith("?"):
            self.hidden |= {key for key in keys if quoted(key + self.suffix) in advice}
        elif not in_series:
            advice = MOVE_IT_OUT
        self.faults.append(Fault(f"not a table or series that a case may have. {advice}", file))
