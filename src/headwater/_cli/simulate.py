"""`headwater simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import headwater
from headwater._cli import options
from headwater._cli.mpi import launched_ranks
from headwater._cli.outcome import check_excel, conclude
from headwater._cli.progress import showing_progress

PolicyPath = Annotated[Path, Option(metavar="DIR", help="A run's results, or its policy folder.")]


def command(
    case: options.CasePath,
    policy: PolicyPath,
    out: options.Out = None,
    inflows: options.Inflows = None,
    scenarios: options.ScenarioCount = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    sets: options.Sets = None,
    excel: options.Excel = False,
) -> None:
    """Simulate a saved policy and write the results, by default to CASE/simulation."""
    check_excel(excel)
    changes = options.overrides(sets, scenarios=scenarios, seed=seed, solver=solver)
    with launched_ranks() as world:
        loaded, saved = headwater.load_case(case, changes), headwater.load_policy(policy)
        with showing_progress() as progress:
            results = headwater.simulate(
                loaded, saved, out or options.beside(case, "simulation"), inflows=inflows,
                workers=workers, progress=progress, communicator=world,
            )  # fmt: skip
        if world is None or world.Get_rank() == 0:
            conclude(results, excel)
