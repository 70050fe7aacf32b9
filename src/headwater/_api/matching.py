"""Fitting a stored policy to a case, by the names of its states and the dates of its stages."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.errors import InputError
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._lp.rules import Rule
from headwater._methods.sddp.warm_start import EarlierPolicy
from headwater._results.policy_store import StoredPolicy


def matching_rules(policy: StoredPolicy, problem: Problem, dates: Sequence[date]) -> list[Rule]:
    """Return the policy's rules on these dates, in the problem's order of states and sites."""
    return _matching(policy.rules, policy, problem, dates)


def matching_cuts(policy: StoredPolicy, problem: Problem, dates: Sequence[date]) -> list[Cuts]:
    """Return the policy's valid cuts, as `matching_rules` does its rules."""
    return [rule.cuts for rule in _matching(list(map(Rule, policy.cuts)), policy, problem, dates)]


def covering_rules(
    policy: StoredPolicy, problem: Problem, dates: Sequence[date]
) -> list[Rule | None]:
    """Return the policy's rule on each date after which it goes on, and None on the others."""
    covered = [day for day in dates if day in policy.dates[:-1]]
    rules = dict(zip(covered, matching_rules(policy, problem, covered), strict=True))
    return [rules.get(day) for day in dates]


def _matching(
    rules: Sequence[Rule], policy: StoredPolicy, problem: Problem, dates: Sequence[date]
) -> list[Rule]:
    _check_names("states", policy.states, problem.state_names)
    if missing := [day for day in dates if day not in policy.dates]:
        raise InputError(
            f"The policy runs from {policy.dates[0]} to {policy.dates[-1]} and has no stage that "
            f"starts on {missing[0]}. Change the horizon, or train a policy that covers it."
        )
    chosen = [rules[policy.dates.index(day)] for day in dates]
    if (policy.states, policy.sites) == (problem.state_names, problem.sites):
        return chosen
    if any(len(rule.cuts.lags) for rule in chosen):
        _check_names("inflow sites", policy.sites, problem.sites)
    states = [policy.states.index(name) for name in problem.state_names]
    return [_reordered(rule, states, policy.sites, problem.sites) for rule in chosen]


def _reordered(rule: Rule, states: list[int], old: Sequence[str], new: Sequence[str]) -> Rule:
    cuts, lags = rule.cuts, rule.cuts.lags.copy()
    lags[:, 0] = [new.index(old[site]) for site in lags[:, 0]]
    order = np.lexsort(lags.T)  # by age, then site, as training has them
    cuts = replace(
        cuts,
        state_slopes=cuts.state_slopes[:, states],
        lag_slopes=cuts.lag_slopes[:, order],
        lags=lags[order],
        trial_states=None if cuts.trial_states is None else cuts.trial_states[:, states],
    )
    return Rule(cuts, None if rule.curvature is None else rule.curvature[states])


def deepened(lags: Floats, policy: StoredPolicy, sites: Sequence[str]) -> Floats:
    """Return lags [..., site, lag], with the policy's own where its model looks further back."""
    every = *policy.cuts, *(rule.cuts for rule in policy.rules)
    if not any(len(cuts.lags) for cuts in every) or set(policy.sites) != set(sites):
        return lags
    older = np.array([policy.initial_lags[policy.sites.index(site)] for site in sites])
    older = older[:, lags.shape[-1] :]
    return np.concatenate([lags, np.broadcast_to(older, lags.shape[:-2] + older.shape)], axis=-1)


def end_cuts(policy: StoredPolicy, problem: Problem, last_stage: date) -> Cuts:
    """Return the policy's future cost after the problem's last stage."""
    (cuts,) = matching_cuts(policy, problem, [last_stage])
    if last_stage == policy.dates[-1] and not len(cuts):
        raise InputError(
            f"horizon.end_policy ends with the stage of {last_stage}, as this study does, so it "
            "puts no value on what is left. Use the policy of a longer study."
        )
    return cuts


def earlier_policy(
    policy: StoredPolicy, problem: Problem, dates: Sequence[date], fingerprint: str
) -> EarlierPolicy:
    """Return the policy as a warm start for a problem with these dates and this fingerprint."""
    rules = covering_rules(policy, problem, dates)
    lags = deepened(problem.initial_lags, policy, problem.sites)
    if policy.fingerprint == fingerprint and policy.summary.method == "sddp":
        return EarlierPolicy(rules, lags, matching_cuts(policy, problem, dates))
    if not any(rules):
        raise InputError(
            f"The policy to start from covers {policy.dates[0]} to {policy.dates[-1]}, "
            "and none of this study. Start from a later one, or from none."
        )
    return EarlierPolicy(rules, lags, None)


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
