"""The cost table and the violations, from the blocks that each component declares."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from headwater._base.arrays import Floats, Ints
from headwater._lp.builder import ABSENT
from headwater._lp.paths import Paths
from headwater._model import horizon_end
from headwater._model.core.component import Component, Slack
from headwater._model.core.solution import StageSolution
from headwater._model.outputs.key_columns import dense_table, labels, when

_ROUNDING = 1e-5  # a slack of fewer MW, m3/s or dam3 than this is the solver's tolerance
_VIOLATION = np.dtype(
    [(field, np.int64) for field in ("scenario", "stage", "slack", "component")]
    + [("amount", float), ("cost", float)]
)


def cost_table(
    components: Sequence[Component], stages: Sequence[StageSolution], paths: Paths
) -> pa.Table:
    """Return the costs by category. All that follows the reported stages counts in the last one."""
    timeline = stages[0].case.timeline
    reported, weights = timeline.reported, timeline.weights
    costs = _costs_by_category(components, stages)
    later = horizon_end.later_costs(stages[0].case, np.asarray(sum(costs.values())), paths.end_cost)
    costs = {category: cost[:, :reported] for category, cost in costs.items()} | later
    cost = np.stack(list(costs.values()), axis=-1)
    values = {"cost": cost, "present_value": cost * weights[:reported, None]}
    return dense_table(timeline, paths.scenarios.first, list(costs), values)


def _costs_by_category(
    components: Sequence[Component], stages: Sequence[StageSolution]
) -> dict[str, Floats]:
    """Return each category's costs as [scenario, stage]."""
    category_of = {name: kind for component in components for name, kind in component.costs.items()}
    for component in components:
        category_of |= {
            n: kind for n, kind in component.optional_costs.items() if _is_priced(n, stages)
        }
    category_of |= {name: "penalties" for component in components for name in component.slacks}
    shape = len(stages[0].variants), len(stages)
    costs = {category: np.zeros(shape) for category in [*category_of.values(), "penalties"]}
    for solved in stages:
        for name, category in category_of.items():
            if name in solved.lp.columns:
                costs[category][:, solved.index] += solved.total(name)
        if solved.constant.any():  # the only constant: the minimum storage earns no end value
            costs["end_value"][:, solved.index] += solved.constant
    return costs


def _is_priced(name: str, stages: Sequence[StageSolution]) -> bool:
    blocks = ((solved.lp, solved.lp.columns.get(name, np.array(ABSENT))) for solved in stages)
    return any(lp.cost[:, block[block != ABSENT]].any() for lp, block in blocks)


def violation_table(
    components: Sequence[Component], stages: Sequence[StageSolution], first: int
) -> pa.Table:
    """Return a row for each scenario, stage, limit and component in which a slack was used."""
    case = stages[0].case
    slacks = [slack for component in components for slack in component.slacks.items()]
    owners = [component for component in components for _ in component.slacks]
    found = [np.empty(0, _VIOLATION)]
    for solved in stages:
        for index, (name, slack) in enumerate(slacks):
            if owners[index].lasts_to(solved.index):
                found.append(_violations(solved, name, slack, index))
    rows = np.concatenate(found)
    rows = rows[np.argsort(rows["scenario"], kind="stable")]
    texts = [case.tables[slack.table].names for _, slack in slacks]
    starts = np.cumsum([0, *map(len, texts)])
    columns = when(case.timeline, first + rows["scenario"], rows["stage"], rows.shape)
    names = [name for table in texts for name in table]
    columns["name"] = _encode(names, starts[rows["slack"]] + rows["component"])
    columns["table"] = _encode([slack.table for _, slack in slacks], rows["slack"])
    columns["limit"] = _encode([slack.limit for _, slack in slacks], rows["slack"])
    columns["amount"] = np.ascontiguousarray(rows["amount"])
    columns["unit"] = _encode([slack.unit for _, slack in slacks], rows["slack"])
    columns["cost"] = np.ascontiguousarray(rows["cost"])
    return pa.table(columns)


def _violations(solved: StageSolution, name: str, slack: Slack, index: int) -> NDArray[np.void]:
    block = solved.lp.columns.get(name, np.array(ABSENT))
    if slack.read is None and not solved.solved.primal[:, block[block != ABSENT]].any():
        return np.empty(0, _VIOLATION)
    values = slack.read(solved) if slack.read else solved.value(name)
    if not (real := values > _ROUNDING).any():
        return np.empty(0, _VIOLATION)
    amount, cost = values * real, (0.0 if slack.read else solved.spent(name)) * real
    by_block = values.ndim == 3
    if slack.per_hour is not None:
        amount = amount * slack.per_hour * (solved.hours if by_block else solved.duration)
    if by_block:
        amount, cost = amount.sum(axis=1), cost.sum(axis=1)
    scenarios, components = used = np.nonzero(amount)
    rows = np.empty(len(scenarios), _VIOLATION)
    rows["scenario"], rows["component"] = scenarios, components
    rows["stage"], rows["slack"] = solved.index, index
    rows["amount"], rows["cost"] = amount[used], cost[used]
    return rows


def _encode(texts: Sequence[str], picks: Ints) -> pa.DictionaryArray:
    """Return `texts[picks]` with a dictionary that has no repeats and is alike in all batches."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return labels(np.array([codes[text] for text in texts], np.int32)[picks], list(codes))
