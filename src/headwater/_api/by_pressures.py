"""From the policy of a relaxation to one that sees gas pressures and dead storage as they are."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

from headwater._api.job import Job
from headwater._api.records import new_policy
from headwater._api.verdict import with_gap
from headwater._base.interrupts import GRACE, Overdue, current_clock
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.extensive.whole_tree import Tree, solve_extensive
from headwater._methods.policy_gap import GapEstimator, exact_gap, share_of_cost
from headwater._methods.sddp.local_cuts import LocalTraining
from headwater._methods.sddp.stopping import HURRIED, Stop, out_of_time
from headwater._methods.simulation import is_small, is_tiny
from headwater._results.policy_store import StoredPolicy
from headwater._results.training_summary import TrainingSummary

_ITERATIONS = 100
_WORTH_A_SEARCH = 1e-3  # of the cost; on a tree that is not tiny, five times that


def seeing_pressures(job: Job, relaxed: StoredPolicy, began: float) -> StoredPolicy:
    """Return the policy with rules for the real stages, and its gap if that is known by then."""
    settings, summary, clock = job.training, relaxed.summary, current_clock()
    started, limit = time.perf_counter(), settings.time_limit_seconds
    clock.set_limit(began, limit)
    training = LocalTraining(
        _judging(job), list(relaxed.cuts), list(relaxed.rules), summary.lower_bound or 0.0,
        settings.forward_passes, settings.seed, settings.iterations or _ITERATIONS, job.team,
        job.reporter, partial(_is_close, job, summary),
    )  # fmt: skip
    training.run()
    is_late = job.team.is_time_up()
    if job.problem.has_integers and clock.has_run_out and not clock.is_interrupted:
        clock.set_limit(time.perf_counter(), GRACE)  # exact flows are far quicker than the MILPs
        training.run()
    bound = training.bound
    if training.solvers is job.solvers and (tree := _searched_tree(job, bound, training.cost)):
        bound = max(bound, tree.lower_bound)
        if training.has_choice and _is_open(tree.optimum, training.cost, _WORTH_A_SEARCH):
            training.imitate(tree.nodes, tree.optimum)
    cost = training.cost if training.solvers is job.solvers else None
    earlier = Stop(summary.stop_reason, summary.stop_message)
    stop = Stop("stalled", "The relaxation of what is not convex gave the bound.")
    if is_late:
        stop = out_of_time(limit or 0.0)
    elif cost is not None and not _is_open(bound, cost):
        stop = Stop("gap", "The bound met the policy's cost: it is optimal.")
    elif earlier.reason in HURRIED:
        stop = out_of_time(limit or 0.0)
    elif not earlier.is_natural:
        stop = earlier
    message = stop.message
    if training.iterations:
        message += f" Exact flows took {training.iterations} more iteration(s)."
    rules = training.rules
    summary = replace(
        summary, stop_reason=stop.reason, stop_message=message, lower_bound=bound,
        decision_rule=summary.decision_rule if rules == list(relaxed.rules) else "local",
        lp_solves=summary.lp_solves + sum(job.team.ranks.share(training.solves)),
        train_seconds=(summary.train_seconds or 0.0) + time.perf_counter() - started,
    )  # fmt: skip
    policy = new_policy(job, list(relaxed.cuts), rules, summary, relaxed.convergence)
    return policy if cost is None else with_gap(job, policy, exact_gap(cost, bound))


def _judging(job: Job) -> Solvers:
    """Return the solvers by whose cost rules are chosen. An end policy's own rule counts in it."""
    rule = job.end_rule
    if job.end_policy is None or rule is None or job.end_policy.is_plain:
        return job.solvers
    return Solvers(replace(job.problem, end_cuts=rule.cuts), "highs")


def _is_close(job: Job, relaxed: TrainingSummary, rules: list[Rule]) -> bool:
    """Say whether a small sample puts the rules well within the tolerance on the real stages."""
    if relaxed.stop_reason != "gap" or relaxed.risk_averse:
        return False
    estimator = GapEstimator(job.solvers, rules, job.bounding, job.team)
    seed = job.training.seed
    gap = estimator.gap(relaxed.lower_bound or 0.0, 0, seed, is_rough=True)
    return gap.is_within(0.9 * (relaxed.gap_tolerance or 0.0))


def _searched_tree(job: Job, bound: float, cost: float | None) -> Tree | None:
    """Return the whole tree's solution and bound, where it is small and the gap is open."""
    problem = job.problem
    least = _WORTH_A_SEARCH * (1 if is_tiny(problem) else 5)
    if _is_open(bound, cost, least) and is_small(problem) and not problem.has_integers:
        with suppress(Overdue):
            if not job.team.is_time_up():
                return solve_extensive(problem, least)
        current_clock().wind_down()
    return None


def _is_open(bound: float, cost: float | None, gap: float = 1e-6) -> bool:
    return cost is not None and share_of_cost(cost - bound, cost) > gap
