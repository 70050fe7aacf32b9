"""Training a job by SDDP. A nonconvex one is relaxed here, and `by_pressures.py` goes on."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from headwater import __version__
from headwater._api.job import Job
from headwater._api.matching import covering_rules, earlier_policy
from headwater._api.policy import Policy
from headwater._api.price_checks import ROUNDS, check_policy
from headwater._api.records import new_policy, new_summary
from headwater._api.verdict import with_gap
from headwater._base.interrupts import Overdue, current_clock
from headwater._lp.rules import Rule
from headwater._lp.solvers import SolverError
from headwater._methods.policy_gap import EXACT_NODES
from headwater._methods.sddp.checkpoint import FOLDER, FORMAT, Checkpoint, saved_prices
from headwater._methods.sddp.rule_choice import Inherited
from headwater._methods.sddp.stopping import HURRIED, INTERRUPTED, Stop, StoppingRules
from headwater._methods.sddp.training import Choice, TrainingOptions, TrainingRun
from headwater._methods.sddp.warm_start import EarlierPolicy
from headwater._model.warm_start import energy_relaxation
from headwater._results.policy_store import Convergence, StoredPolicy


def by_sddp(
    job: Job, out: Path | None, start: StoredPolicy | None, resume: bool, began: float
) -> StoredPolicy:
    """Train by SDDP, and again from those cuts if a slack's price proves too low.

    Higher prices only add to the cost, so the cuts stay valid.
    """
    if start is not None:
        job.raise_prices(start.study.raised)
    if resume and out is not None:
        job.raise_prices(saved_prices(out / FOLDER))
    stored = _once(job, out, start, resume, began)
    for _ in range(ROUNDS):
        if stored.summary.stop_reason in HURRIED or not _has_raised_prices(job, stored):
            break
        stored = _once(job, out, stored, False, began)
    return stored


def _has_raised_prices(job: Job, stored: StoredPolicy) -> bool:
    try:
        return check_policy(job, stored.rules)
    except Overdue:  # the simulation still looks for limits that could have been kept
        current_clock().wind_down()
        return False


def _once(
    job: Job, out: Path | None, start: StoredPolicy | None, resume: bool, began: float
) -> StoredPolicy:
    case, problem, settings = job.case, job.bounding.problem, job.training
    earlier = None
    if start is not None:
        earlier = earlier_policy(start, case, problem, start.fingerprint == job.fingerprint)
    limit = settings.time_limit_seconds
    inherited, end_rule = _inherited_rules(job, earlier)
    options = TrainingOptions(
        forward_passes=settings.forward_passes,
        seed=settings.seed,
        rules=StoppingRules(problem, settings.stopping, settings.iterations, settings.tolerance),
        time_limit_seconds=limit and (limit if job.problem.is_convex else limit / 2),
        relax=partial(energy_relaxation, case) if settings.warm_start else None,
        one_block=job.one_block,
        earlier=earlier,
        inherited=inherited,
        end_rule=end_rule,
        checkpoint=None if out is None else _checkpoint(job, out),
        checkpoint_seconds=settings.checkpoint_seconds,
        resume=resume,
    )
    training = TrainingRun(job.bounding, options, job.team, job.reporter)
    try:
        stop = training.run(began)
        stored = _trained(job, training, stop, training.choice(stop.reason == INTERRUPTED.reason))
    except SolverError as error:
        if training.checkpoint is None or not training.history.iterations or not job.leads:
            raise
        folder = training.checkpoint.folder / "policy"
        cuts = training.sddp.pools.cuts()
        Policy(
            _trained(job, training, Stop("failed", str(error)), Choice(cuts, list(map(Rule, cuts))))
        ).save(folder)
        raise SolverError(f"{error} The policy so far is in {folder}.") from None
    stored = replace(
        stored, summary=replace(stored.summary, gap_tolerance=options.rules.gap_tolerance)
    )
    gap = training.known_gap() if settings.method == "sddp" and job.problem.is_convex else None
    return stored if gap is None else with_gap(job, stored, gap)


def _inherited_rules(
    job: Job, earlier: EarlierPolicy | None
) -> tuple[list[Inherited], Rule | None]:
    """Return the other policies' rules that compete with this one's, and the last stage's rule."""
    problem, found, end_rule = job.problem, [], None
    if job.end_policy is not None and not job.end_policy.is_plain:
        end_rule = job.end_rule
        if set(job.end_policy.states) == set(problem.state_names):
            found.append(covering_rules(job.end_policy, problem, job.case.timeline))
    is_large = problem.nodes > EXACT_NODES  # on a small tree its own cuts become exact
    if (
        earlier is not None
        and is_large
        and earlier.initial_lags.shape == problem.initial_lags.shape
    ):
        found.append(list(earlier.rules))
    return list(found), end_rule


def _checkpoint(job: Job, out: Path) -> Checkpoint:
    settings, problem = job.training, job.problem
    identity = {
        "version of Headwater": [__version__, FORMAT],
        "case data or settings": job.fingerprint,
        "order of components": [problem.state_names, problem.sites, job.bounding.layout_digest],
        "--solver": job.bounding.name,
        "--forward-passes": settings.forward_passes,
        "--seed": settings.seed,
        "training.warm_start": settings.warm_start,
    }
    return Checkpoint(out / FOLDER, identity, job.raised)


def _trained(job: Job, training: TrainingRun, stop: Stop, choice: Choice) -> StoredPolicy:
    history, done = training.history, training.history.iterations
    summary = replace(
        new_summary(job, stop, job.bounding.name),
        method="sddp", lower_bound=training.lower_bound(), iterations=len(done),
        lp_solves=sum(history.solves[-1:]) + choice.solves,
        fallbacks=history.fallbacks + choice.fallbacks,
        train_seconds=sum(history.seconds[-1:]) + choice.seconds,
        decision_rule="curved" if any(rule.is_curved for rule in choice.rules) else "plain",
    )  # fmt: skip
    convergence = Convergence(
        iteration=list(range(1, len(done) + 1)),
        lower_bound=[iteration.lower_bound for iteration in done],
        seconds=history.seconds,
        path_cost=[float(iteration.path_costs.mean()) for iteration in done],
        lp_solves=history.solves,
    )
    return new_policy(job, choice.cuts, choice.rules, summary, convergence)
