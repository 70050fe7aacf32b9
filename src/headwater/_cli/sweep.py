"""`headwater sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import headwater
from headwater._cli import options
from headwater._cli.progress import say_note
from headwater._cli.terminal import say

_VARY = "A setting or cell, and its values. Repeat it for every combination of several."


def command(
    case: options.CasePath,
    vary: Annotated[list[str], Option(metavar="KEY=V1,V2,...", help=_VARY)],
    out: options.Out = None,
    method: Annotated[str | None, Option(metavar="NAME", help="As for run.")] = None,
    iterations: options.Iterations = None,
    forward_passes: options.ForwardPasses = None,
    scenarios: options.ScenarioCount = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    sets: options.Sets = None,
) -> None:
    """Rerun a case over values of a setting or cell, with common random numbers."""
    from headwater._report.studies.sweep import overview

    out, values = out or Path("sweep"), _parse(vary)
    changes = options.overrides(
        sets, iterations, method=method, forward_passes=forward_passes, scenarios=scenarios,
        seed=seed, solver=solver,
    )  # fmt: skip
    loaded = headwater.load_case(case, changes)
    table = headwater.sweep(loaded, values, out, workers=workers, progress=say_note)
    header, rows = overview(table, list(values), loaded.settings.currency)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    say()
    for row in (header, *rows):
        say("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    say(f"Wrote {out / 'sweep.csv'} and {out / 'report.html'}.")


def _parse(texts: list[str]) -> dict[str, list[str]]:
    values = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.rpartition("="))
        if not key or not listed:
            raise headwater.InputError(
                f"--vary {text}: give a key and its values, such as risk.tail_weight=0,0.25,0.5."
            )
        if key in values:
            raise headwater.InputError(f"--vary {key} is given twice. List all its values in one.")
        values[key] = [value.strip() for value in listed.split(",")]
    return values
