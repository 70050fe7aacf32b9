"""`headwater inflows`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import headwater
from headwater._cli.options import Out, Seed, Sets, beside, overrides
from headwater._cli.terminal import say

Source = Annotated[
    Path, Argument(metavar="CASE", help="A case, or a bare history file, monthly or weekly.")
]
SeriesCount = Annotated[int | None, Option(metavar="N", help="Synthetic series to write.")]


def command(
    source: Source,
    out: Out = None,
    scenarios: SeriesCount = None,
    seed: Seed = None,
    sets: Sets = None,
) -> None:
    """Fit and test the inflow model, and write synthetic series, by default to CASE/inflows."""
    out = out or beside(source, "inflows")
    changes = overrides(sets, scenarios=scenarios, seed=seed)
    analysis = headwater.analyse_inflows(source, out, changes=changes)
    for failure in analysis.failures:
        say(failure)
    if not analysis.failures and "comparison" in analysis.tables:
        say("No test failed beyond chance.")
    say(f"Wrote {out / 'report.html'}, with the tables and synthetic.parquet beside it.")
