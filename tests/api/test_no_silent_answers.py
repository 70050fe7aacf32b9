"""Invented water, traded limits, steps, burnt surplus, head and claims: right, or else said."""

from itertools import product

import numpy as np
import pytest
from commands import small
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row, solve, solve_case

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")
methods = pytest.mark.parametrize("method", ["sddp", "extensive", "monte-carlo"])


def run(case, **settings):
    changes = {"simulation.scenarios": 1} | {k.replace("__", "."): v for k, v in settings.items()}
    return headwater.run(case.with_changes(changes), workers=1, report=False)


def cost(results):
    return results.summary["expected_cost"]["mean"]


def warned(results, words):
    return [warning for warning in results.summary["warnings"] if words in warning]


def loop(**description):
    """A MWh at B lets two reach C, so it averts twice the cost of a deficit."""
    lines = [
        row(n, start=n[0], end=n[1], reactance=1, max_mw=10 if n == "AB" else None)
        for n in ("AB", "AC", "BC")
    ]
    return make_case(
        demand={"A": 0, "B": 0, "C": 200}, thermals=[plant("coal", 20)], lines=lines, **description
    )


WITHOUT_WATER = 100 * (30 * 20 + 170 * 1000)


@methods
@pytest.mark.parametrize(
    "source",
    [{"hydros": [dam("dry", 1, 100, "B")]},
     {"energy_reservoirs": [row("dry", bus="B", max_mw=100, max_storage_gwh=0)]}],
    ids=["plant", "reservoir"],
)  # fmt: skip
def test_an_empty_dam_makes_nothing_however_much_it_would_avert(method, source):
    results = run(loop(inflows={"dry": [0]}, **source), training__method=method)
    assert cost(results) == approx(WITHOUT_WATER)
    assert results.summary["deficit_risk"][0]["probability"] == 1
    assert not results.summary["violations"]


def test_nothing_is_invented_on_a_large_tree_nor_by_its_saved_policy(tmp_path):
    inflows = {
        "stage": np.repeat(np.arange(1, 9), 5),
        "opening": [1, 2, 3, 4, 5] * 8,
        "dry": [0, 5, 9, 20, 40] * 8,
    }
    case = loop(
        stages=8, hydros=[dam("dry", 1, 100, "B", max_storage_hm3=9)], inflow_openings=inflows
    )
    case = case.with_changes(["training.iterations=5", "simulation.scenarios=20"])
    first = headwater.run(case, tmp_path, report=False)
    assert not first.summary["violations"]
    assert cost(headwater.simulate(case, tmp_path, report=False)) == approx(cost(first))


@pytest.mark.parametrize("method", ["sddp", "extensive"])
def test_water_is_kept_for_a_rare_negative_inflow_rather_than_invented(method):
    inflows = {
        "stage": [1, 2, 2],
        "opening": [1, 1, 2],
        "probability": [1, 0.01, 0.99],
        "H": [0, -50, 200],
    }
    lake = dam("H", 1, 100, max_storage_hm3=100 * HM3, initial_storage_hm3=100 * HM3)
    case = make_case(
        stages=2, demand=100, thermals=[plant("gas", 60)], hydros=[lake], inflow_openings=inflows
    )
    policy = headwater.train(case.with_changes({"training.method": method}))
    assert policy.lower_bound == approx(100 * 60 * (50 + 0.01 * 100))


def test_a_lake_above_is_drawn_before_water_is_invented_below():
    upper = dam("upper", 5, 100, downstream="lower", max_storage_hm3=9, initial_storage_hm3=9)
    case = make_case(
        stages=2,
        demand=0,
        hydros=[upper, dam("lower", 0.01)],
        inflows={"upper": [0, 0], "lower": [-10, 0]},
        series={"loads.demand_mw": by_stage(A=[0, 500])},
    )
    assert not run(case).summary["violations"]


def test_a_certain_case_keeps_a_floor_that_loop_flows_would_pay_for():
    full = {f"{kind}_storage_hm3": 9 for kind in ("max", "initial", "final")}
    results = run(loop(hydros=[dam("lake", 1, 100, "B", **full)], inflows={"lake": [0]}))
    assert cost(results) == approx(WITHOUT_WATER)
    assert "water_per_hm3" in results.summary["model"]["raised_prices"]


def floor_case(dry):
    inflows = {
        "stage": [1, 2, 2],
        "opening": [1, 1, 2],
        "probability": [1, 0.02, 0.98],
        "H": [0, dry, 200],
    }
    lake = dam("H", 1, 100, max_storage_hm3=36, initial_storage_hm3=36, final_storage_hm3=36)
    return make_case(
        stages=2, demand=100, thermals=[plant("gas", 60)], hydros=[lake], inflow_openings=inflows
    )


def test_a_floor_that_is_traded_against_fuel_is_said_to_be_with_its_price():
    results = run(floor_case(0), simulation__scenarios=300)
    (warning,) = warned(results, "traded against cost")
    assert "final_storage_hm3 of 'H', at a price of 305,556 USD for each hm3" in warning
    kept = run(floor_case(0), simulation__scenarios=300, penalties__water_per_hm3=1e7)
    assert kept.summary["lower_bound"] == approx(612_000)
    assert not warned(kept, "traded")


def test_a_limit_that_no_operation_could_keep_is_not_called_traded():
    case = make_case(
        demand=9, thermals=[plant("t", 5)], hydros=[dam("h", min_outflow_m3s=9)], inflows={"h": [4]}
    )
    results = run(case)
    assert results.summary["violations"]
    assert not warned(results, "traded")
    assert "raised_prices" not in results.summary["model"]


@methods
@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_on_a_step_the_price_is_that_of_the_last_mwh(method, solver):
    case = make_case(
        stages=4, demand=0, series={"loads.demand_mw": by_stage(A=[60, 90, 10, 20])},
        thermals=[plant("coal", 45, 40), plant("diesel", 190, 30)],
        renewables=[row("wind", bus="A", available_mw=20)],
    )  # fmt: skip
    inflows = "openings" if method == "extensive" else "synthetic"  # each stage by itself
    prices = (
        run(case, training__method=method, training__solver=solver, simulation__inflows=inflows)
        .table("buses")
        .price_per_mwh
    )
    assert prices.tolist() == approx([45, 190, 0, 0])


@pytest.mark.parametrize("seed", range(12))
def test_every_price_of_a_round_case_is_the_saving_of_a_little_less(seed):
    random = np.random.default_rng(seed)
    loads = dict(zip("ABC", 10.0 * random.integers(1, 5, 3), strict=True))
    description = {
        "thermals": [
            plant(f"t{k}", 10 + 7 * k, 10 * random.integers(1, 3), "ABC"[k % 3]) for k in range(5)
        ],
        "lines": [
            row(n, start=n[0], end=n[1], max_mw=10 * random.integers(0, 3)) for n in ("AB", "BC")
        ],
        "hydros": [dam("h", 1, 20, "B")],
        "inflows": {"h": [10.0 * random.integers(0, 3)]},
    }
    results = run(make_case(demand=loads, **description), simulation__inflows="synthetic")
    for bus, price in zip(loads, results.table("buses").price_per_mwh, strict=True):
        less = solve(demand=loads | {bus: loads[bus] - 0.01}, **description).optimum
        assert price == approx(cost(results) - less, abs=1e-4)
    more = solve(
        demand=loads, **description | {"inflows": {"h": [description["inflows"]["h"][0] + 0.01]}}
    )
    assert results.table("hydros").water_value_per_hm3[0] * 0.01 * HM3 == approx(
        cost(results) - more.optimum, abs=1e-4
    )


def test_a_bus_that_sheds_all_its_load_is_priced_by_its_last_tier_of_that_stage():
    tiers = [
        row("a1", bus="A", cost_per_mwh=100),
        row("a2", bus="A", cost_per_mwh=200),
        row("b", bus="B", cost_per_mwh=5000),
    ]
    solved = solve(
        stages=2,
        demand={"A": 10, "B": 50},
        deficits=tiers,
        thermals=[plant("g", 10, 20)],
        lines=[row("AB", start="A", end="B")],
        series={"deficits.cost_per_mwh": by_stage(a1=[100, 150])},
    )
    assert solved("buses", "price_per_mwh") == approx([100, 5000, 150, 5000])


def test_surplus_that_a_battery_would_burn_stays_surplus():
    battery = row("b", bus="A", max_discharge_mw=100, max_storage_mwh=2000, efficiency=0.8)
    solved = solve(
        hours=(360, 360),
        demand=100,
        thermals=[plant("u", 90, 200, min_mw=110)],
        batteries=[battery],
    )
    assert solved("buses", "surplus_mw") == approx([10, 10])
    assert solved("batteries", "discharge_mw") == approx(0, abs=1e-9)
    assert sum(solved.violations.values()) == approx(7200)


def pumped(pump, productivity=1, **description):
    return make_case(
        demand=100,
        hydros=[
            dam("up", productivity, 100, downstream="low", **description.pop("up", {})),
            dam("low", 0, 0),
        ],
        diversions=[row("P", start="low", end="up", max_m3s=100, bus="A", pump_mw_per_m3s=pump)],
        inflows={"up": [0], "low": [0]},
        **description,
    )


def test_surplus_that_a_pump_burns_is_reported():
    solved = solve_case(pumped(1.25, thermals=[plant("u", 90, 200, min_mw=110)]))
    assert solved.violations == approx({("P", "surplus", 1): 1000})


def test_a_loop_that_gives_more_than_it_draws_is_a_fault():
    with pytest.raises(
        headwater.InputError, match=r"'P' draws 0.9 MW .* gives 1 MW .* from nothing"
    ):
        pumped(0.9)
    head = {"specific_productivity_mw_per_m3s_m": 0.01, "tailwater_m": 0, "max_storage_hm3": 9}
    levels = [{"hydro": "up", "storage_hm3": hm3, "level_m": m} for hm3, m in ((0, 80), (9, 100))]
    assert any(
        "at the highest head" in w
        for w in pumped(0.9, None, up=head, forebay_levels=levels).warnings
    )


def head_case(inflow, **storage):
    levels = [
        {"hydro": "H", "storage_hm3": hm3, "level_m": m}
        for hm3, m in ((100, 50), (400, 80), (1000, 100))
    ]
    lake = dam("H", None, 100, specific_productivity_mw_per_m3s_m=0.009, tailwater_m=0, **storage)
    return make_case(
        demand=200,
        thermals=[plant("T", 50)],
        hydros=[lake],
        forebay_levels=levels,
        inflows={"H": [inflow]},
    )


def test_the_error_of_the_head_planes_is_measured_where_the_plant_ran():
    storage = {
        "min_storage_hm3": 100,
        "max_storage_hm3": 1000,
        "initial_storage_hm3": 150,
        "final_storage_hm3": 150,
    }
    results = run(head_case(5, **storage))
    plant_run = results.table("hydros").iloc[0]
    assert plant_run.generation_mw - plant_run.head_error_mw == approx(0.009 * 55 * 5)
    assert "up to 2.025 MW" in warned(results, "head planes")[0]
    assert not warned(run(head_case(100, **storage)), "head planes")


def test_a_storage_that_is_fixed_but_changes_still_sets_the_head():
    case = head_case(100, min_storage_hm3=400, max_storage_hm3=400).with_changes(
        ["horizon.stages=1"]
    )
    frames = case.frames() | {
        f"series/hydros.{end}_storage_hm3": by_stage(H=[400, 391]) for end in ("min", "max")
    } | {"inflow_openings": by_stage(H=[100, 75])}  # fmt: skip
    case = headwater.build_case({"horizon": {"start": "2024-01", "stages": 2}}, frames)
    assert solve_case(case)("hydros", "generation_mw") == approx([72, 0.9 * 79.55])


def test_a_bound_above_the_exact_cost_is_an_error(tmp_path):
    headwater.train(small("plain")).save(tmp_path)
    arrays = dict(np.load(tmp_path / "cuts.npz"))
    np.savez(tmp_path / "cuts.npz", **arrays | {"1/intercepts": 1.05 * arrays["1/intercepts"]})
    with pytest.raises(headwater.HeadwaterError, match="lies above the policy's exact cost"):
        headwater.train(small("plain"), start_from=tmp_path)


@pytest.mark.parametrize("seed", range(12))
def test_an_optimal_policy_stays_optimal_when_its_ties_fall_the_other_way(seed):
    random, stages = np.random.default_rng(seed), np.repeat([1, 2, 3, 4], 2)
    lakes = [
        dam(
            f"h{k}",
            1,
            10 * random.integers(2, 8),
            max_storage_hm3=36,
            initial_storage_hm3=3.6 * random.integers(11),
        )
        for k in range(2)
    ]
    inflows = {"stage": stages, "opening": [1, 2] * 4} | {
        f"h{k}": 10 * random.integers(0, 4, 8) for k in range(2)
    }
    case, turned = (
        make_case(
            stages=4,
            demand=100,
            hydros=rows,
            thermals=[plant("a", 50, 60), plant("b", 100)],
            inflow_openings=inflows,
        )
        for rows in (lakes, lakes[::-1])
    )
    policy, series = (
        headwater.train(case, workers=1),
        np.array(list(product(*turned.inflows.values))),
    )
    results = headwater.simulate(turned, policy, inflows=series, workers=1, report=False)
    assert cost(results) == approx(policy.lower_bound, rel=1e-6)
