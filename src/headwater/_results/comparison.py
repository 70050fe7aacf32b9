"""Differences in cost between runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from headwater._results.results import Results
from headwater._results.statistics.estimates import mean_and_half_width

_FORESIGHT = "monte-carlo"


@dataclass(frozen=True, kw_only=True)
class ComparisonRow:
    """One run's row of `comparison.csv`. A number that is not known is nan."""

    run: str
    method: str
    scenarios: int
    lower_bound: float
    expected_cost: float
    half_width_95: float
    difference: float  # from the first run
    difference_half_width_95: float
    value_of_perfect_information: float
    value_of_perfect_information_half_width_95: float
    worst_deficit_risk: float
    violated_limits: float  # their number


def comparison_rows(runs: Mapping[str, Results]) -> list[ComparisonRow]:
    """Return a row for each run, from the runs by their labels."""
    first = next(iter(runs.values()))
    rows = []
    for label, results in runs.items():
        summary, cost = results._summary, results._summary.expected_cost
        difference, difference_half_width = _difference(results, first)
        value, value_half_width = _value_of_information(results, runs)
        row = ComparisonRow(
            run=label,
            method=summary.training.method,
            scenarios=cost.scenarios,
            lower_bound=_or_nan(summary.training.lower_bound),
            expected_cost=_or_nan(cost.mean),
            half_width_95=_or_nan(cost.half_width_95),
            difference=difference,
            difference_half_width_95=difference_half_width,
            value_of_perfect_information=value,
            value_of_perfect_information_half_width_95=value_half_width,
            worst_deficit_risk=max(
                (year.probability for year in summary.deficit_risk), default=math.nan
            ),
            violated_limits=len(summary.violations) if cost.scenarios else math.nan,
        )
        rows.append(row)
    return rows


def _difference(one: Results, other: Results) -> tuple[float, float]:
    """Return how much more `one` is expected to cost, and the half-width of its 95% interval.

    Samples of the same size are paired by scenario. That is valid whether or not they share their
    random numbers, and it gives a far narrower interval if they do.
    """
    a, b = one._summary.expected_cost, other._summary.expected_cost
    if a.mean is None or b.mean is None or one._summary.currency != other._summary.currency:
        return math.nan, math.nan
    if a.scenarios == b.scenarios > 1:
        paired = one._stats.scenario_costs - other._stats.scenario_costs
        mean, half_width = mean_and_half_width(paired)
        return mean, _or_nan(half_width)
    return a.mean - b.mean, math.hypot(_or_nan(a.half_width_95), _or_nan(b.half_width_95))


def _value_of_information(results: Results, runs: Mapping[str, Results]) -> tuple[float, float]:
    """Return a policy's cost minus that of perfect foresight on the same case and inflows."""
    policy = results._summary
    if policy.training.method != _FORESIGHT:
        for other in runs.values():
            if (
                other._summary.training.method == _FORESIGHT
                and other._summary.case_fingerprint == policy.case_fingerprint
                and other._summary.simulated_inflows == policy.simulated_inflows
            ):
                return _difference(results, other)
    return math.nan, math.nan


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
