"""Finding a policy, by the method that the case's settings name."""

import time
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from headwater import __version__
from headwater._api.job import Job
from headwater._api.matching import covering_rules, earlier_policy
from headwater._api.policy import Policy, as_policy
from headwater._api.price_checks import ROUNDS, check_at_empty_stores, check_policy, check_tree
from headwater._api.verdict import needs_gap, with_gap, with_measured_gap
from headwater._base.arguments import checked
from headwater._base.progress import Listener
from headwater._case.case import Case
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._lp.solvers import SolverError
from headwater._methods.hull.algorithm import solve_hull
from headwater._methods.hull.grid import check_grid
from headwater._methods.parallel import start_team
from headwater._methods.policy_gap import EXACT_NODES
from headwater._methods.sddp.checkpoint import FOLDER, FORMAT, Checkpoint, saved_prices
from headwater._methods.sddp.rule_choice import Inherited
from headwater._methods.sddp.stopping import INTERRUPTED, Stop, StoppingRules
from headwater._methods.sddp.training import Choice, TrainingOptions, TrainingRun
from headwater._methods.sddp.warm_start import EarlierPolicy
from headwater._model.horizon_end import replaced_by_end_policy
from headwater._model.warm_start import energy_relaxation
from headwater._results.policy_store import Convergence, StoredPolicy, Study
from headwater._results.training_summary import PolicyGap, TrainingSummary


@checked
def train(
    case: Case,
    *,
    workers: int | None = None,
    start_from: Policy | str | PathLike[str] | None = None,
    progress: Listener | None = None,
) -> Policy:
    """Find the case's least-cost policy, as its `training` settings say.

    `workers` is the number of threads; the result does not depend on it. `start_from` is an earlier
    policy with the same states, or its folder. `progress` is called as the work goes on. Ctrl-C
    ends SDDP after the current iteration, and the policy so far is returned.
    """
    start_from = None if start_from is None else as_policy(start_from)
    with start_team(workers) as team:
        return find_policy(Job(case, team, progress), start_from=start_from)


def find_policy(
    job: Job, out: Path | None = None, start_from: Policy | None = None, resume: bool = False
) -> Policy:
    """Train a job. With `out`, SDDP keeps a checkpoint there."""
    settings = job.case.settings.training
    if settings.method == "extensive":
        return _by_extensive_form(job)
    job.compile()
    check_at_empty_stores(job)
    if settings.method == "monte-carlo":
        stop = Stop("foresight", "Each scenario was solved with perfect foresight.")
        return Policy(
            _stored(
                job, [], [], replace(_summary(job, stop, "highs"), converged=True), Convergence()
            )
        )
    with_hull = settings.method == "sdp-hull" or settings.certify
    if with_hull:
        check_grid(job.problem, settings.grid_points)
    stored = _at_sound_prices(job, out, start_from and start_from._with_cuts(), resume)
    if with_hull and stored.summary.stop_reason != INTERRUPTED.reason:
        stored = _with_hull(job, stored)
    # A rule that stopped for convergence is checked at once. At a limit, the simulation does it.
    if stored.summary.stop_reason not in ("iterations", "time") and needs_gap(job, stored):
        stored = with_measured_gap(job, stored)
    return Policy(stored)


def _by_extensive_form(job: Job) -> Policy:
    began = time.perf_counter()
    check_tree(job)
    tree, seconds = job.tree, time.perf_counter() - began
    summary = replace(
        _summary(job, Stop("optimal", "The whole tree was solved at once."), "highs"),
        lower_bound=tree.optimum, tree_expected_cost=tree.expected_cost, iterations=1, lp_solves=1,
        train_seconds=seconds, converged=True, policy_gap=PolicyGap(0.0, 0.0),
        policy_gap_kind="exact",
    )  # fmt: skip
    row = Convergence(iteration=[1], lower_bound=[tree.optimum], seconds=[seconds], lp_solves=[1])
    return Policy(_stored(job, [], [], summary, row), tree)


def _at_sound_prices(
    job: Job, out: Path | None, start: StoredPolicy | None, resume: bool
) -> StoredPolicy:
    """Train by SDDP, and again from those cuts if a slack's price proves too low.

    Higher prices only add to the cost, so the cuts stay valid.
    """
    began = time.perf_counter()
    if start is not None:
        job.raise_prices(start.study.raised)
    if resume and out is not None:
        job.raise_prices(saved_prices(out / FOLDER))
    stored = _by_sddp(job, out, start, resume, began)
    for _ in range(ROUNDS):
        was_cut_short = stored.summary.stop_reason in (INTERRUPTED.reason, "time")
        if was_cut_short or not check_policy(job, stored.rules):
            break
        stored = _by_sddp(job, out, stored, False, began)
    return stored


def _by_sddp(
    job: Job, out: Path | None, start: StoredPolicy | None, resume: bool, began: float
) -> StoredPolicy:
    case, problem, settings = job.case, job.problem, job.case.settings.training
    earlier = None
    if start is not None:
        earlier = earlier_policy(start, case, problem, start.fingerprint == job.fingerprint)
    inherited, end_rule = _inherited_rules(job, earlier)
    options = TrainingOptions(
        forward_passes=settings.forward_passes,
        seed=settings.seed,
        rules=StoppingRules(problem, settings.stopping, settings.iterations, settings.tolerance),
        time_limit_seconds=settings.time_limit_seconds,
        relax=partial(energy_relaxation, case) if settings.warm_start else None,
        one_block=job.one_block,
        earlier=earlier,
        inherited=inherited,
        end_rule=end_rule,
        checkpoint=None if out is None else _checkpoint(job, out),
        checkpoint_seconds=settings.checkpoint_seconds,
        resume=resume,
    )
    training = TrainingRun(job.solvers, options, job.team, job.reporter)
    try:
        stop = training.run(began)
        stored = _trained(job, training, stop, training.choice())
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
    gap = training.known_gap() if settings.method == "sddp" else None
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
    return ([], None) if problem.has_integers else (list(found), end_rule)


def _checkpoint(job: Job, out: Path) -> Checkpoint:
    settings, problem = job.case.settings.training, job.problem
    identity = {
        "version of Headwater": [__version__, FORMAT],
        "case data or settings": job.fingerprint,
        "order of components": [problem.state_names, problem.sites, job.solvers.layout_digest],
        "--solver": job.solvers.name,
        "--forward-passes": settings.forward_passes,
        "--seed": settings.seed,
        "training.warm_start": settings.warm_start,
    }
    return Checkpoint(out / FOLDER, identity, job.raised)


def _trained(job: Job, training: TrainingRun, stop: Stop, choice: Choice) -> StoredPolicy:
    history, done = training.history, training.history.iterations
    summary = replace(
        _summary(job, stop, job.solvers.name),
        method="sddp", lower_bound=done[-1].lower_bound, iterations=len(done),
        lp_solves=history.solves[-1] + choice.solves,
        fallbacks=history.fallbacks + choice.fallbacks,
        train_seconds=history.seconds[-1] + choice.seconds,
        decision_rule="curved" if any(rule.is_curved for rule in choice.rules) else "plain",
    )  # fmt: skip
    convergence = Convergence(
        iteration=list(range(1, len(done) + 1)),
        lower_bound=[iteration.lower_bound for iteration in done],
        seconds=history.seconds,
        path_cost=[float(iteration.path_costs.mean()) for iteration in done],
        lp_solves=history.solves,
    )
    return _stored(job, choice.cuts, choice.rules, summary, convergence)


def _with_hull(job: Job, sddp: StoredPolicy) -> StoredPolicy:
    """Add the hull's upper bound to SDDP's lower one; for "sdp-hull", take its policy too."""
    problem, settings, began = job.problem, job.case.settings.training, time.perf_counter()
    solves, fallbacks, summary = job.solvers.solves, job.solvers.fallbacks, sddp.summary
    cuts, value = solve_hull(
        problem,
        job.solvers,
        settings.grid_points,
        sddp.rules,
        settings.seed,
        job.team,
        job.reporter,
    )
    summary = replace(
        summary,
        method=settings.method,
        train_seconds=(summary.train_seconds or 0.0) + time.perf_counter() - began,
        lp_solves=summary.lp_solves + job.solvers.solves - solves,
        fallbacks=summary.fallbacks + job.solvers.fallbacks - fallbacks,
    )
    if problem.has_integers:
        job.reporter.warn(
            "With Weymouth pipes the future cost is not convex: the hull is no upper bound."
        )
    else:
        gap = (value - sddp.convergence.lower_bound[-1]) / (abs(value) or 1)
        summary = replace(summary, upper_bound=value, certified_gap=gap)
    if settings.method != "sdp-hull":
        return replace(sddp, summary=summary)
    message = "Every stage's grid was solved."
    summary = replace(summary, stop_reason="grid", stop_message=message, decision_rule="plain")
    return replace(sddp, cuts=tuple(cuts), rules=tuple(map(Rule, cuts)), summary=summary)


def _summary(job: Job, stop: Stop, solver: str) -> TrainingSummary:
    return TrainingSummary(
        method=job.case.settings.training.method, solver=solver, stop_reason=stop.reason,
        stop_message=stop.message, converged=False,
        risk_averse=job.problem.tail_weight > 0, train_seconds=0.0,
    )  # fmt: skip


def _stored(
    job: Job,
    cuts: list[Cuts],
    rules: list[Rule],
    summary: TrainingSummary,
    convergence: Convergence,
) -> StoredPolicy:
    problem, settings = job.problem, job.case.settings
    end_columns = replaced_by_end_policy(job.case)
    study = Study(
        settings.currency, settings.horizon.step, settings.horizon.discount_rate,
        end_columns if job.end_policy is None else job.end_policy.study.end_columns,
        dict(job.penalties.derived), dict(job.raised),
    )  # fmt: skip
    stored = StoredPolicy(
        tuple(cuts), tuple(rules), problem.state_names, problem.sites,
        problem.initial_lags.tolist(), job.case.timeline.dates, job.fingerprint, summary,
        convergence, study,
    )  # fmt: skip
    if stored.is_plain:  # as its files will be, which then have no trial states
        cuts = [replace(each, trial_states=None) for each in cuts]
        return replace(stored, cuts=tuple(cuts), rules=tuple(map(Rule, cuts)))
    return stored
