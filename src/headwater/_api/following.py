"""How each kind of policy solves a batch of scenarios."""

from collections.abc import Callable
from dataclasses import replace

from headwater._api.inflow_sources import Source
from headwater._api.job import Job
from headwater._api.matching import deepened, matching_cuts
from headwater._api.policy import Policy
from headwater._base.errors import InputError
from headwater._lp.paths import Paths
from headwater._methods.extensive import Tree, solve_extensive
from headwater._methods.monte_carlo import foresight_paths
from headwater._methods.scenarios import draw_openings
from headwater._methods.simulation import Dispatcher
from headwater._results.policy_store import StoredPolicy

_SMALL_TREE = 200_000  # variables


def follower(job: Job, policy: Policy, source: Source) -> Callable[[range], Paths]:
    """Return the function that solves a batch of scenarios under the policy."""
    problem, stored = job.problem, policy._stored
    if stored.summary["method"] == "monte-carlo":
        return lambda batch: foresight_paths(problem, source.draw(batch), 1)
    if policy._tree is not None:
        check_tree_source(source)
        if stored.fingerprint != job.fingerprint or stored.states != problem.state_names:
            raise InputError('An "extensive" policy fits only its own case. Train by "sddp".')
        return _along(job, policy._tree)
    cuts = matching_cuts(stored, problem, job.case.timeline.dates)
    job.compile()
    dispatcher = Dispatcher(problem, job.solvers, cuts)
    if source.name == "openings" and source.count and _is_optimal(job, stored, dispatcher):
        # An optimal policy leaves states on kinks, where a stage alone has a range of prices and
        # only the whole tree knows which one is the derivative of the total cost.
        return _along(job, solve_extensive(problem))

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


def _along(job: Job, tree: Tree) -> Callable[[range], Paths]:
    def follow(batch: range) -> Paths:
        seed = job.case.settings.training.seed
        return tree.paths(draw_openings(job.problem, seed, batch.start, len(batch)), batch.start)

    return follow


def _is_optimal(job: Job, stored: StoredPolicy, dispatcher: Dispatcher) -> bool:
    """Say whether the tree is a small LP, on which the policy's exact cost meets its bound."""
    problem, bound = job.problem, stored.summary["lower_bound"]
    width = max(len(stage.lp.size) for stage in problem.stages) + len(problem.end_cuts or ())
    if stored.fingerprint != job.fingerprint or problem.has_integers:
        return False
    is_small = problem.nodes * width <= _SMALL_TREE
    return is_small and dispatcher.tree_value() <= bound + 1e-6 * abs(bound)
