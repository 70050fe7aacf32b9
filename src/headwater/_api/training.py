"""Finding a policy, by the method that the case's settings name."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from headwater._api.job import Job
from headwater._api.policy import Policy
from headwater._api.progress import Listener, Progress
from headwater._api.sddp_run import INTERRUPTED, SddpRun
from headwater._case.case import Case
from headwater._lp.cuts import Cuts
from headwater._lp.solvers import SolverError
from headwater._methods.extensive import solve_extensive
from headwater._methods.hull import solve_hull
from headwater._methods.hull_grid import check_grid
from headwater._methods.parallel import assemble
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.simulation import Dispatcher
from headwater._methods.stopping import Stop
from headwater._results.policy_store import StoredPolicy

_GUIDE_PATHS = 200


def train(
    case: Case,
    *,
    workers: int | None = None,
    start_from: Policy | None = None,
    progress: Listener | None = None,
) -> Policy:
    """Find the case's least-cost policy, as its `training` settings say.

    `workers` is the number of threads; the result does not depend on it. `start_from` is an earlier
    policy with the same states. `progress` is called as the work goes on. Ctrl-C ends SDDP after
    the current iteration, and the policy so far is returned.
    """
    with assemble(workers) as team:
        return find_policy(Job(case, team, progress), start_from=start_from)


def find_policy(
    job: Job, out: Path | None = None, start_from: Policy | None = None, resume: bool = False
) -> Policy:
    """Train a job. With `out`, SDDP keeps a checkpoint there."""
    settings = job.case.settings.training
    if settings.method == "extensive":
        return _by_extensive_form(job)
    if settings.method == "monte-carlo":
        stop = Stop("foresight", "Each scenario was solved with perfect foresight.", True)
        return Policy(_stored(job, [], stop, solver="highs"))
    with_hull = settings.method == "sdp-hull" or settings.certify
    if with_hull:
        check_grid(job.problem, settings.grid_points)
    job.compile()
    stored = _by_sddp(job, out, start_from, resume)
    if with_hull and stored.summary["stop_reason"] != INTERRUPTED.reason:
        stored = _with_hull(job, stored)
    return Policy(stored)


def _by_extensive_form(job: Job) -> Policy:
    began = time.perf_counter()
    tree = solve_extensive(job.problem)
    seconds = time.perf_counter() - began
    stored = _stored(
        job, [], Stop("optimal", "The whole tree was solved at once.", True), solver="highs",
        lower_bound=tree.optimum, tree_expected_cost=tree.expected_cost, iterations=1, lp_solves=1,
        train_seconds=seconds,
    )  # fmt: skip
    row = {"iteration": 1, "lower_bound": tree.optimum, "seconds": seconds, "lp_solves": 1}
    return Policy(replace(stored, convergence={name: [value] for name, value in row.items()}), tree)


def _by_sddp(job: Job, out: Path | None, start_from: Policy | None, resume: bool) -> StoredPolicy:
    run = SddpRun(job, out)
    try:
        stop = run.train(None if start_from is None else start_from._with_cuts(), resume)
    except SolverError as error:
        if run.checkpoint is None or not run.history.iterations or not job.leads:
            raise
        folder = run.checkpoint.folder / "policy"
        Policy(_trained(job, run, Stop("failed", str(error), False))).save(folder)
        raise SolverError(f"{error} The policy so far is in {folder}.") from None
    return _trained(job, run, stop)


def _trained(job: Job, run: SddpRun, stop: Stop) -> StoredPolicy:
    history, done = run.history, run.history.iterations
    stored = _stored(
        job, run.trainer.cuts(), stop, method="sddp", solver=job.solvers.name,
        lower_bound=done[-1].lower_bound, iterations=len(done), lp_solves=history.solves[-1],
        fallbacks=history.fallbacks, train_seconds=history.seconds[-1],
    )  # fmt: skip
    convergence: dict[str, Any] = {
        "iteration": list(range(1, len(done) + 1)),
        "lower_bound": [iteration.lower_bound for iteration in done],
        "seconds": history.seconds,
        "path_cost": [float(iteration.path_costs.mean()) for iteration in done],
        "lp_solves": history.solves,
    }
    return replace(stored, convergence=convergence)


def _with_hull(job: Job, sddp: StoredPolicy) -> StoredPolicy:
    """Add the hull's upper bound to SDDP's lower one; for "sdp-hull", take its policy too."""
    problem, settings, began = job.problem, job.case.settings.training, time.perf_counter()
    solves, fallbacks = job.solvers.solves, job.solvers.fallbacks
    openings = draw_openings(problem, settings.seed, 0, _GUIDE_PATHS, "hull")
    guide = Dispatcher(problem, job.solvers, sddp.cuts).follow(along_openings(problem, openings))
    cuts, value = solve_hull(
        problem, job.solvers, settings.grid_points, guide, job.team,
        lambda done: job.tell(Progress("hulls", done, len(problem.stages))),
    )  # fmt: skip
    summary = dict(sddp.summary, method=settings.method)
    summary["train_seconds"] += time.perf_counter() - began
    summary["lp_solves"] += job.solvers.solves - solves
    summary["fallbacks"] += job.solvers.fallbacks - fallbacks
    if problem.has_integers:
        job.warn("With Weymouth pipes the future cost is not convex: the hull is no upper bound.")
    else:
        summary["upper_bound"] = value
        summary["certified_gap"] = (value - summary["lower_bound"]) / (abs(value) or 1)
    if settings.method != "sdp-hull":
        return replace(sddp, summary=summary)
    summary |= {"stop_reason": "grid", "stop_message": "Every stage's grid was solved."}
    return replace(sddp, cuts=tuple(cuts), summary=summary | {"converged": True})


def _stored(job: Job, cuts: list[Cuts], stop: Stop, **facts: object) -> StoredPolicy:
    problem = job.problem
    summary = {
        "method": job.case.settings.training.method, "solver": None, "lower_bound": None,
        "iterations": 0, "stop_reason": stop.reason, "stop_message": stop.message,
        "converged": stop.converged, "risk_averse": problem.tail_weight > 0, "lp_solves": 0,
        "fallbacks": 0, "train_seconds": 0.0,
    }  # fmt: skip
    return StoredPolicy(
        tuple(cuts), problem.state_names, problem.sites, problem.initial_lags.tolist(),
        job.case.timeline.dates, job.fingerprint, summary | facts, {},
    )  # fmt: skip
