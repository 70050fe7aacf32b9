"""The risks that the simulated scenarios show: shortfalls, CO2 fines and violated limits."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from headwater._base.arrays import Floats
from headwater._results.statistics.periods import Periods
from headwater._results.statistics.samples import Samples
from headwater._results.summary import QuotaRisk, ShortfallRisk, ViolatedLimit

ROUNDING = 1e-6  # a smaller share of an amount is within the solver's tolerance
_KEYS = ("table", "name", "limit", "unit")


def without_rounding(part: Floats, whole: Floats) -> Floats:
    """Return `part`, with zero where it is so small beside `whole` that it is a rounding error."""
    return np.where(part > ROUNDING * np.maximum(whole, 1), part, 0.0)


def deficit_risk(samples: Samples, years: Periods) -> list[ShortfallRisk]:
    """Return each year's risk of unserved power. The list is empty if the case has no buses.

    A bus with a negative demand is a supply, so it does not lessen the demand of the others.
    """
    if ("buses", "deficit_mw") not in samples:
        return []
    deficit, demand = samples.total("buses", "deficit_mw"), samples.total("buses", "demand_mw")
    demand = demand - sum(bus.clip(max=0) for bus in samples.each(("buses", "demand_mw")))
    return _shortfall_risk(deficit, demand, years, hours_per_unit=1)


def gas_shortage_risk(samples: Samples, years: Periods) -> list[ShortfallRisk]:
    """Return each year's risk of unserved non-power gas demand, if the case has such demand."""
    if ("gas_demands", "shortage_dam3_per_day") not in samples:
        return []
    shortage = samples.total("gas_demands", "shortage_dam3_per_day")
    demand = shortage + samples.total("gas_demands", "served_dam3_per_day")
    return _shortfall_risk(shortage, demand, years, hours_per_unit=24)


def quota_risks(samples: Samples, names: list[str]) -> list[QuotaRisk]:
    """Return the emissions and the risk of a fine under each of the named CO2 quotas."""
    if not names:
        return []
    columns = (samples.each(("co2_quotas", column)) for column in ("emissions_t", "fined_t"))
    return [
        QuotaRisk(
            name=name,
            probability_exceeded=float(without_rounding(fined, emitted).any(axis=0).mean()),
            expected_emissions_t=float(emitted.sum(axis=0).mean()),
            expected_fined_t=float(fined.sum(axis=0).mean()),
        )
        for name, emitted, fined in zip(names, *columns, strict=True)
    ]


def _shortfall_risk(
    short: Floats, wanted: Floats, years: Periods, hours_per_unit: float
) -> list[ShortfallRisk]:
    """Return each year's risk, from rates [stage, scenario] per `hours_per_unit` hours."""
    short, wanted = years.join(without_rounding(short, wanted), "rate"), years.join(wanted, "rate")
    return [
        ShortfallRisk(
            year=day.year,
            stages=int(years.stages[year]),
            probability=float((short[year] > 0).mean()),
            expected_amount=float(short[year].mean() * years.hours[year] / hours_per_unit),
            share_of_demand=float(short[year].sum() / (wanted[year].sum() or 1)),
        )
        for year, day in enumerate(years.dates)
    ]


@dataclass
class _LimitTally:
    scenarios: int = 0
    stages: set[int] = field(default_factory=set)
    amount: float = 0.0
    present_value: float = 0.0
    worst_amount: float = 0.0
    worst_scenario: int = 0
    worst_stage: int = 0


class ViolationTally:
    """Running totals for each soft limit that the scenarios break, counted batch by batch."""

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
            if amount[worst] > tally.worst_amount:
                tally.worst_amount = float(amount[worst])
                tally.worst_scenario, tally.worst_stage = int(scenario[worst]), int(stage[worst])

    def violated_limits(self, scenarios: int) -> list[ViolatedLimit]:
        """Return every violated limit, the most expensive first."""
        ranked = sorted(self._tallies.items(), key=lambda pair: (-pair[1].present_value, pair[0]))
        return [
            ViolatedLimit(
                table=table,
                name=name,
                limit=limit,
                unit=unit,
                probability=tally.scenarios / scenarios,
                stages=sorted(tally.stages),
                expected_amount=tally.amount / scenarios,
                expected_cost=tally.present_value / scenarios,
                worst_amount=tally.worst_amount,
                worst_scenario=tally.worst_scenario,
                worst_stage=tally.worst_stage,
            )
            for (table, name, limit, unit), tally in ranked
        ]
