"""Bending local cuts under the points where a nonconvex future cost is known.

A local cut is right where it was made, but may pass above a better state and hide it. It is then
turned about its own point until it meets the known one.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Solved, inflow_past
from headwater._methods.scenarios import along_openings
from headwater._methods.simulation import PolicySimulator, cut_levels


@dataclass(frozen=True, eq=False)
class Anchors:
    """One stage's nodes in a solved tree, and the cost of what follows each, in its money."""

    states: Floats  # [node, state], at the stage's end
    pasts: Floats  # [node, time, site]
    futures: Floats  # [node]

    def bend(self, cuts: Cuts, sizes: Floats) -> Cuts:
        """Return the cuts, with none of those that have a trial state above any anchor."""
        if cuts.trial_states is None:
            return cuts
        slopes, intercepts = cuts.state_slopes.copy(), cuts.intercepts.copy()
        levels = (
            cut_levels(cuts, intercepts, self.pasts) - intercepts + np.zeros((len(self.states), 1))
        )
        for k in np.flatnonzero(~np.isnan(cuts.trial_states).any(axis=1)):
            excess = intercepts[k] + levels[:, k] + self.states @ slopes[k] - self.futures
            away = (self.states[excess.argmax()] - cuts.trial_states[k]) / sizes
            if excess.max() > 0 and away @ away > 1e-8:
                turn = -excess.max() * away / (away @ away) / sizes
                slopes[k] += turn
                intercepts[k] -= turn @ cuts.trial_states[k]
            excess = intercepts[k] + levels[:, k] + self.states @ slopes[k] - self.futures
            intercepts[k] -= max(excess.max(), 0.0)
        return replace(cuts, state_slopes=slopes, intercepts=intercepts)


def anchors_of(simulator: PolicySimulator, nodes: tuple[Solved, ...]) -> list[Anchors]:
    """Return each stage's anchors, from the solution of every node."""
    problem = simulator.problem
    openings = np.array(list(product(*(range(len(s.probabilities)) for s in problem.stages))))
    scenarios = along_openings(problem, openings)
    past, found = inflow_past(scenarios.initial_lags, scenarios.inflows), list[Anchors]()
    last = problem.stages[-1]
    later = last.weight * simulator.end_cost(
        nodes[len(problem.stages) - 1].primal[:, last.lp.state_columns], past
    )
    for t, stage in reversed(list(enumerate(problem.stages))):
        lp, primal = stage.lp, nodes[t].primal
        own = slice(None, None, len(openings) // len(primal))
        known = past[own, : past.shape[1] - len(problem.stages) + t + 1]
        found.append(Anchors(primal[:, lp.state_columns], known, later / stage.weight))
        variants = scenarios.variants[own, t]
        costs = (lp.cost[variants] * primal).sum(axis=1) + lp.constant[variants]
        later = simulator.risk_value(t, stage.weight * costs + later)
    return found[::-1]
