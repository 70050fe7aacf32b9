"""Renewables that must be taken or that charge for curtailment, against hand solutions."""

import pytest
from pytest import approx
from solved_cases import make_case, plant, row, solve

from headwater import InputError


def wind(name="wind", available_mw=25, **cells):
    return row(name, bus="A", available_mw=available_mw, **cells)


def test_must_take_displaces_free_output_and_the_rest_is_surplus():
    solved = solve(demand=10, renewables=[wind(must_take=True), wind("sun")])
    assert solved("renewables", "generation_mw") == approx([25, 0])
    assert solved.violations == approx({("A", "surplus", 1): 1500})
    assert "curtailment" not in solved("costs", "name")


def test_the_cheapest_curtailment_comes_first_and_is_not_dodged_as_surplus():
    farms = [wind(curtailment_cost_per_mwh=20), wind("sun", 5, curtailment_cost_per_mwh=3)]
    solved = solve(demand=10, renewables=farms)
    assert solved("renewables", "curtailed_mw") == approx([15, 5])
    assert solved("buses", "price_per_mwh") == approx(-20)
    assert solved("costs", "cost", "curtailment") == approx(100 * (15 * 20 + 5 * 3))
    assert solved.optimum == approx(31_500)
    assert not solved.violations


def test_a_limit_counts_output_after_curtailment():
    solved = solve(
        demand=30, renewables=[wind(curtailment_cost_per_mwh=20)], thermals=[plant("t", 50)],
        limits=[row("cap", max_mw=15)],
        limit_terms=[{"limit": "cap", "table": "renewables", "component": "wind"}],
    )  # fmt: skip
    assert solved.optimum == approx(100 * (10 * 20 + 15 * 50))


def test_must_take_contradicts_a_curtailment_cost():
    with pytest.raises(InputError, match="'wind' must be taken"):
        make_case(demand=10, renewables=[wind(must_take=True, curtailment_cost_per_mwh=5)])
