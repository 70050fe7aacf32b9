"""Telling the limits that were broken to save cost from those that could not be kept."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from headwater._api.job import Job
from headwater._api.scenario_sources import ScenarioSource
from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Scenarios
from headwater._lp.problem import StageLP
from headwater._lp.rules import Rule
from headwater._lp.solvers import Solvers
from headwater._methods.simulation import PolicySimulator
from headwater._model.components import components_of
from headwater._model.core.solution import StageSolution
from headwater._model.outputs.costs_and_violations import violation_table

_SCENARIOS = 12  # that are operated again, with no regard to cost
_EACH = 3  # of them for one limit
_LISTED = 4
_HOARDING = 1e-4  # of the cheapest slack: enough to fill the stores, never to break a limit
_SETTINGS = {
    "water_per_hm3": "penalties.water_per_hm3",
    "withdrawal_per_hm3": "penalties.water_per_hm3",
    "invented_per_hm3": "penalties.invented_per_hm3",
    "invented_per_gwh": "penalties.invented_per_hm3",
    "gas_per_dam3": "penalties.gas_per_dam3",
    "limit_per_mwh": "penalty_per_mwh in limits",
}

Limit = tuple[str, str, str, str]  # table, name, limit and unit
Breaches = dict[Limit, Floats]  # the amount and its cost, in one scenario


class TradedLimits:
    """Operates a few scenarios again, with no cost but that of breaking limits."""

    def __init__(self, job: Job, source: ScenarioSource) -> None:
        self._job, self._source = job, source
        self._components = components_of(job.case, job.penalties)
        slacks = [slack for each in self._components for slack in each.slacks.values()]
        # A limit with a price of its own is meant to be traded.
        self._priced = {
            (slack.table, job.case.tables[slack.table].names[row], slack.limit)
            for slack in slacks
            if slack.penalty
            for row in np.flatnonzero(~slack.is_derived(job.case))
        }
        self._prices = {(slack.table, slack.limit): slack.price for slack in slacks if slack.price}
        self._chosen: dict[int, Breaches] = {}
        self._seen = Counter[Limit]()

    def add(self, tables: Mapping[str, pa.Table]) -> None:
        """Keep a few scenarios for each limit that a batch breaks."""
        if len(self._chosen) < _SCENARIOS:
            for scenario, breaches in self._breaches(tables["violations"]).items():
                if len(self._chosen) < _SCENARIOS and min(self._seen[k] for k in breaches) < _EACH:
                    self._chosen[scenario] = breaches
                    self._seen.update(breaches.keys())

    def warnings(self) -> list[str]:
        """Return a warning if a scenario could have kept a limit, and paid less for all of them."""
        found: dict[Limit, tuple[float, int, float]] = {}
        for scenario, kept in self._cautious():
            broken = self._chosen[scenario]
            if sum(cost for _, cost in kept.values()) < 0.99 * sum(c for _, c in broken.values()):
                for limit, (amount, cost) in broken.items():
                    least = kept[limit][0] if limit in kept else 0.0
                    saved = cost * (1 - least / amount)
                    if least < 0.99 * amount and saved > found.get(limit, (0.0,))[0]:
                        found[limit] = saved, scenario, least
        ranked = sorted(found, key=lambda limit: -found[limit][0])
        if not ranked:
            return []
        parts = [self._describe(limit, *found[limit][1:]) for limit in ranked[:_LISTED]]
        if len(ranked) > _LISTED:
            parts.append(f"and {len(ranked) - _LISTED} more")
        settings = {_SETTINGS.get(self._prices[table, limit]) for table, _, limit, _ in ranked}
        remedy = " or ".join(sorted(filter(None, settings)))
        return [
            f"Limits that could have been kept were traded against cost: {'; '.join(parts)}."
            + (f" To keep them more often, raise {remedy}." if remedy else "")
        ]

    def _describe(self, limit: Limit, scenario: int, least: float) -> str:
        (_, name, column, unit), (amount, cost) = limit, self._chosen[scenario][limit]
        return (
            f"{column} of '{name}', at a price of {_figure(cost / amount)} "
            f"{self._job.case.settings.currency} for each {unit} ({_figure(amount)} {unit} in "
            f"scenario {scenario}, where {_figure(least)} was possible)"
        )

    def _cautious(self) -> Iterator[tuple[int, Breaches]]:
        """Yield what the scenarios break when stores are kept full, and then when kept empty."""
        if not self._chosen:
            return
        job, limits = self._job, self._job.soft_limits(invented=False)
        problem, scenarios = limits.weighted(1.0, 0.0), self._scenarios()
        solvers = Solvers(problem, job.solvers.name)
        has_excess = any(limit.startswith("max_") for _, _, limit, _ in self._seen)
        for sign in (-1, 1) if has_excess else (-1,):
            stakes = (sign * _HOARDING * limits.least_stake(t) for t in range(len(problem.stages)))
            rules = list(map(_plane, (stage.lp for stage in problem.stages), stakes))
            paths = PolicySimulator(solvers, rules).follow(scenarios)
            stages = [
                StageSolution(job.case, job.problem, paths, t) for t in range(len(paths.stages))
            ]
            broken = self._breaches(violation_table(self._components, stages, 0))
            yield from ((number, broken.get(k, {})) for k, number in enumerate(self._chosen, 1))

    def _scenarios(self) -> Scenarios:
        drawn, stages = (
            [self._source.draw(range(k - 1, k)) for k in self._chosen],
            self._job.case.timeline.reported,
        )
        inflows, variants, lags = (
            np.concatenate([getattr(each, name) for each in drawn])
            for name in ("inflows", "variants", "initial_lags")
        )
        return Scenarios(0, inflows[:, :stages], variants[:, :stages], lags)

    def _breaches(self, violations: pa.Table) -> dict[int, Breaches]:
        keys = ["scenario", "table", "name", "limit", "unit"]
        sums = violations.group_by(keys, use_threads=False).aggregate(
            [("amount", "sum"), ("cost", "sum")]
        )
        found: dict[int, Breaches] = defaultdict(dict)
        for scenario, table, name, limit, unit, *both in zip(
            *(sums[column].to_pylist() for column in (*keys, "amount_sum", "cost_sum")), strict=True
        ):
            if (table, limit) in self._prices and (table, name, limit) not in self._priced:
                found[scenario][table, name, limit, unit] = np.array(both)
        return dict(sorted(found.items()))


def _plane(lp: StageLP, stake: float) -> Rule:
    """Return the rule under which a usual amount of any state costs this much."""
    slopes = stake / lp.size[lp.state_columns]
    floor = -np.abs(slopes) @ lp.upper[:, lp.state_columns].max(axis=0)
    no_lags = np.zeros((0, 2), np.int64)
    return Rule(Cuts(floor, np.zeros(1), slopes[None], np.zeros((1, 0)), no_lags))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
