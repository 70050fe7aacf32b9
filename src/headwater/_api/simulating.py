"""Simulating a policy and writing the results."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from headwater._api.inflow_sources import Inflows, Source, inflow_source
from headwater._api.job import Job
from headwater._api.matching import deepened, matching_cuts
from headwater._api.policy import Policy
from headwater._api.progress import Listener, Progress
from headwater._base.errors import InputError
from headwater._case.case import Case
from headwater._lp.paths import Paths
from headwater._methods.monte_carlo import foresight_paths
from headwater._methods.parallel import assemble
from headwater._methods.scenarios import draw_openings
from headwater._methods.simulation import Dispatcher, batches
from headwater._model.notes import model_notes
from headwater._model.outputs import tabulate
from headwater._report.run_page import write_report
from headwater._results.folder import check_output, publishing
from headwater._results.policy_store import write_policy
from headwater._results.results import Results, load_results
from headwater._results.writer import ResultsWriter


def simulate(
    case: Case,
    policy: Policy,
    out: str | PathLike[str] | None = None,
    *,
    inflows: Inflows | None = None,
    workers: int | None = None,
    report: bool = True,
    progress: Listener | None = None,
) -> Results:
    """Follow a policy through scenarios of a case that has the same states.

    `inflows` is "openings", "synthetic", "history", a file of your own series, or an array
    [scenario, stage, site]; the default is the case's setting. Without `out`, the files last as
    long as the returned `Results`.
    """
    if out is not None:
        check_output(out, "run")
    with assemble(workers) as team:
        job = Job(case, team, progress)
        return publish(job, policy, inflow_source(job, inflows), out, report)


def publish(
    job: Job, policy: Policy, source: Source, out: str | PathLike[str] | None, report: bool
) -> Results:
    """Simulate, and replace the results in `out` once the new ones are whole."""
    follow = _follower(job, policy, source)
    folder = Path(tempfile.mkdtemp(prefix="headwater-") if out is None else out)
    with publishing(folder, "run") as staging, ResultsWriter(staging, job.case) as writer:
        facts = _simulate(job, source, follow, writer.add)
        job.tell(Progress("writing"))
        if policy._stored.cuts:
            write_policy(policy._stored, staging / "policy")
        results = writer.finish(_summary(job, policy, source, facts), policy.convergence)
        if report:
            write_report(results, staging / "report.html")
    results = load_results(folder)
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def assist(job: Job, policy: Policy, source: Source) -> None:
    """Do the share of `publish` that falls to a rank that writes nothing."""
    _simulate(job, source, _follower(job, policy, source), lambda _: None)


def _follower(job: Job, policy: Policy, source: Source) -> Callable[[range], Paths]:
    """Return the function that solves a batch of scenarios under the policy."""
    problem, stored, tree = job.problem, policy._stored, policy._tree
    if stored.summary["method"] == "monte-carlo":
        return lambda batch: foresight_paths(problem, source.draw(batch), 1)
    if tree is not None:
        check_tree_source(source)
        if stored.fingerprint != job.fingerprint or stored.states != problem.state_names:
            raise InputError('An "extensive" policy fits only its own case. Train by "sddp".')
        seed = job.case.settings.training.seed
        return lambda b: tree.paths(draw_openings(problem, seed, b.start, len(b)), b.start)
    cuts = matching_cuts(stored, problem, job.case.timeline.dates)
    job.compile()
    dispatcher = Dispatcher(problem, job.solvers, cuts)

    def follow(batch: range) -> Paths:
        scenarios = source.draw(batch)
        lags = deepened(scenarios.initial_lags, stored, problem.sites)
        return dispatcher.follow(replace(scenarios, initial_lags=lags))

    return follow


def check_tree_source(source: Source) -> None:
    """Refuse scenarios that the extensive form has no decisions for."""
    if source.name != "openings":
        raise InputError(
            'The method "extensive" has decisions for its own openings only. Simulate on '
            '"openings", or train by "sddp".'
        )


def _simulate(
    job: Job, source: Source, follow: Callable[[range], Paths], keep: Callable[[Any], None]
) -> dict[str, Any]:
    began, fallbacks = time.perf_counter(), job.fallbacks()
    work = batches(job.problem, source.count)
    tables = job.team.stream(lambda batch: tabulate(job.case, job.problem, follow(batch)), work)
    total = 0.0
    for done, batch_tables in enumerate(tables):
        keep(batch_tables)
        total += batch_tables["costs"]["present_value"].to_numpy().sum()
        job.tell(Progress("simulating", work[done].stop, source.count))
    return {
        "mean": total / source.count if source.count else None,
        "simulate_seconds": time.perf_counter() - began,
        "simulation_fallbacks": sum(job.team.ranks.share(job.fallbacks() - fallbacks)),
    }


def _summary(job: Job, policy: Policy, source: Source, facts: dict[str, Any]) -> dict[str, Any]:
    summary = {"train_seconds": 0.0, **policy.summary, "simulated_inflows": source.name}
    summary["fallbacks"] += facts.pop("simulation_fallbacks")
    mean = facts.pop("mean")
    if summary["method"] == "monte-carlo":
        summary |= {"lower_bound": mean, "lp_solves": source.count}  # foresight can only help
    elif mean and _is_comparable(job, policy, source):
        summary["gap"] = (mean - summary["lower_bound"]) / abs(mean)
        if job.problem.has_integers and summary["method"] != "extensive":
            summary["relaxation_gap"] = summary["gap"]
    if source.years:
        summary["scenario_years"] = source.years
    return summary | facts | {"warnings": job.warnings, "model": model_notes(job.case)}


def _is_comparable(job: Job, policy: Policy, source: Source) -> bool:
    """Say whether the simulated mean estimates the very cost that the lower bound bounds."""
    same = policy._stored.fingerprint == job.fingerprint and source.name == "openings"
    return same and job.problem.tail_weight == 0
