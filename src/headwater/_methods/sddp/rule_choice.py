"""Choosing the rule that decides most cheaply, on common scenarios that are never reported."""

from collections.abc import Iterator, Sequence

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.interrupts import Overdue, current_clock
from headwater._lp.cuts import Cuts
from headwater._lp.rules import Rule
from headwater._methods.parallel import Team
from headwater._methods.policy_gap import GapEstimator
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._methods.sddp.algorithm import Sddp
from headwater._methods.simulation import PolicySimulator

_FACTORS = (1.0, 0.0, 0.4, 2.0)  # of the learned curvature. The first is the usual best
_PATHS_A_SCENARIO = 6  # trained; the trial then takes about a tenth of the training's time
_FEWEST, _MOST = 12, 400  # scenarios
_EVERY_FACTOR = 100  # paths. Before that, so short a trial could only tell curved from plain

Inherited = Sequence[Rule | None]  # [stage]: another policy's rules, where it has any


def choose_rules(
    sddp: Sddp,
    cuts: list[Cuts],
    inherited: Sequence[Inherited],
    end_rule: Rule | None,
    seed: int,
    team: Team,
    is_hurried: bool = False,
) -> list[Rule]:
    """Return each stage's rule. Its own cuts compete, plain and curved, with inherited rules.

    The last stage decides by `end_rule` in any case, since no scenario can show what follows it.
    In a cycle it is curved as the stage of its season is.
    """
    rules, *rivals = _candidates(sddp, cuts, inherited, end_rule)
    try:
        if rivals and not is_hurried:
            rules = _cheapest(sddp, rules, rivals, seed, team)
    except Overdue:
        current_clock().wind_down()
    if sddp.problem.cycle:
        rules[-1] = Rule(cuts[-1], rules[sddp.problem.cycle_start - 1].curvature)
    return rules


def _cheapest(
    sddp: Sddp, usual: list[Rule], rivals: list[list[Rule]], seed: int, team: Team
) -> list[Rule]:
    solvers, problem = sddp.solvers_in_use, sddp.problem
    count = int(np.clip(sddp.pools.paths // _PATHS_A_SCENARIO, _FEWEST, _MOST))
    if problem.is_risk_averse:  # a plain mean would favour the rule that takes the most risk
        estimator = GapEstimator(solvers, usual, solvers, team)
        _, openings = estimator.paths(seed, max(count // 2, _FEWEST), "trial")
    else:
        openings = draw_openings(problem, seed, 0, count, "trial")
    parts = np.array_split(openings, 2)

    def costs(rules: list[Rule]) -> Floats:
        simulator = PolicySimulator(solvers, rules)

        def follow(part: Ints) -> Floats:
            return simulator.costs(along_openings(problem, part))

        return np.concatenate(team.spread(follow, parts))

    best, lowest, reference = usual, 0.0, costs(usual)
    for rules in rivals:
        excess = costs(rules) - reference
        # Without the margin, noise would often pick a rival that is a little worse.
        score = excess.mean() + 0.5 * excess.std(ddof=1) / len(excess) ** 0.5
        if score < lowest or (score == lowest and not any(rule.is_curved for rule in rules)):
            best, lowest = rules, score
    return best


def _candidates(
    sddp: Sddp, cuts: list[Cuts], inherited: Sequence[Inherited], end_rule: Rule | None
) -> Iterator[list[Rule]]:
    last = end_rule or Rule(cuts[-1])
    own = [list(map(Rule, cuts[:-1]))]
    if sddp.curvature is not None:
        pairs = list(zip(cuts[:-1], sddp.curvature.learn(), strict=False))
        if any(curvature.any() for _, curvature in pairs):
            factors = _FACTORS if sddp.pools.paths >= _EVERY_FACTOR else _FACTORS[:2]
            if sddp.is_nearly_done:  # then plain cuts are the usual best
                factors = _FACTORS[1:3]
            own = [[Rule(c, factor * curvature) for c, curvature in pairs] for factor in factors]
    for rules in own:
        yield [*rules, last]
    for theirs in inherited:
        if any(theirs[:-1]):
            yield [*(rule or ours for rule, ours in zip(theirs, own[0], strict=False)), last]
