"""Quotas and allowances against solutions worked by hand."""

import pytest
from pytest import approx
from solved_cases import by_stage, plant, row, solve

# 100 MW for 100 hours emit 10,000 t on coal and 4,000 t on gas; switching costs 50 a tonne.
FLEET = [plant("coal", 20, co2_t_per_mwh=1, group="solid"), plant("gas", 50, co2_t_per_mwh=0.4)]


def allowance(tonnes, first=1, last=None, name="a", quota="q"):
    return row(name, quota=quota, tonnes=tonnes, first_stage=first, last_stage=last)


def solve_capped(*allowances, quota=(), **description):
    quotas = [row("q", **{"fine_per_t": 200} | dict(quota))]
    usual = {"demand": 100, "thermals": FLEET, "co2_quotas": quotas}
    return solve(**usual | description, co2_allowances=list(allowances))


@pytest.mark.parametrize(
    ("tonnes", "price", "emitted", "fined"),
    [(7000, 50, 7000, 0), (20_000, 0, 10_000, 0), (1000, 200, 4000, 3000), (0, 200, 4000, 4000)],
)
def test_the_price_is_the_cost_of_switching_or_zero_or_the_fine(tonnes, price, emitted, fined):
    solved = solve_capped(allowance(tonnes))
    assert solved("co2_quotas", "price_per_t") == approx(price)
    assert solved("co2_quotas", "emissions_t") == approx(emitted)
    assert solved("co2_quotas", "fines") == approx(200 * fined)
    assert solved("co2_allowances", "used_t") == approx(emitted - fined)
    assert solved("co2_quotas", "stock_t") == approx(tonnes - emitted + fined)


def test_a_stage_without_emissions_has_the_price_of_the_banked_allowance():
    solved = solve_capped(
        allowance(7000), stages=2, series={"loads.demand_mw": by_stage(A=[0, 100])},
        horizon={"discount_rate": 0.2},
    )  # fmt: skip
    assert solved("co2_quotas", "price_per_t") == approx([50 * 1.2 ** (-1 / 12), 50])


def test_allowances_count_only_while_they_are_valid():
    solved = solve_capped(allowance(50_000, 2, 3), stages=4)
    assert solved("co2_quotas", "fined_t") == approx([4000, 0, 0, 4000])
    assert solved("co2_quotas", "price_per_t") == approx([200, 0, 0, 200])
    stages = [stage.lp for stage in solved.problem.stages]
    assert [lp.state_matrix.nnz for lp in stages] == [0, 0, 1, 0]
    assert [lp.upper[0, lp.state_columns[0]] > 0 for lp in stages] == [False, True, False, False]


def test_the_vintage_that_expires_first_is_used_first():
    solved = solve_capped(allowance(7000, name="late"), allowance(10_000, 1, 1), stages=2)
    assert solved("co2_allowances", "used_t") == approx([0, 10_000, 7000, 0])


def test_unused_allowances_are_sold():
    solved = solve_capped(allowance(12_000), quota={"sell_price_per_t": 30})
    assert solved("co2_quotas", "sold_t") == approx(2000)
    assert solved("co2_quotas", "price_per_t") == approx(30)
    assert solved.optimum == approx(200_000 - 60_000)


def test_a_plant_under_two_quotas_answers_to_both():
    quotas = [row("q", fine_per_t=10), row("solid", fine_per_t=15, group="solid")]
    solved = solve_capped(co2_quotas=quotas)
    assert solved("co2_quotas", "emissions_t") == approx([10_000, 10_000])
    assert solved("buses", "price_per_mwh") == approx(45)


def test_the_last_years_allowances_are_issued_again_in_extra_years():
    year = allowance(84_000, 1, 12)
    alone = solve_capped(year, stages=12).optimum
    assert solve_capped(year, stages=12, horizon={"extra_stages": 24}).optimum == approx(3 * alone)
    own = allowance(120_000, 13, 24, "next")
    listed = solve_capped(year, own, stages=12, horizon={"extra_stages": 12})
    assert listed.optimum == approx(alone + 12 * 200_000)
