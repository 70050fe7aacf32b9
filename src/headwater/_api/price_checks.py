"""Checking the derived prices of slacks against solutions, and raising those that are too low.

A price is too low if a solution pays it where a real action, such as shedding load, would have
avoided that. Nothing may be invented in that way. Another soft limit is kept at any cost only in a
case without uncertainty: with it, that would shed load today against the rarest drought.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from headwater._api.job import Job
from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.paths import inflow_past
from headwater._lp.problem import Problem, empty_cuts
from headwater._lp.relaxation import relaxed
from headwater._lp.request import REPORT
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.extensive.whole_tree import Tree, solve_extensive
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.simulation import PolicySimulator, is_small
from headwater._model.slacks import SoftLimits

ROUNDS = 12
_STEP = 4.0  # by which a price rises in each round
_STRICT = 1e4  # times the prices, where keeping the limits is all that matters
_PATHS = 8


class _Solutions(NamedTuple):
    """Some solutions of one stage, and what they started from."""

    t: int
    state: Floats
    past: Floats
    variants: Ints
    primal: Floats


def check_at_empty_stores(job: Job) -> None:
    """Raise prices until nothing is invented needlessly, in any opening, with all stores empty."""
    for _ in range(ROUNDS):
        limits = job.soft_limits(invented=True)
        if not limits or not _raise(job, limits, _avoidable(job, limits, _when_empty(job))):
            return


def check_tree(job: Job) -> bool:
    """Raise prices until the whole tree's optimum keeps all that it can. Say whether any rose."""
    rose = False
    for _ in range(ROUNDS):
        if not any(_raise(job, each, _traded(job, each)) for each in _kept_at_any_cost(job)):
            break
        rose = True
    return rose


def check_policy(job: Job, rules: Sequence[Rule]) -> bool:
    """Raise the prices that a trained policy pays needlessly. Say whether any rose."""
    if is_small(job.problem):
        batches = PolicySimulator(job.bounding, rules).walk(REPORT).batches
        return any(
            limits.paid(batch.stage, batch.primal, batch.variants).any()
            for limits in _kept_at_any_cost(job)
            for batch in batches
        ) and check_tree(job)
    limits = job.soft_limits(invented=True)
    return bool(limits) and _raise(job, limits, _avoidable(job, limits, _on_paths(job, rules)))


def _kept_at_any_cost(job: Job) -> Iterator[SoftLimits]:
    yield job.soft_limits(invented=True)
    if job.problem.is_one_path:
        yield job.soft_limits(invented=False)


def _raise(job: Job, limits: SoftLimits, chosen: Flags) -> bool:
    derived = job.penalties.derived
    keys = sorted(limits.price_keys(chosen) & derived.keys())
    job.raise_prices({key: _STEP * derived[key] for key in keys})
    return bool(keys)


def _overpaid(paid: Floats, least: Floats) -> Flags:
    """Return the limits to blame, where solutions [solution, limit] pay more in all than needed."""
    margin = 1e-5 * paid.sum(axis=1, keepdims=True)
    is_needless = (paid - least).sum(axis=1, keepdims=True) > margin
    return np.asarray((is_needless & (paid - least > margin)).any(axis=0))


def _avoidable(job: Job, limits: SoftLimits, solutions: Iterator[_Solutions]) -> Flags:
    """Return the limits that a solution breaks further than its own stage forces it to."""
    found, strict = np.zeros(len(limits.limits), bool), None
    for t, state, past, variants, primal in solutions:
        paid = limits.paid(t, primal, variants)
        if (rows := paid.any(axis=1)).any():
            strict = strict or _myopic(relaxed(limits.weighted(1.0, 0.0)), job)
            least = strict.solve(t, state[rows], past[rows], variants[rows], REPORT).primal
            found |= _overpaid(paid[rows], limits.paid(t, least, variants[rows]))
    return found


def _traded(job: Job, limits: SoftLimits) -> Flags:
    """Return the limits that the tree's optimum breaks further than at far higher prices."""

    def expected(tree: Tree) -> Floats:
        total, reach = np.zeros((1, len(limits.limits))), np.ones(1)
        for t, (stage, nodes) in enumerate(zip(job.problem.stages, tree.nodes, strict=False)):
            variants = np.tile(stage.variants, len(reach))
            reach = np.outer(reach, stage.probabilities).ravel()
            total += stage.weight * reach @ limits.paid(t, nodes.primal, variants)
        return total

    if not limits:
        return np.zeros(len(limits.limits), bool)
    paid = expected(job.tree if job.problem.is_convex else solve_extensive(relaxed(job.problem)))
    if not limits.price_keys(paid[0] > 0) & job.penalties.derived.keys():
        return np.zeros(len(limits.limits), bool)
    return _overpaid(paid, expected(solve_extensive(relaxed(limits.weighted(_STRICT, 1.0)))))


def _myopic(problem: Problem, job: Job) -> PolicySimulator:
    choice = job.case.settings.training.solver
    solvers = job.solvers if problem is job.problem else Solvers(problem, choice)
    return PolicySimulator(solvers, list(map(Rule, empty_cuts(problem))))


def _when_empty(job: Job) -> Iterator[_Solutions]:
    simulator = _myopic(relaxed(job.problem), job)
    state, past = job.problem.initial_state[None], simulator.initial_past()
    for t, stage in enumerate(job.problem.stages):
        batch, pasts = simulator.solve_openings(t, state, past, REPORT)
        yield _Solutions(t, state.repeat(len(pasts), 0), pasts, stage.variants, batch.primal)
        state = stage.lp.lower[:, stage.lp.state_columns].min(axis=0)[None]
        past = np.average(pasts, 0, stage.probabilities, keepdims=True)


def _on_paths(job: Job, rules: Sequence[Rule]) -> Iterator[_Solutions]:
    problem, seed = job.problem, job.case.settings.training.seed
    scenarios = along_openings(problem, draw_openings(problem, seed, 0, _PATHS, "prices"))
    past = inflow_past(scenarios.initial_lags, scenarios.inflows)
    for t, solved in enumerate(PolicySimulator(job.bounding, rules).follow(scenarios).stages):
        known = past[:, : past.shape[1] - len(rules) + t + 1]
        yield _Solutions(t, solved.state, known, scenarios.variants[:, t], solved.primal)
