"""`headwater export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import headwater
from headwater._cli.terminal import say


def command(
    run: Annotated[Path, Argument(metavar="RUN", help="A results folder.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The workbook. Default: RUN/results.xlsx.")
    ] = None,
) -> None:
    """Write a run's summary and its monthly and yearly statistics as one Excel workbook."""
    say(f"Wrote {headwater.load_results(run).to_excel(out)}")
