"""Putting each scenario's gas burn through the network, at the least cost of rationing."""

from dataclasses import dataclass, replace

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._inflows.choice import inflow_model
from headwater._lp.builder import ABSENT
from headwater._lp.problem import Problem, Stage
from headwater._methods.extensive.foresight import Foresight
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._model.outputs.tables import tabulate
from headwater._model.problem import build_problem
from headwater._results.statistics.quantities import by_block
from headwater._studies.common import block_shares
from headwater._studies.gas_adequacy.cases import GasFired, gas_alone

_BATCH = 50
_ROUNDING = 1e-6
_LIMITS = {
    "gas_supplies": ("supply_dam3_per_day", "scarcity_per_dam3"),
    "pipelines": ("flow_dam3_per_day", "congestion_per_dam3"),
}


@dataclass(frozen=True, eq=False)
class Rationing:
    """Means over each stage's hours, as [scenario, stage] or [scenario, stage, component]."""

    asked: Floats  # dam3 a day that power wanted
    short: Floats  # dam3 a day that power did not get
    short_mw: Floats
    others_short: Floats  # dam3 a day that non-power demand did not get
    gas_supplies: Floats  # the share of hours in which more capacity would have eased rationing
    pipelines: Floats


def ration(
    case: Case, units: GasFired, output: Floats, cost_per_mwh: float, workers: int
) -> Rationing:
    """Return what the network cannot deliver for an output in MW [scenario, stage, block, unit].

    Stored gas is used with foresight of the scenario, so no operator could ration less.
    """
    network = gas_alone(case, units, cost_per_mwh)
    problem = build_problem(network, inflow_model(case).process)
    problem = replace(problem, stages=problem.stages[: case.timeline.reported])
    batches = [
        _ration_batch(network, problem, units, output[first : first + _BATCH], first, workers)
        for first in range(0, len(output), _BATCH)
    ]
    shares = block_shares(case)
    joined = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    return Rationing(**{key: np.einsum("stb...,tb->st...", v, shares) for key, v in joined.items()})


def _ration_batch(
    network: Case, problem: Problem, units: GasFired, output: Floats, first: int, workers: int
) -> dict[str, Floats]:
    """Return the fields of `Rationing`, block by block."""
    count, stages = output.shape[:2]
    hours, rates = network.timeline.hours[:stages], units.rates[:stages]
    openings = draw_openings(problem, network.settings.training.seed, first, count)
    scenarios = along_openings(problem, openings, first)
    asked = np.clip(output * rates, 0, units.max_burn[:stages])
    unasked = units.max_burn[:stages] - asked
    varied = map(
        _with_scenario_variants, problem.stages, scenarios.variants.T, np.moveaxis(unasked, 1, 0)
    )
    problem = replace(problem, stages=tuple(varied))
    scenarios = replace(scenarios, variants=np.tile(np.arange(count)[:, None], stages))
    tables = tabulate(network, problem, Foresight(problem).paths(scenarios, workers))
    shortage = by_block(tables["gas_demands"], "shortage_dam3_per_day", hours)
    others, power = np.split(shortage, [-len(units.nodes)], axis=-1)
    short, others = (np.where(each > _ROUNDING, each, 0.0) for each in (power - unasked, others))
    found = {
        "asked": asked.sum(axis=-1),
        "short": short.sum(axis=-1),
        "short_mw": (short / np.where(rates > 0, rates, np.inf)).sum(axis=-1),
        "others_short": others.sum(axis=-1),
    }
    rationed = (found["short"] + found["others_short"]).any(axis=(1, 2))
    for table, columns in _LIMITS.items():
        found[table] = np.zeros((*short.shape[:3], len(network.tables[table])))
        if table in tables:
            flow, rent = (np.abs(by_block(tables[table], column, hours)) for column in columns)
            found[table][rationed] = (np.minimum(flow, rent) > _ROUNDING)[rationed]
    return found


def _with_scenario_variants(stage: Stage, variants: Ints, unasked: Floats) -> Stage:
    """Return the stage with one variant for each scenario.

    Each unit's demand is for its full output. The gas that it did not ask for, given as
    [scenario, block, unit], is taken off that demand as a lower bound on its shortage.
    """
    lp = stage.lp
    fields = ("cost", "constant", "lower", "upper", "row_lower", "row_upper")
    arrays = {field: getattr(lp, field)[variants] for field in fields}
    columns = lp.columns["gas_shortage"][:, -unasked.shape[-1] :]
    arrays["lower"][:, columns[columns != ABSENT]] = unasked[:, columns != ABSENT]
    return replace(stage, lp=replace(lp, **arrays), variants=np.zeros_like(stage.variants))
