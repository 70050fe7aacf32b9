"""Markets, demand response and negative loads against solutions worked by hand."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row, solve

from headwater import InputError


def market(name="m", buy=None, sell=None, imports=None, exports=None, bus="A", **cells):
    return row(
        name, bus=bus, import_price_per_mwh=buy, export_price_per_mwh=sell,
        max_import_mw=imports, max_export_mw=exports, **cells,
    )  # fmt: skip


def tier(name, price, bus="A", **cells):
    return row(name, bus=bus, price_per_mwh=price, **cells)


def openings(**values):
    count = len(next(iter(values.values())))
    return {"stage": [1] * count, "opening": list(range(count)), **values}


def test_rows_make_a_supply_curve():
    markets = [market("near", 20, imports=30), market("far", 60, imports=100)]
    solved = solve(demand=100, markets=markets, thermals=[plant("t", 40, 50)])
    assert solved("markets", "import_mw") == approx([30, 20])
    assert solved("buses", "price_per_mwh") == approx(60)
    assert solved("costs", "cost", "markets") == approx(100 * (30 * 20 + 20 * 60))


def test_a_lake_with_no_load_sells_in_the_best_stage():
    solved = solve(
        stages=2, demand=0, markets=[market(exports=40)],
        hydros=[dam("h", max_storage_hm3=100, initial_storage_hm3=50 * HM3)], inflows={"h": [0, 0]},
        series={"markets.export_price_per_mwh": by_stage(m=[30, 80])},
    )  # fmt: skip
    assert solved("markets", "export_revenue") == approx([100 * 10 * 30, 100 * 40 * 80])
    assert solved.optimum == approx(-350_000)


def test_one_uncertain_price_serves_both_ways():
    solved = solve(
        demand=10, markets=[market(imports=50, exports=50)], thermals=[plant("t", 40, 30)],
        series={"markets.import_price_per_mwh": openings(m=[-30, 90])},
    )  # fmt: skip
    assert solved("markets", "import_mw") == approx([10, 0])
    assert solved("markets", "export_mw") == approx([0, 20])
    assert solved.optimum == approx(100 * (-300 + 30 * 40 - 20 * 90) / 2)
    assert solved.tables["violations"].empty  # nothing is bought at -30 to be dumped at 1


def test_nothing_is_bought_only_to_be_sold_at_the_same_price():
    markets = [market(name, 25, imports=50, exports=50) for name in "mn"]
    solved = solve(demand=10, markets=markets)
    assert solved("markets", "import_mw").sum() == approx(10)
    assert solved("markets", "export_mw") == approx([0, 0])


def test_power_is_wheeled_between_markets_at_two_buses():
    markets = [market("west", 20, imports=50), market("east", sell=45, exports=50, bus="B")]
    lines = [row("l", start="A", end="B", max_mw=30)]
    solved = solve(demand={"A": 0, "B": 0}, markets=markets, lines=lines)
    assert solved.optimum == approx(-100 * 30 * 25)


@pytest.mark.parametrize(
    "option", [{"markets": [market(buy=700, imports=5)]},
               {"demand_response": [tier("r", 700, max_mw=5)]}],
)  # fmt: skip
def test_the_default_deficit_costs_more_than_any_option(option):
    solved = solve(demand=30, deficits=[], thermals=[plant("t", 5, 10)], **option)
    assert solved("buses", "deficit_mw") == approx(15)
    assert solved("buses", "price_per_mwh") == approx(7000)


@pytest.mark.parametrize(
    ("markets", "message"),
    [
        ([market(buy=20, sell=30, imports=5, exports=5)], "'m' pays 30 .* it sells at 20"),
        ([market("n", 20, imports=5), market(sell=30, exports=5)], "'m' pays 30 .* 'n' at the"),
        ([market(buy=20)], "has no limits"),
        ([market(imports=5)], "has no import_price_per_mwh"),
        ([market(exports=5)], "has no export_price_per_mwh"),
        ([market(buy=20, sell=10, imports=5)], "no max_export_mw"),
        ([market(buy=20, sell=10, exports=5)], "no max_import_mw"),
    ],
)
def test_contradictions_name_the_row(markets, message):
    with pytest.raises(InputError, match=message):
        make_case(demand=10, markets=markets)


def test_prices_are_compared_only_where_they_can_meet():
    old, new = market("old", 20, imports=5, retired=2), market(sell=30, exports=5, commissioned=2)
    assert solve(stages=2, demand=0, markets=[old, new]).optimum == approx(0)
    both = {
        "demand": 0, "markets": [market(imports=5, exports=5)],
        "series": {
            "markets.import_price_per_mwh": openings(m=[20, 60]),
            "markets.export_price_per_mwh": openings(m=[15, 55]),
        },
    }  # fmt: skip
    assert solve(**both, settings={"uncertainty": {"series": "joint"}}).optimum == approx(0)
    with pytest.raises(InputError, match=r"pays 55 .* sells at 20.*joint"):
        make_case(**both)


def test_prices_that_defeat_their_purpose_are_warned_of():
    dear = make_case(demand=10, markets=[market(sell=2000, exports=5)])
    assert "load may be shed in order to export" in dear.warnings[-1]
    paid = make_case(demand=10, markets=[market(buy=-30, imports=5)])
    assert "surplus" not in str(paid.warnings)
    assert "dumped as surplus" in paid.with_changes("penalties.surplus_per_mwh=5").warnings[-1]


def test_response_leaves_in_order_of_price_and_is_no_deficit():
    tiers = [tier("homes", 300, depth=0.2), tier("smelter", 80, max_mw=15)]
    solved = solve(demand=100, demand_response=tiers, thermals=[plant("t", 10, 75)])
    assert solved("demand_response", "response_mw") == approx([10, 15])
    assert solved("buses", "price_per_mwh") == approx(300)
    assert solved("buses", "deficit_mw") == approx(0)
    assert solved("costs", "cost", "demand_response") == approx(100 * (15 * 80 + 10 * 300))


def test_response_and_deficit_together_never_pass_the_load():
    solved = solve(
        demand={"A": 10, "B": 10}, lines=[row("l", start="A", end="B")],
        demand_response=[tier("r", 50, max_mw=4), tier("never", 5000)],
        deficits=[row("a", bus="A", cost_per_mwh=100), row("b", bus="B", cost_per_mwh=900)],
    )  # fmt: skip
    assert solved("buses", "response_mw") == approx([4, 0])
    assert solved("buses", "deficit_mw") == approx([6, 10])


def test_response_covers_load_that_the_deficit_tiers_leave():
    tiers = [row("d", depth=0.5, cost_per_mwh=100)]
    solved = solve(demand=10, deficits=tiers, demand_response=[tier("r", 400, depth=0.3)])
    assert solved.violations == approx({("A", "load_beyond_deficits", 1): 200})


def test_a_negative_load_is_an_injection_that_cannot_be_shed():
    lines = [row("l", start="A", end="B", max_mw=25)]
    solved = solve(demand={"A": -30, "B": 40}, lines=lines, thermals=[plant("t", 10, bus="B")])
    assert solved.optimum == approx(100 * (15 * 10 + 5 * 1))
    assert solved.violations == approx({("A", "surplus", 1): 500})
    assert solved("buses", "price_per_mwh") == approx(np.array([-1, 10]))
