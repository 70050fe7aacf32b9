"""`headwater run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import headwater
from headwater._cli import options
from headwater._cli.mpi import launched_ranks
from headwater._cli.outcome import check_excel, conclude
from headwater._cli.progress import showing_progress

Method = Annotated[
    str | None, Option(metavar="NAME", help="sddp, extensive, sdp-hull or monte-carlo.")
]
Certify = Annotated[bool, Option("--certify", help="Also find an upper bound, by convex hulls.")]
Resume = Annotated[bool, Option("--resume", help="Carry on from the checkpoint in --out.")]
StartFrom = Annotated[Path | None, Option(metavar="DIR", help="Start from an earlier policy.")]


def command(
    case: options.CasePath,
    out: options.Out = None,
    method: Method = None,
    iterations: options.Iterations = None,
    forward_passes: options.ForwardPasses = None,
    scenarios: options.ScenarioCount = None,
    inflows: options.Inflows = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    solver: options.Solver = None,
    sets: options.Sets = None,
    certify: Certify = False,
    resume: Resume = False,
    start_from: StartFrom = None,
    excel: options.Excel = False,
) -> None:
    """Train a policy, simulate it and write the results, by default to CASE/results."""
    check_excel(excel)
    changes = options.overrides(
        sets, iterations, method=method, forward_passes=forward_passes, scenarios=scenarios,
        seed=seed, solver=solver, certify=certify or None,
    )  # fmt: skip
    with launched_ranks() as world:
        loaded = headwater.load_case(case, changes)
        earlier = None if start_from is None else headwater.load_policy(start_from)
        with showing_progress() as progress:
            results = headwater.run(
                loaded, out or options.beside(case, "results"), inflows=inflows, workers=workers,
                start_from=earlier, resume=resume, progress=progress, communicator=world,
            )  # fmt: skip
        if world is None or world.Get_rank() == 0:
            conclude(results, excel)
