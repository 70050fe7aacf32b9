"""The end of the horizon: everything that says what the water, gas and rights left are worth.

A study reports its first stages, and may train extra stages after them. Four things act at the end
of the last trained stage, and this module alone decides where each applies:

- an end value, or a curve of them, pays for the water that is left;
- a final floor is a soft minimum on a store;
- an allowance or a contract is settled when it expires, and never if it outlasts the horizon;
- the cuts of `horizon.end_policy` give the cost of all that follows. They hold the longer study's
  own end values and floors, so the first two do not apply beside them.

A cyclic horizon has no end. Its last stage is followed by the first stage of its last year.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from headwater._base.arrays import Flags, Floats
from headwater._case.case import Case
from headwater._case.stores import END_COLUMNS, END_VALUE, FINAL_FLOORS
from headwater._lp.cuts import Cuts
from headwater._lp.problem import Problem
from headwater._model.core.series import peak
from headwater._model.core.stage import StageModel, StageTime
from headwater._model.core.stores import Rights, Stores


def end_values(stage: StageTime) -> Floats | float:
    """Return the credit for each hm3 that a hydro plant holds above its minimum after a stage."""
    return stage.average("hydros", END_VALUE) if is_last(stage) else 0.0


def highest_end_values(case: Case) -> Floats:
    """Return the most that `end_values` can be for each hydro plant."""
    return peak(case.tables["hydros"], END_VALUE)


def add_final_floor(stage: StageModel, stores: Stores, price: ArrayLike) -> None:
    """Add `level + lack >= final floor` in the last stage, at a price for each unit of lack."""
    if is_last(stage):
        stores.floor(stage, stage.average(stores.table, FINAL_FLOORS[stores.table]), price)


def has_final_floor(case: Case, table: str) -> Flags:
    """Return which of a table's stores have a final floor."""
    return peak(case.tables[table], FINAL_FLOORS[table]) > 0


def replaced_by_end_policy(case: Case) -> list[str]:
    """Return the columns that would have valued the end, if the case had no end policy."""
    found = [f"{t}.{column}" for t, column in END_COLUMNS if peak(case.tables[t], column).any()]
    return found + ["end_values"] * bool(len(case.tables["end_values"]))


def discount_markup(case: Case) -> float:
    """Return how many times higher a price must be in the last stage to count as in the first."""
    weights = case.timeline.weights
    return float(weights.max() / weights[-1])


def total_weights(case: Case) -> Floats:
    """Return each stage's weight, with that of all its repeats if it is in a cycle."""
    horizon, weights = case.settings.horizon, case.timeline.weights.copy()
    if horizon.cyclic:
        weights[-horizon.cycle :] *= 1 + 1 / horizon.discount_rate
    return weights


def expiring(stage: StageTime, rights: Rights) -> Flags:
    """Return the rights that are settled in a stage: what is left of them lapses or is paid for."""
    return rights.ends(stage.index)


def with_end_policy(problem: Problem, cuts: Cuts, initial_lags: Floats) -> Problem:
    """Return the problem with a longer study's future cost after its last stage.

    `initial_lags` [site, lag] go back as far as the cuts need.
    """
    padding = (0, 0), (0, initial_lags.shape[1] - problem.initial_lags.shape[1])
    stages = [replace(s, coefficients=np.pad(s.coefficients, padding)) for s in problem.stages]
    return replace(problem, stages=tuple(stages), initial_lags=initial_lags, end_cuts=cuts)


def later_costs(case: Case, costs: Floats, end_cost: Floats | None) -> dict[str, Floats]:
    """Return the costs that follow the reported stages, by category, as [scenario, reported stage].

    `costs` [scenario, stage] are those of the solved stages, and `end_cost` is the last cuts'.
    Both are counted in the last reported stage, in its money.
    """
    reported, weights, present = case.timeline.reported, case.timeline.weights, {}
    if costs.shape[1] > reported:
        present["extra_stages"] = (costs * weights[: costs.shape[1]])[:, reported:].sum(1)
    if end_cost is not None:
        present["later_years" if case.settings.horizon.cyclic else "end_policy"] = (
            end_cost * weights[-1]
        )
    in_last = (np.arange(reported) == reported - 1) / weights[reported - 1]
    return {category: np.outer(value, in_last) for category, value in present.items()}


def is_last(stage: StageTime) -> bool:
    """Say whether nothing follows a stage, not even an end policy."""
    horizon = stage.case.settings.horizon
    return stage.index == horizon.trained_stages - 1 and not (horizon.end_policy or horizon.cyclic)


def cycle_of(case: Case) -> range:
    """Return the stages that repeat for ever."""
    return range(case.timeline.stages - case.settings.horizon.cycle, case.timeline.stages)
