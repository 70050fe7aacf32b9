"""Differences in cost between runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from headwater._case.settings import SEASONS_PER_YEAR
from headwater._results.results import Results
from headwater._results.statistics.intervals import CostSample, window_overlaps

_FORESIGHT = "monte-carlo"
_INFLOWS = (("hydros", "inflow_m3s"), ("energy_reservoirs", "inflow_mw"))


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
            lower_bound=math.nan
            if summary.training.trained_on_other_case
            else _or_nan(summary.training.lower_bound),
            expected_cost=_or_nan(cost.mean),
            half_width_95=_or_nan(cost_sample(results).estimate()[1] if cost.scenarios else None),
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


def cost_sample(results: Results) -> CostSample:
    """Return a run's scenario costs, with what their interval depends on."""
    summary, stats = results._summary, results._stats
    horizon = summary.settings["horizon"]
    year = SEASONS_PER_YEAR[stats.step]
    extra = max(horizon["extra_stages"], year * horizon.get("cyclic", False))
    years = np.arange(horizon["stages"] + extra) / year
    weights = (1 + horizon["discount_rate"]) ** -years
    overlaps = window_overlaps(summary.scenario_years, stats.step, weights)
    return CostSample(stats.scenario_costs, overlaps, stats.is_deterministic)


def _difference(one: Results, other: Results) -> tuple[float, float]:
    """Return how much more `one` is expected to cost, and the half-width of its 95% interval."""
    a, b = one._summary.expected_cost, other._summary.expected_cost
    if a.mean is None or b.mean is None or one._summary.currency != other._summary.currency:
        return math.nan, math.nan
    mean, half_width = cost_sample(one).less(cost_sample(other))
    return mean, _or_nan(half_width)


def _value_of_information(results: Results, runs: Mapping[str, Results]) -> tuple[float, float]:
    """Return a policy's cost minus that of perfect foresight on the same case and inflows."""
    policy = results._summary
    if policy.training.method != _FORESIGHT:
        for other in runs.values():
            if (
                other._summary.training.method == _FORESIGHT
                and other._summary.case_fingerprint == policy.case_fingerprint
                and have_like_inflows(results, other)
            ):
                return _difference(results, other)
    return math.nan, math.nan


def have_like_inflows(one: Results, other: Results) -> bool:
    """Say whether two runs drew their inflows from one source.

    All of a user's own series are called "own", so their statistics tell them apart.
    """
    source = one._summary.simulated_inflows
    if source != other._summary.simulated_inflows:
        return False
    pairs = ((one._stats.distribution(*key), other._stats.distribution(*key)) for key in _INFLOWS)
    return source != "own" or all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-9) for a, b in pairs
    )


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
