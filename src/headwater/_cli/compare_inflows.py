"""`headwater compare-inflows`."""

import headwater
from headwater._cli import options
from headwater._cli.progress import showing_progress
from headwater._cli.terminal import say


def command(
    case: options.CasePath,
    out: options.Out = None,
    iterations: options.Iterations = None,
    scenarios: options.ScenarioCount = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    sets: options.Sets = None,
) -> None:
    """Compare policies trained on the history and on synthetic inflows."""
    out = out or options.beside(case, "inflow-comparison")
    changes = options.overrides(sets, iterations, scenarios=scenarios, seed=seed)
    loaded = headwater.load_case(case, changes)
    with showing_progress() as progress:
        comparison = headwater.compare_inflows(loaded, out, workers=workers, progress=progress)
    for row in comparison.table.itertuples():
        interval = f" ± {row.half_width_95:,.0f}" if row.scenarios > 1 else ""
        say(
            f"Trained on {row.trained_on + ',':10} simulated on {row.simulated_on + ':':10} "
            f"{row.expected_cost:,.0f}{interval} {loaded.settings.currency}"
        )
    say(f"Wrote {out / 'report.html'}.")
