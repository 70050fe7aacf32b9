"""`headwater gas-adequacy`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import headwater
from headwater._cli import options
from headwater._cli.progress import say_note
from headwater._cli.terminal import say

_RATIONING = "Cost of a MWh denied its gas. Default: that of the dearest plant that burns none."


def command(
    case: options.CasePath,
    out: options.Out = None,
    rationing_cost: Annotated[float | None, Option(metavar="COST", help=_RATIONING)] = None,
    iterations: options.Iterations = None,
    forward_passes: options.ForwardPasses = None,
    scenarios: options.ScenarioCount = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    sets: options.Sets = None,
) -> None:
    """Test a gas-blind power plan against the gas network, beside the integrated plan."""
    from headwater._report.studies.gas_adequacy import adequacy_findings

    out = out or Path("gas-adequacy")
    changes = options.overrides(
        sets, iterations, forward_passes=forward_passes, scenarios=scenarios, seed=seed,
        solver=solver,
    )  # fmt: skip
    loaded = headwater.load_case(case, changes)
    study = headwater.gas_adequacy(
        loaded, out, rationing_cost_per_mwh=rationing_cost, workers=workers, progress=say_note
    )
    say()
    say("Year  Risk of a shortfall  Mean MW  Worst MW")
    for row in study.tables["shortfalls"].itertuples():
        short = f"{row.mean_shortfall_mw:7,.0f}  {row.max_shortfall_mw:8,.0f}"
        say(f"{row.year}  {row.probability:19.1%}  {short}")
    say()
    for finding in adequacy_findings(loaded.settings, study.tables):
        say(f"{finding.label}: {finding.value}. {finding.detail}")
    say(f"Wrote {out / 'report.html'}.")
