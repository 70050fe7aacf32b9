"""Differences in cost between runs."""

import math
from collections.abc import Mapping
from typing import Any

from headwater._results.results import Results
from headwater._results.statistics.estimates import mean_and_half_width

Row = dict[str, Any]

_FORESIGHT = "monte-carlo"


def comparison_rows(runs: Mapping[str, Results]) -> list[Row]:
    """Return a row for each run. Differences are from the first; what is unknown is nan."""
    base = next(iter(runs.values()))
    rows = []
    for label, results in runs.items():
        summary, cost = results.summary, results.summary["expected_cost"]
        change = difference(results, base)
        worth = _value_of_information(results, runs)
        row = {
            "run": label,
            "method": summary.get("method"),
            "scenarios": cost["scenarios"],
            "lower_bound": summary.get("lower_bound"),
            "expected_cost": cost["mean"],
            "half_width_95": cost["half_width_95"],
            "difference": change[0],
            "difference_half_width_95": change[1],
            "value_of_perfect_information": worth[0],
            "value_of_perfect_information_half_width_95": worth[1],
            "worst_deficit_risk": max(
                (year["probability"] for year in summary.get("deficit_risk", ())), default=None
            ),
            "violated_limits": len(summary["violations"]) if cost["scenarios"] else None,
        }
        rows.append({key: math.nan if value is None else value for key, value in row.items()})
    return rows


def difference(one: Results, other: Results) -> tuple[float | None, float | None]:
    """Return how much more `one` is expected to cost, and the half-width of its 95% interval.

    Samples of one size are paired by scenario. That is right whether or not they share their
    random numbers, and far sharper if they do.
    """
    costs = [results.summary["expected_cost"] for results in (one, other)]
    if not all(cost["scenarios"] for cost in costs) or not _in_same_money(one, other):
        return None, None
    if costs[0]["scenarios"] == costs[1]["scenarios"] > 1:
        return mean_and_half_width(one._stats.scenario_costs - other._stats.scenario_costs)
    widths = [cost["half_width_95"] for cost in costs]
    return costs[0]["mean"] - costs[1]["mean"], None if None in widths else math.hypot(*widths)


def _in_same_money(one: Results, other: Results) -> bool:
    return bool(one.summary["settings"]["currency"] == other.summary["settings"]["currency"])


def _value_of_information(
    results: Results, runs: Mapping[str, Results]
) -> tuple[float | None, float | None]:
    """Return a policy's cost less that of perfect foresight on the same case and inflows."""
    same = ("case_fingerprint", "simulated_inflows")
    if results.summary.get("method") != _FORESIGHT:
        for other in runs.values():
            alike = all(other.summary.get(key) == results.summary.get(key) for key in same)
            if alike and other.summary.get("method") == _FORESIGHT:
                return difference(results, other)
    return None, None
