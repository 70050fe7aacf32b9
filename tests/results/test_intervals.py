"""The 95% intervals of costs: their coverage, and the runs and studies that show them."""

import numpy as np
import pytest
from rivers import river_case, rivers
from scipy import stats

import headwater
from headwater._results.statistics.intervals import CostSample, window_overlaps

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


def coverage(years, length, rate=0.0, missing=(), allow=True):
    """The share of made-up histories in which the interval holds the true mean cost."""
    weights = (1 + rate) ** -(np.arange(12 * length) / 12)
    starts = [y for y in range(years - length + 1) if not set(range(y, y + length)) & set(missing)]
    overlaps = window_overlaps(starts, "month", weights) if allow else None
    monthly = np.random.default_rng(0).gamma(2, 0.5, (1000, 12 * years))
    costs = np.stack([monthly[:, 12 * y : 12 * (y + length)] @ weights for y in starts], axis=1)
    estimates = (CostSample(each, overlaps).estimate() for each in costs)
    return np.mean([abs(mean - weights.sum()) <= half_width for mean, half_width in estimates])


@pytest.mark.parametrize(
    "history", [(40, 1), (40, 2), (20, 5), (80, 5), (80, 10), (60, 10, 0.3), (50, 5, 0, (9, 30))]
)
def test_the_interval_of_windows_covers_95_percent(history):
    assert 0.93 <= coverage(*history) <= 0.975


def test_windows_that_share_nothing_get_students_interval():
    costs = np.array([3.0, 9, 4, 7, 1])
    sample = CostSample(
        costs, window_overlaps([1990, 1992, 1994, 1997, 2000], "week", np.ones(104))
    )
    assert sample.estimate()[1] == pytest.approx(stats.t.ppf(0.975, 4) * stats.sem(costs))


def test_one_scenario_has_an_interval_only_if_it_is_certain():
    one, certain = CostSample(np.array([5.0])), CostSample(np.array([3.0]), is_certain=True)
    assert one.estimate() == (5, None)
    assert one.less(certain) == (2, None)
    assert certain.less(certain) == (0, 0)


def test_rounding_is_no_interval():
    costs, noise = np.array([1e9, 2e9, 4e9]), np.array([1e-3, -1e-3, 0])
    assert CostSample(1e9 + noise).estimate()[1] == 0
    assert CostSample(costs + 7 + noise).less(CostSample(costs)) == (pytest.approx(7), 0)


def test_runs_comparisons_and_sweeps_on_a_history_allow_for_the_overlap():
    settings = {
        "inflows": {"openings": 4, "order_selection": "fixed", "max_order": 1},
        "training": {"method": "monte-carlo"},
        "simulation": {"inflows": "history"},
    }
    case = river_case(rivers(30), changes=settings, stages=36, extra_stages=12, discount_rate=0.1)
    dearer = case.with_changes({"thermals.Coal.cost_per_mwh": 60})
    runs = [headwater.run(each, report=False) for each in (case, dearer)]
    first, second = (run._stats.scenario_costs for run in runs)
    overlaps = window_overlaps(range(28), "month", 1.1 ** -(np.arange(48) / 12))
    own, paired = (CostSample(each, overlaps).estimate()[1] for each in (first, second - first))
    assert own > 1.5 * 1.96 * stats.sem(first)
    assert runs[0].summary["expected_cost"]["half_width_95"] == pytest.approx(own)
    swept = headwater.sweep(case, {"thermals.Coal.cost_per_mwh": [40, 60]})
    for table in (headwater.compare(runs), swept):
        assert table["half_width_95"][0] == pytest.approx(own)
        assert table["difference_half_width_95"][1] == pytest.approx(paired)


def test_taking_windows_as_independent_would_cover_far_less():
    assert coverage(80, 5, allow=False) < 0.7
