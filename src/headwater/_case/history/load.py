"""Loading a history that belongs to no case."""

import warnings
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from headwater._base.errors import Fault, HeadwaterWarning, InputError
from headwater._case.files.disk import TABLE_SUFFIXES, entries, is_ignored, read_tables, readable
from headwater._case.files.findings import Findings
from headwater._case.files.grid import clean
from headwater._case.files.sheet import Reader
from headwater._case.files.words import quoted
from headwater._case.history.layouts import read_records
from headwater._case.history.merge import merge
from headwater._case.history.record import Record
from headwater._case.inflow_data import InflowHistory
from headwater._case.settings import Files


def load_history(
    path: str | PathLike[str],
    step: Literal["month", "week"] | None = None,
    files: Files | None = None,
) -> InflowHistory:
    """Read a file, a workbook or a folder of files, in any layout.

    The step is that of the data; daily values are averaged by month unless `step` says weeks.
    """
    path, findings = Path(path), Findings()
    reader = Reader(files or Files.model_validate({}), findings, date.today().year)
    with readable(str(path)):
        paths = entries(path) if path.is_dir() else [path]
    if paths != [path]:
        paths = [file for file in paths if file.suffix.lower() in TABLE_SUFFIXES]
    records: list[Record] = []
    for file in paths:
        with findings.collecting():
            for title, source in read_tables(file, file.name).items():
                if not is_ignored(title):
                    records += read_records(source, reader, clean(title or file.stem), ())
    periods = {record.period: record.sheet.file for record in records}
    if step is None and {"month", "week"} <= periods.keys():
        message = f"it is weekly, but {periods['month']} is monthly. Keep the two apart."
        findings.add(message, periods["week"])
    findings.raise_faults()
    with findings.collecting():
        history = merge(
            records, step or ("week" if "week" in periods else "month"), None, str(path), findings
        )
    findings.raise_faults()
    if empty := [s for n, s in enumerate(history.sites) if np.isnan(history.values[..., n]).all()]:
        raise InputError(Fault(f"{quoted(s)} has no values. Remove it.", str(path)) for s in empty)
    for warning in dict.fromkeys(findings.warnings):
        warnings.warn(warning, HeadwaterWarning, stacklevel=2)
    return history
