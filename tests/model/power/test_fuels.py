"""Fuels, cost segments and negative emissions against solutions worked by hand."""

import pytest
from pytest import approx
from solved_cases import by_stage, make_case, plant, row, solve

from headwater import InputError
from headwater._studies.gas_adequacy.cases import replacement_cost

FUELS = [row("oil", price_per_gj=10, co2_t_per_gj=0.07), row("coal", price_per_gj=3)]


def burner(name, rate, fuel="oil", cost=0, max_mw=50, **cells):
    return plant(name, cost, max_mw, fuel=fuel, heat_rate_gj_per_mwh=rate, **cells)


def test_one_price_series_moves_every_plant_on_the_fuel():
    solved = solve(
        stages=2, demand=70, fuels=FUELS,
        thermals=[burner("new", 7, cost=4), burner("old", 10), plant("other", 90)],
        series={"fuels.price_per_gj": by_stage(oil=[5, 12])},
    )  # fmt: skip
    assert solved("thermals", "generation_mw") == approx([50, 20, 0, 50, 0, 20])
    assert solved("costs", "cost", "fuel") == approx([100 * (50 * 39 + 1000), 100 * (4400 + 1800)])
    assert solved("fuels", "fuel_gj") == approx([55_000, 0, 35_000, 0])
    assert solved("thermals", "emissions_t", "old") == approx([1400, 0])


def test_an_uncertain_fuel_price_switches_a_dual_fuel_plant():
    modes = [row(f, thermal="dual", fuel=f, heat_rate_gj_per_mwh=10) for f in ("oil", "coal")]
    solved = solve(
        demand=10, fuels=FUELS, thermals=[plant("dual", None)], thermal_modes=modes,
        series={"fuels.price_per_gj": {"stage": [1, 1], "opening": [1, 2], "oil": [2, 9]}},
    )  # fmt: skip
    assert solved.optimum == approx(1000 * (20 + 30) / 2)
    assert solved("thermals", "emissions_t") == approx([700, 0])


def test_mmbtu_need_no_heating_value():
    solved = solve(
        demand=10, fuels=[row("gas", price_per_mmbtu=4, co2_kg_per_mmbtu=53)],
        thermals=[plant("t", 2, fuel="gas", heat_rate_btu_per_kwh=7500)],
    )  # fmt: skip
    assert solved("buses", "price_per_mwh") == approx(32)
    assert solved("thermals", "emissions_t") == approx(1000 * 7.5 * 0.053)


def test_quotas_and_derived_prices_see_the_fuel():
    description = {"demand": 60, "deficits": [], "fuels": FUELS, "thermals": [burner("t", 10)]}
    assert solve(**description)("buses", "price_per_mwh") == approx(1000)
    assert replacement_cost(make_case(**description)) == approx(100)
    solved = solve(**description, co2_quotas=[row("q", fine_per_t=100)])
    assert solved("co2_quotas", "fined_t") == approx(3500)
    assert solved("buses", "price_per_mwh") == approx(1700)


def test_a_plants_own_emission_rate_replaces_its_fuels():
    solved = solve(demand=10, fuels=FUELS, thermals=[burner("capture", 10, co2_t_per_mwh=0.1)])
    assert solved("thermals", "emissions_t") == approx(100)


@pytest.mark.parametrize(
    ("unit", "message"),
    [(burner("t", None), "'t' has a fuel but no"), (burner("t", 9, None), "'t' has a heat rate")],
)
def test_a_fuel_and_a_heat_rate_go_together(unit, message):
    with pytest.raises(InputError, match=message):
        make_case(demand=1, fuels=FUELS, thermals=[unit])


def oil(rate, fuel="oil", **cells):
    return {"fuel": fuel, "heat_rate_gj_per_mwh": rate, **cells}


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        ({"cost_per_mwh": 50, "max_mw": 40}, {"cost_per_mwh": 30, "max_mw": 60}, True),
        ({"cost_per_mwh": 30, "max_mw": 40}, {"cost_per_mwh": 50, "max_mw": 60}, False),
        ({"cost_per_mwh": 50}, {"cost_per_mwh": 30, "max_mw": 60}, False),
        (oil(11, max_mw=40), oil(8), True),
        (oil(11, max_mw=40), oil(8, cost_per_mwh=31), False),
        (oil(11, max_mw=40), oil(8, "coal", max_mw=60), False),
    ],
)
def test_only_segments_that_get_cheaper_are_warned_of(first, second, warns):
    modes = [row("low", thermal="t", **first), row("high", thermal="t", **second)]
    case = make_case(demand=1, fuels=FUELS, thermals=[plant("t", None, 100)], thermal_modes=modes)
    assert any("'high' is cheaper than 'low'" in text for text in case.warnings) == warns


def removal(**more):
    return solve(
        stages=2, demand=10, co2_quotas=[row("q", fine_per_t=100)],
        thermals=[plant("capture", 30, co2_t_per_mwh=-0.5, retired=2),
                  plant("coal", 20, co2_t_per_mwh=1)], **more,
    )  # fmt: skip


def test_removals_offset_emissions_in_their_stage():
    solved = removal()
    assert solved("thermals", "generation_mw") == approx([20 / 3, 10 / 3, 0, 10])
    assert solved("co2_quotas", "fined_t") == approx([0, 1000])


def test_removals_are_banked_in_a_valid_allowance():
    allowance = row("a", quota="q", tonnes=100, first_stage=1)
    solved = removal(co2_allowances=[allowance], settings={"penalties": {"surplus_per_mwh": 99}})
    assert solved("co2_quotas", "emissions_t") == approx([-500, 1000])
    assert solved("co2_quotas", "stock_t") == approx([600, 0])
    assert solved("co2_allowances", "used_t") == approx([-500, 600])
    assert solved("co2_quotas", "price_per_t") == approx([100, 100])
    assert solved.optimum == approx(1000 * (30 + 20) + 400 * 100)
