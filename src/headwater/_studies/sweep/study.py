"""One case run over several values of its settings or cells."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from headwater._api.progress import Listener
from headwater._api.simulating import simulate
from headwater._base.errors import Fault, HeadwaterError, InputError
from headwater._case.case import Case
from headwater._case.load import load_case
from headwater._report.studies.sweep import write_sweep_page
from headwater._results.csv_files import write_csv
from headwater._results.folder import check_output, publishing
from headwater._studies.common import narrator, train_fully
from headwater._studies.sweep.table import Outcome, outcome_of, sweep_table

MAX_RUNS = 1000
Level = dict[str, object]


def sweep(
    case: Case | str | os.PathLike[str],
    vary: Mapping[str, Iterable[object]],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Train and simulate for each value of a setting or cell; return a row for each run.

    `vary` maps keys, as `Case.with_changes` takes them, to their values. Several keys give every
    combination. All runs share the seed, and so their random numbers. If a run fails or is
    interrupted, those before it are still written to `out`, unless that holds an earlier sweep.
    """
    case = case if isinstance(case, Case) else load_case(case)
    levels, say = _levels(vary), narrator(progress)
    _check(case, levels)
    if out is not None:
        check_output(out, "sweep")
    outcomes: list[Outcome] = []
    try:
        for number, level in enumerate(levels, 1):
            say(f"Run {number} of {len(levels)}: {', '.join(f'{k}={v}' for k, v in level.items())}")
            outcomes.append(_run(case.with_changes(level), workers))
    except (KeyboardInterrupt, HeadwaterError):
        if outcomes and out is not None and not Path(out, "sweep.csv").exists():
            _write(case, levels, outcomes, out)
            say(f"The runs that finished are in {out}.")
        raise
    return sweep_table(levels, outcomes) if out is None else _write(case, levels, outcomes, out)


def _levels(vary: Mapping[str, Iterable[object]]) -> list[Level]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('There is nothing to vary. Give keys and values: {"key": [1, 2]}.')
    values = {}
    for key, given in vary.items():
        listed = isinstance(given, Iterable) and not isinstance(given, str)
        values[key] = list(given) if listed else []
        if not values[key]:
            raise InputError(f'"{key}" has no list of values. Give at least one.')
    if (runs := math.prod(map(len, values.values()))) > MAX_RUNS:
        raise InputError(f"The sweep has {runs:,} runs; the limit is {MAX_RUNS:,}. Vary less.")
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def _check(case: Case, levels: Sequence[Level]) -> None:
    """Find the faults of every run before the first one starts."""
    faults: list[Fault] = []
    for level in levels:
        try:
            if case.with_changes(level).settings.simulation.scenarios == 0:
                raise InputError("A sweep needs a simulation. Set simulation.scenarios above 0.")
        except InputError as error:
            faults += [_as_varied(fault, level) for fault in error.faults]
    if faults:
        raise InputError(dict.fromkeys(faults))


def _as_varied(fault: Fault, level: Level) -> Fault:
    key = (fault.file or "").removeprefix("--set ")
    return Fault(fault.message, f"--vary {key}", fault.row, fault.column) if key in level else fault


def _run(case: Case, workers: int | None) -> Outcome:
    policy = train_fully(case, workers)
    return outcome_of(case, simulate(case, policy, workers=workers, report=False))


def _write(
    case: Case, levels: Sequence[Level], outcomes: Sequence[Outcome], out: str | os.PathLike[str]
) -> pd.DataFrame:
    table = sweep_table(levels, outcomes)
    with publishing(out, "sweep") as staging:
        write_csv(table, staging / "sweep.csv")
        write_sweep_page(case.settings, table, list(levels[0]), staging / "report.html")
    return table
