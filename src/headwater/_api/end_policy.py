"""A longer study's policy as the cost of all that follows this study."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from headwater._api.lags import with_step
from headwater._api.matching import check_names, has_other_currency, reordered, stage_ends
from headwater._api.policy import load_policy
from headwater._base.errors import InputError
from headwater._case.case import Case
from headwater._case.files.disk import beside_case
from headwater._case.settings import SEASONS_PER_YEAR
from headwater._case.timeline import first_day, stage_of
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._lp.rules import Rule
from headwater._model.components import components_of, known_ends
from headwater._model.horizon_end import replaced_by_end_policy
from headwater._model.power.orders import ORDERS
from headwater._results.policy_store import StoredPolicy


def end_policy_of(case: Case) -> StoredPolicy | None:
    """Read the policy that `horizon.end_policy` names, if it names one."""
    named = case.settings.horizon.end_policy
    return None if named is None else load_policy(beside_case(case.path, named))._stored


def ended_by(case: Case, policy: StoredPolicy) -> tuple[Case, list[str]]:
    """Return the case as it is solved with this end policy, and what the planner should know."""
    if has_other_currency(policy, case):
        raise InputError(
            f"horizon.end_policy is in {policy.study.currency} and this case in "
            f"{case.settings.currency}. Nothing is converted: train the longer study in "
            f"{case.settings.currency}, or correct the setting currency."
        )
    timeline, doubts = case.timeline, []
    end = first_day(timeline, timeline.reported)
    if timeline.stages > timeline.reported and end in _valued_days(policy):
        case = case.with_changes({"horizon.extra_stages": 0})
        doubts.append(f"horizon.end_policy takes over on {end}, so no extra stages are added.")
    theirs = policy.study.end_columns or ()
    if unused := [column for column in replaced_by_end_policy(case) if column not in theirs]:
        doubts.append(
            f"horizon.end_policy alone values the end of this study, so {' and '.join(unused)} "
            "count only if the longer study had them."
        )
    states = [name for component in components_of(case) for name in component.states()]
    if _unshared_orders(policy, states):
        doubts.append(
            "horizon.end_policy has other lead_stages, steps or blocks than this study, so nothing "
            "that is decided ahead is handed over. Those plants start it at their minimum."
        )
    if not policy.summary.converged:
        doubts.append(
            "horizon.end_policy was not shown to converge, so it may undervalue what is left."
        )
    return case, doubts


def end_rules(policy: StoredPolicy, case: Case, problem: Problem) -> tuple[Cuts, Rule]:
    """Return the valid cuts and the rule that follow the last stage, in its money and states."""
    end = first_day(case.timeline, case.timeline.stages)
    if end not in _valued_days(policy):
        raise InputError(_why_not(policy, case, end))
    stage = stage_ends(policy).index(end)
    plain, rule = (
        _converted(each, policy, case, problem, end)
        for each in (Rule(policy.cuts[stage]), policy.rules[stage])
    )
    return plain.cuts, rule


def _valued_days(policy: StoredPolicy) -> list[date]:
    """Return the days on which the policy knows the cost of what follows."""
    return stage_ends(policy)[: None if len(policy.cuts[-1]) else -1]


def _why_not(policy: StoredPolicy, case: Case, end: date) -> str:
    days, timeline = _valued_days(policy), case.timeline
    if not days or end > days[-1]:
        return (
            f"This study goes on until {end}, and horizon.end_policy until "
            f"{stage_ends(policy)[-1]}, so it puts no value on what is left. Use the policy of a "
            "longer study."
        )
    if end < days[0]:
        return (
            f"This study goes on until {end}, but horizon.end_policy values what is left only from "
            f"{days[0]}, when its first stage is over. Add stages, or use an earlier policy."
        )
    before, after = max(d for d in days if d < end), min(d for d in days if d > end)
    counts = [stage_of(timeline, day) for day in days]
    fits = [
        n for n, day in zip(counts, days, strict=True) if n > 0 and first_day(timeline, n) == day
    ]
    remedy = "Start the weeks of one of the two on another day, so that they do."
    if fits:
        remedy = (
            f"They do with horizon.stages = {min(fits, key=lambda n: abs(n - timeline.stages))}."
        )
    return (
        f"This study goes on until {end}, but the stages of horizon.end_policy change on {before} "
        f"and {after}. The two must meet on one day. {remedy}"
    )


def _unshared_orders(policy: StoredPolicy, states: Iterable[str]) -> dict[str, float]:
    """Return 0 for the orders that only one study has, as when their steps or blocks differ."""
    return {s: 0.0 for s in sorted({*policy.states} ^ {*states}) if s.startswith(f"{ORDERS}/")}


def _converted(rule: Rule, policy: StoredPolicy, case: Case, problem: Problem, end: date) -> Rule:
    """A state that only one study has must be known in this one, or worth nothing in the other."""
    known, cuts = known_ends(case) | _unshared_orders(policy, problem.state_names), rule.cuts
    matters = dict(zip(policy.states, np.count_nonzero(cuts.state_slopes, axis=0), strict=True))
    ours = set(problem.state_names)
    check_names(
        "states",
        [s for s in policy.states if s in ours or (matters[s] and s not in known)],
        [s for s in problem.state_names if s in matters or s not in known],
    )
    levels = np.array([0.0 if s in ours else known.get(s, 0.0) for s in policy.states])
    cuts = replace(cuts, intercepts=cuts.intercepts + cuts.state_slopes @ levels)
    rule = reordered(replace(rule, cuts=cuts), policy, problem)
    cuts = with_step(rule.cuts, end, policy.step, case.timeline.step)
    factor = _money(policy, case)
    cuts = replace(
        cuts, floor=factor * cuts.floor, intercepts=factor * cuts.intercepts,
        state_slopes=factor * cuts.state_slopes, lag_slopes=factor * cuts.lag_slopes,
    )  # fmt: skip
    return Rule(cuts, None if rule.curvature is None else factor * rule.curvature)


def _money(policy: StoredPolicy, case: Case) -> float:
    """Return one unit of the policy's stage's money in that of ours, which ends on the same day."""
    ours = case.settings.horizon.discount_rate
    theirs = ours if policy.study.discount_rate is None else policy.study.discount_rate
    grown = (1 + theirs) ** (1 / SEASONS_PER_YEAR[policy.step])
    return float(grown / (1 + ours) ** (1 / case.timeline.seasons_per_year))
