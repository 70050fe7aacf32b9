"""Soft storage levels and curves of end values, solved by hand."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row, solve

import headwater

WORTH = 50 / 0.0036  # of an hm3 that replaces the backup at 1 MW per m3/s
SYSTEM = {"demand": 500, "thermals": [plant("t", 50)]}


def lake(name="h", productivity=1, stored=100, **cells):
    return dam(name, productivity, max_storage_hm3=200, initial_storage_hm3=stored, **cells)


def reservoir(name="e"):
    return row(name, bus="A", max_mw=500, max_storage_gwh=40, initial_storage_gwh=20)


def test_tiers_add_up_until_they_outweigh_the_fuel():
    levels = [
        row(name, hydro="h", level_hm3=level, penalty_per_hm3=0.4 * WORTH)
        for name, level in (("watch", 80), ("alert", 50), ("emergency", 20))
    ]
    solved = solve(hydros=[lake()], inflows={"h": [0]}, storage_levels=levels, **SYSTEM)
    assert solved("hydros", "storage_hm3") == approx([20])
    assert solved("storage_levels", "breach_hm3") == approx([60, 30, 0])
    assert solved.violations == approx(
        {("watch", "level_hm3", 1): 60, ("alert", "level_hm3", 1): 30}
    )
    assert solved.optimum == approx(2.5e6 - 80 * WORTH + 90 * 0.4 * WORTH)


def test_a_level_on_an_energy_reservoir_follows_the_season():
    solved = solve(
        stages=3, energy_reservoirs=[reservoir()], inflows={"e": [0, 0, 0]}, **SYSTEM,
        horizon={"discount_rate": 0.1},
        storage_levels=[row("curve", energy_reservoir="e", penalty_per_mwh=60)],
        series={"storage_levels.level_gwh": by_stage(curve=[15, 5, 0])},
    )  # fmt: skip
    assert solved("energy_reservoirs", "storage_gwh") == approx([15, 5, 0])


def test_a_soft_ceiling_is_paid_for_when_the_water_is_worth_more():
    ceiling = row("flood", hydro="h", limit="ceiling", level_hm3=60, penalty_per_hm3=1000)
    solved = solve(
        hydros=[lake(end_value_per_hm3=WORTH + 1500)], inflows={"h": [0]}, storage_levels=[ceiling],
        **SYSTEM,
    )  # fmt: skip
    assert solved.violations == approx({("flood", "level_hm3", 1): 40})


def test_a_group_counts_useful_water_at_all_that_it_makes_downstream():
    hydros = [
        lake("up", 2, 100, min_storage_hm3=10, downstream="low", group="g"),
        lake("low", 1, 0, group="other"),
    ]
    level = row("least", group="G", level_gwh=30, penalty_per_mwh=60)
    solved = solve(hydros=hydros, inflows={"up": [0], "low": [0]}, storage_levels=[level], **SYSTEM)
    assert solved("hydros", "storage_hm3") == approx([10 + 30 * 3.6 / 3, 0])
    assert solved("storage_levels", "storage_gwh") == approx([30])


@pytest.mark.parametrize(("month", "paid"), [(None, {1: 4, 2: 7, 3: 2, 4: 1}), (3, {3: 7})])
def test_only_the_worst_breach_of_the_year_is_paid_for_in_its_month(month, paid):
    solved = solve(
        stages=4, demand=0, energy_reservoirs=[reservoir()], inflows={"e": [0] * 4},
        storage_levels=[row("v", energy_reservoir="e", penalty_per_mwh=1, charged_in_month=month)],
        series={"storage_levels.level_gwh": by_stage(v=[24, 27, 22, 21])},
    )  # fmt: skip
    assert solved.violations == approx({("v", "level_gwh", t): gwh for t, gwh in paid.items()})
    assert solved.optimum == approx(1000 * sum(paid.values()))


def test_a_lake_is_drawn_down_to_where_its_curve_passes_the_price_of_fuel():
    curve = [
        {"hydro": "h", "up_to_hm3": end, "value_per_hm3": share * WORTH}
        for end, share in ((70, 0.5), (30, 2), (None, 0.1))
    ]
    solved = solve(hydros=[lake(min_storage_hm3=5)], inflows={"h": [0]}, end_values=curve, **SYSTEM)
    assert solved("hydros", "storage_hm3") == approx([30])
    assert solved.optimum == approx(2.5e6 - 70 * WORTH - 25 * 2 * WORTH)


@pytest.mark.parametrize(("counts_as", "value"), [("credit", -2.4e6), ("charge", 0.2e6)])
def test_the_total_stored_energy_has_a_curve_as_a_credit_or_as_a_charge(counts_as, value):
    curve = [
        {"up_to_gwh": end, "value_per_mwh": price, "counts_as": counts_as}
        for end, price in ((30, 80), (40, 20))
    ]
    solved = solve(
        hydros=[lake(stored=100 * HM3 * 2)], energy_reservoirs=[reservoir()], end_values=curve,
        inflows={"h": [0], "e": [0]}, **SYSTEM,
    )  # fmt: skip
    costs = dict(zip(solved("costs", "name"), solved("costs", "cost"), strict=True))
    assert costs["fuel"] == approx(50 * (50_000 - 10_000))
    assert costs["end_value"] == approx(value)
    assert solved.optimum == approx(sum(costs.values()))


@pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
def test_a_curved_policy_pays_for_no_breach_that_did_not_happen():
    months = {"month": list(range(1, 13)) * 3, "name": np.repeat(list("efg"), 12)}
    case = make_case(
        stages=24, demand=150, thermals=[plant("t", 50, 40), plant("u", 150, 40)],
        energy_reservoirs=[reservoir(name) for name in "efg"],
        inflow_statistics=months | {
            "mean": [35] * 36, "std": [25] * 36, "lag1_correlation": [0.7] * 36
        },
        storage_levels=[
            row(name, energy_reservoir=name, level_gwh=15, penalty_per_mwh=400, charged_in_month=12)
            for name in "efg"
        ],
        settings={
            "training": {"iterations": 30, "stopping": "iterations"}, "inflows": {"openings": 5}
        },
    )  # fmt: skip
    results = headwater.run(case, workers=1, report=False)
    assert results.summary["decision_rule"] == "curved"
    levels, paid = results.table("storage_levels"), results.table("violations")
    years = levels.groupby(["scenario", "name", (levels.stage - 1) // 12], observed=True)
    assert paid[paid.limit == "level_gwh"].amount.sum() == approx(years.breach_gwh.max().sum())
