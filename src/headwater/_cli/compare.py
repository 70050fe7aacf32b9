"""`headwater compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import headwater
from headwater._cli.terminal import say


def command(
    runs: Annotated[list[Path], Argument(metavar="RUN RUN...", help="Results folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the page goes.")] = Path("comparison"),
) -> None:
    """Set finished runs side by side. Differences are from the first."""
    from headwater._report.studies.compare import comparison_findings
    from headwater._studies.compare import load_runs

    loaded = load_runs(runs)
    rows = headwater.compare(loaded, out).to_dict("records")
    for finding in comparison_findings(loaded, rows):
        say(f"{finding.label}: {finding.value}. {finding.detail}")
    say(f"Wrote {out / 'report.html'}")
