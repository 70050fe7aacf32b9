"""What `summary.json` says of the simulated scenarios."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from headwater._base.arrays import Floats
from headwater._results.statistics.estimates import mean_and_half_width
from headwater._results.statistics.periods import Periods
from headwater._results.statistics.samples import Samples
from headwater._results.statistics.store import RunStatistics

ROUNDING = 1e-6
_KEYS = ("table", "name", "limit", "unit")


def without_rounding(part: Floats, whole: Floats) -> Floats:
    """Return `part`, with zero where it is so small beside `whole` that it is a rounding error."""
    return np.where(part > ROUNDING * np.maximum(whole, 1), part, 0.0)


def answers(samples: Samples, stats: RunStatistics) -> dict[str, Any]:
    """Return the costs and the risks. A subject that the case lacks has no key."""
    found = {"expected_cost": _expected_cost(stats)} | {"costs": _costs(stats)}
    years = stats.periods("year")
    if ("buses", "deficit_mw") in samples:
        deficit, demand = samples.total("buses", "deficit_mw"), samples.total("buses", "demand_mw")
        found["deficit_risk"] = _risk(deficit, demand, years, "expected_mwh", 1)
    if ("gas_demands", "shortage_dam3_per_day") in samples:
        shortage = samples.total("gas_demands", "shortage_dam3_per_day")
        demand = shortage + samples.total("gas_demands", "served_dam3_per_day")
        found["gas_shortage_risk"] = _risk(shortage, demand, years, "expected_dam3", 24)
    if ("co2_quotas", "fined_t") in samples:
        found["co2_quotas"] = _quotas(samples, stats.names("co2_quotas"))
    return found


def _expected_cost(stats: RunStatistics) -> Any:
    costs = stats.scenario_costs
    if not len(costs):
        return {"mean": None, "half_width_95": None, "scenarios": 0}
    mean, half_width = mean_and_half_width(costs)
    if half_width is None and stats.is_deterministic:
        half_width = 0.0
    return {"mean": mean, "half_width_95": half_width, "scenarios": len(costs)}


def _costs(stats: RunStatistics) -> dict[str, float]:
    if not stats.names("costs"):
        return {}
    expected = stats.mean("costs", "present_value").sum(axis=1)
    return dict(zip(stats.names("costs"), expected.tolist(), strict=True))


def _risk(
    short: Floats, wanted: Floats, years: Periods, amount: str, hours_per_unit: float
) -> list[dict[str, Any]]:
    """Return each year's chance and size of a shortfall, from rates as [stage, scenario]."""
    short = without_rounding(short, wanted)
    short, wanted = years.join(short, "rate"), years.join(wanted, "rate")
    return [
        {
            "year": day.year,
            "stages": int(years.stages[year]),
            "probability": float((short[year] > 0).mean()),
            amount: float(short[year].mean() * years.hours[year] / hours_per_unit),
            "share_of_demand": float(short[year].sum() / (wanted[year].sum() or 1)),
        }
        for year, day in enumerate(years.dates)
    ]


def _quotas(samples: Samples, names: list[str]) -> list[dict[str, Any]]:
    columns = (samples.each(("co2_quotas", column)) for column in ("emissions_t", "fined_t"))
    return [
        {
            "name": name,
            "probability_exceeded": float(without_rounding(fined, emitted).any(axis=0).mean()),
            "expected_emissions_t": float(emitted.sum(axis=0).mean()),
            "expected_fined_t": float(fined.sum(axis=0).mean()),
        }
        for name, emitted, fined in zip(names, *columns, strict=True)
    ]


@dataclass
class _LimitTally:
    scenarios: int = 0
    stages: set[int] = field(default_factory=set)
    amount: float = 0.0
    present_value: float = 0.0
    worst: tuple[float, int, int] = (0.0, 0, 0)  # amount, scenario, stage


class ViolationTally:
    """One tally for each limit of each component."""

    def __init__(self, weights: Floats) -> None:
        self._weights = weights
        self._tallies: dict[tuple[str, ...], _LimitTally] = {}

    def add(self, table: pa.Table) -> None:
        """Count a batch of the violations table, whose scenarios are in no other batch."""
        if not table.num_rows:
            return
        scenario, stage, amount, cost = (
            table[column].to_numpy() for column in ("scenario", "stage", "amount", "cost")
        )
        groups = np.zeros(table.num_rows, dtype=np.int64)
        for key in _KEYS:
            encoded = table[key].combine_chunks().dictionary_encode()
            groups = groups * len(encoded.dictionary) + encoded.indices.to_numpy()
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            labels = tuple(table[key][rows[0]].as_py() for key in _KEYS)
            tally = self._tallies.setdefault(labels, _LimitTally())
            tally.scenarios += len(np.unique(scenario[rows]))
            tally.stages.update(np.unique(stage[rows]).tolist())
            tally.amount += float(amount[rows].sum())
            tally.present_value += float(cost[rows] @ self._weights[stage[rows] - 1])
            worst = rows[amount[rows].argmax()]
            if amount[worst] > tally.worst[0]:
                tally.worst = (float(amount[worst]), int(scenario[worst]), int(stage[worst]))

    def summary(self, scenarios: int) -> list[dict[str, Any]]:
        """Return every violated limit, the dearest first."""
        ranked = sorted(self._tallies.items(), key=lambda pair: (-pair[1].present_value, pair[0]))
        return [
            {
                **dict(zip(_KEYS, labels, strict=True)),
                "probability": tally.scenarios / scenarios,
                "stages": sorted(tally.stages),
                "expected_amount": tally.amount / scenarios,
                "expected_cost": tally.present_value / scenarios,
                **dict(
                    zip(
                        ("worst_amount", "worst_scenario", "worst_stage"),
                        tally.worst,
                        strict=True,
                    )
                ),
            }
            for labels, tally in ranked
        ]
