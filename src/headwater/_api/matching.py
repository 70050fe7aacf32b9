"""Fitting a stored policy to a case, by the names of its states and the dates of its stages."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.errors import InputError
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._results.policy_store import StoredPolicy


def matching_cuts(policy: StoredPolicy, problem: Problem, dates: Sequence[date]) -> list[Cuts]:
    """Return the policy's cuts on these dates, in the problem's order of states and sites."""
    check_states(policy, problem)
    if missing := [day for day in dates if day not in policy.dates]:
        raise InputError(
            f"The policy runs from {policy.dates[0]} to {policy.dates[-1]} and has no stage that "
            f"starts on {missing[0]}. Change the horizon, or train a policy that covers it."
        )
    chosen = [policy.cuts[policy.dates.index(day)] for day in dates]
    if (policy.states, policy.sites) == (problem.state_names, problem.sites):
        return chosen
    if any(len(cuts.lags) for cuts in chosen):
        _check_names("inflow sites", policy.sites, problem.sites)
    states = [policy.states.index(name) for name in problem.state_names]
    return [_reordered(cuts, states, policy.sites, problem.sites) for cuts in chosen]


def check_states(policy: StoredPolicy, problem: Problem) -> None:
    """Refuse a policy whose states are not the problem's."""
    _check_names("states", policy.states, problem.state_names)


def _reordered(cuts: Cuts, states: list[int], old: Sequence[str], new: Sequence[str]) -> Cuts:
    lags = cuts.lags.copy()
    lags[:, 0] = [new.index(old[site]) for site in lags[:, 0]]
    order = np.lexsort(lags.T)  # by age, then site, as training has them
    return replace(
        cuts,
        state_slopes=cuts.state_slopes[:, states],
        lag_slopes=cuts.lag_slopes[:, order],
        lags=lags[order],
    )


def deepened(lags: Floats, policy: StoredPolicy, sites: Sequence[str]) -> Floats:
    """Return lags [..., site, lag], with the policy's own where its model looks further back."""
    if not any(len(cuts.lags) for cuts in policy.cuts) or set(policy.sites) != set(sites):
        return lags
    older = np.array([policy.initial_lags[policy.sites.index(site)] for site in sites])
    older = older[:, lags.shape[-1] :]
    return np.concatenate([lags, np.broadcast_to(older, lags.shape[:-2] + older.shape)], axis=-1)


def with_end_policy(problem: Problem, policy: StoredPolicy, last_stage: date) -> Problem:
    """Return the problem with the policy's future cost after its last stage."""
    (cuts,) = matching_cuts(policy, problem, [last_stage])
    if last_stage == policy.dates[-1] and not len(cuts):
        raise InputError(
            f"horizon.end_policy ends with the stage of {last_stage}, as this study does, so it "
            "puts no value on what is left. Use the policy of a longer study."
        )
    lags = deepened(problem.initial_lags, policy, problem.sites)
    padding = (0, 0), (0, lags.shape[1] - problem.initial_lags.shape[1])
    stages = [replace(s, coefficients=np.pad(s.coefficients, padding)) for s in problem.stages]
    return replace(problem, stages=tuple(stages), initial_lags=lags, end_cuts=cuts)


def _check_names(kind: str, theirs: Sequence[str], ours: Sequence[str]) -> None:
    differences = [
        f"only the {owner} has {', '.join(sorted(names))}"
        for owner, names in (("policy", {*theirs} - {*ours}), ("case", {*ours} - {*theirs}))
        if names
    ]
    if differences:
        raise InputError(
            f"The policy was trained on other {kind}: {'; '.join(differences)}. "
            "Train a policy for this case."
        )
