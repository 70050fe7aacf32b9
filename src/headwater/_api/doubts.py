"""What a simulation shows that the planner should be warned of."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from headwater._api.job import Job
from headwater._api.scenario_sources import ScenarioSource
from headwater._base.arrays import Floats
from headwater._lp.cuts import Cuts
from headwater._lp.paths import Scenarios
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
_HEAD_ERROR = 0.02  # of a plant's energy
_FLOW_ERROR = 1e-3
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
    """Finds the limits that were broken to save cost, by operating some scenarios to keep them."""

    def __init__(self, job: Job, source: ScenarioSource) -> None:
        self._job, self._source = job, source
        self._components = components_of(job.case, job.penalties)
        slacks = (slack for each in self._components for slack in each.slacks.values())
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
        solvers, numbers = Solvers(problem, job.solvers.name), list(self._chosen)
        has_excess = any(limit.startswith("max_") for _, _, limit, _ in self._seen)
        for sign in (-1, 1) if has_excess else (-1,):
            rules = []
            for t, stage in enumerate(problem.stages):
                slopes = (
                    sign * _HOARDING * limits.least_stake(t) / stage.lp.size[stage.lp.state_columns]
                )
                reach = np.abs(slopes) @ stage.lp.upper[:, stage.lp.state_columns].max(axis=0)
                cuts = replace(Cuts.none(len(slopes), -reach), intercepts=np.zeros(1))
                rules.append(
                    Rule(replace(cuts, state_slopes=slopes[None], lag_slopes=np.zeros((1, 0))))
                )
            paths = PolicySimulator(solvers, rules).follow(scenarios)
            stages = [
                StageSolution(job.case, job.problem, paths, t) for t in range(len(paths.stages))
            ]
            broken = self._breaches(violation_table(self._components, stages, 0))
            yield from ((number, broken.get(k, {})) for k, number in enumerate(numbers, 1))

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
            if (table, limit) in self._prices:
                found[scenario][table, name, limit, unit] = np.array(both)
        return dict(sorted(found.items()))


class HeadErrors:
    """Adds up how far the planes of output were from the exact output, where the plants ran."""

    def __init__(self, job: Job) -> None:
        self._names = job.case.tables["hydros"].names
        self._error, self._energy, self._worst = np.zeros((3, len(self._names)))

    def add(self, tables: Mapping[str, pa.Table]) -> None:
        """Count a batch of scenarios."""
        if "hydros" in tables and "head_error_mw" in tables["hydros"].column_names:
            error, output, hours = (
                tables["hydros"][column].to_numpy().reshape(-1, len(self._names))
                for column in ("head_error_mw", "generation_mw", "hours")
            )
            self._error += (np.abs(error) * hours).sum(axis=0)
            self._energy += (np.maximum(output, output - error) * hours).sum(axis=0)
            self._worst = np.maximum(self._worst, np.abs(error).max(axis=0))

    def notes(self, fits: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
        """Return the model's notes on each fit, with its errors in operation."""
        return {
            name: {**fits[name], "operated_error_share": share, "operated_max_error_mw": worst}
            for name, share, worst in zip(self._names, self._shares, self._worst, strict=True)
            if name in fits
        }

    def warnings(self) -> list[str]:
        """Return a warning if the error is a large share of any plant's energy."""
        large = [k for k in np.argsort(-self._error) if self._shares[k] > _HEAD_ERROR]
        if not large:
            return []
        parts = [
            f"'{self._names[k]}' by {self._shares[k]:.1%} of its energy and up to "
            f"{_figure(self._worst[k])} MW"
            for k in large[:_LISTED]
        ]
        if len(large) > _LISTED:
            parts.append(f"and {len(large) - _LISTED} more")
        return [
            "At the points where the plants ran, the head planes differ from the exact output: "
            f"{'; '.join(parts)}. The error is in the column head_error_mw of hydros. Planes "
            "overstate the output at part flow and low storage; a narrower range of storage, or a "
            "constant productivity, comes closer."
        ]

    @property
    def _shares(self) -> Floats:
        return self._error / np.maximum(self._energy, 1e-3)


class InexactFlows:
    """Counts the gas flows that the local method could not bring onto Weymouth's equation."""

    def __init__(self, job: Job) -> None:
        self._applies = not job.problem.is_convex and not job.problem.has_integers
        self._names = job.case.tables["pipelines"].names
        self._count, self._worst = 0, (0.0, 0)

    def add(self, tables: Mapping[str, pa.Table]) -> None:
        """Count a batch of scenarios."""
        if self._applies:
            flow, residual = (
                np.abs(np.nan_to_num(tables["pipelines"][column].to_numpy()))
                for column in ("flow_dam3_per_day", "weymouth_residual_dam3_per_day")
            )
            residual[residual <= _FLOW_ERROR * (flow + _FLOW_ERROR * (flow.max() + 1))] = 0.0
            self._count += int(np.count_nonzero(residual))
            self._worst = max(self._worst, (residual.max(), int(residual.argmax())))

    def warnings(self) -> list[str]:
        """Return a warning if there were any."""
        if not self._count:
            return []
        error, row = self._worst
        return [
            f"{self._count:,} gas flows are over {_FLOW_ERROR:.1%} from the exact equation, "
            f"the worst by {_figure(error)} dam3 a day in '{self._names[row % len(self._names)]}'. "
            "The column weymouth_residual_dam3_per_day shows them. Try gas.segments."
        ]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
