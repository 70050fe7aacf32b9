"""Run-of-river plants, junctions, reaches, shared lakes and limits on outflow, solved by hand."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row, solve, solve_case

import headwater

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

BACKUP = [plant("t", 50)]
PEAK = {
    "hours": (50, 50), "demand": 0, "thermals": BACKUP,
    "series": {"loads.demand_mw": {"stage": [1, 1], "block": ["b0", "b1"], "A": [200, 0]}},
}  # fmt: skip


def lake(name="lake", stored=0, **cells):
    return row(name, max_storage_hm3=1000, initial_storage_hm3=stored * HM3, **cells)


@pytest.mark.parametrize(("run_of_river", "turbined"), [(False, [100, 0]), (True, [50, 0])])
def test_a_run_of_river_plant_cannot_move_water_into_the_peak(run_of_river, turbined):
    solved = solve(hydros=[dam("h", run_of_river=run_of_river)], inflows={"h": [50]}, **PEAK)
    assert solved("hydros", "turbine_m3s") == approx(turbined)
    assert solved.optimum == approx(50 * 50 * (200 - turbined[0]))


def test_water_in_a_run_of_river_plant_has_a_value_and_a_spill_for_each_block():
    solved = solve(hydros=[dam("h", run_of_river=True)], inflows={"h": [50]}, **PEAK)
    assert solved("hydros", "water_value_per_hm3") == approx([50 / 0.0036, 0])
    assert solved("hydros", "spill_m3s") == approx([0, 50])


def test_a_lake_spills_in_the_peak_for_the_run_of_river_plant_below_it():
    hydros = [dam("up", 1, 10, downstream="low"), dam("low", run_of_river=True)]
    solved = solve(hydros=hydros, inflows={"up": [50], "low": [0]}, **PEAK)
    assert solved("hydros", "generation_mw") == approx([10, 100, 0, 0])
    assert solved("hydros", "spill_m3s", "up") == approx([90, 0])


@pytest.mark.parametrize(("spill_to", "below"), [(None, 100), ("sea", 10), ("SEA", 10)])
def test_spill_may_go_to_the_sea(spill_to, below):
    hydros = [dam("up", 1, 10, downstream="low", spill_to=spill_to), dam("low")]
    solved = solve(demand=500, thermals=BACKUP, hydros=hydros, inflows={"up": [100], "low": [0]})
    assert solved("hydros", "turbine_m3s") == approx([10, below])


def test_a_plant_called_sea_is_still_that_plant():
    hydros = [dam("up", 1, 10, downstream="Sea"), dam("Sea")]
    solved = solve(demand=500, thermals=BACKUP, hydros=hydros, inflows={"up": [100], "Sea": [0]})
    assert solved("hydros", "turbine_m3s") == approx([10, 100])


def gorge(**limits):
    """A lake's plant discharges into a junction, from which a reach runs to the sea."""
    hydros = [dam("h", downstream="tail"), row("tail", run_of_river=True)]
    reaches = [row("gorge", start="tail", end="sea", **limits)]
    return solve(hydros=hydros, reaches=reaches, inflows={"h": [50]}, **PEAK)


@pytest.mark.parametrize(
    ("limits", "flows", "broken"),
    [
        ({}, [100, 0], {}),
        ({"min_m3s": 20}, [80, 20], {}),
        ({"max_m3s": 70}, [70, 30], {}),
        ({"min_m3s": 20, "min_penalty_per_hm3": 10}, [100, 0], {"min_m3s": 10}),
        ({"max_m3s": 70, "max_penalty_per_hm3": 10}, [100, 0], {"max_m3s": 15}),
        ({"min_m3s": 60}, [60, 40], {"min_m3s": 10}),
    ],
)
def test_a_reach_holds_its_limits_in_every_block_unless_breaking_them_is_cheap(
    limits, flows, broken
):
    solved = gorge(**limits)
    assert solved("reaches", "flow_m3s") == approx(flows)
    assert solved.violations == {("gorge", k, 1): approx(v * HM3) for k, v in broken.items()}


def test_a_limit_with_its_own_price_is_traded_without_a_warning_or_a_higher_price():
    case = make_case(
        hydros=[dam("h", downstream="tail"), row("tail", run_of_river=True)], inflows={"h": [50]},
        reaches=[row("gorge", start="tail", min_m3s=20, min_penalty_per_hm3=10)], **PEAK,
    )  # fmt: skip
    summary = headwater.run(case, workers=1, report=False).summary
    assert summary["lower_bound"] == approx(250_000 + 10 * 10 * HM3)
    assert not summary["model"].get("raised_prices")
    assert not [warning for warning in summary["warnings"] if "traded" in warning]


def test_plants_at_two_buses_share_one_lake_and_its_minimum_outflow():
    hydros = [
        lake(stored=100, downstream="low", min_outflow_m3s=90, end_value_per_hm3=1e5),
        dam("east", 1, 60, reservoir="lake"),
        dam("west", 1, 60, bus="B", reservoir="lake"),
        dam("low", 0.1),
    ]
    solved = solve(
        demand={"A": 100, "B": 100}, thermals=[plant("a", 50), plant("b", 80, bus="B")],
        hydros=hydros, inflows={"low": [0]},
    )  # fmt: skip
    assert solved("hydros", "turbine_m3s") == approx([0, 30, 60, 90])
    assert solved("hydros", "storage_hm3", "lake") == approx([10 * HM3])
    assert solved("hydros", "water_value_per_hm3")[:3] == approx([1e5] * 3)


def test_a_plant_on_a_shared_lake_takes_its_head_from_that_lake():
    curve = [{"hydro": "h", "storage_hm3": v, "level_m": m} for v, m in ((0, 100), (1000, 200))]
    head = {"specific_productivity_mw_per_m3s_m": 0.01, "tailwater_m": 0, "max_turbine_m3s": 50}
    store = {"max_storage_hm3": 1000, "initial_storage_hm3": 500}
    common = {"demand": 500, "thermals": BACKUP, "forebay_levels": curve, "inflows": {"h": [50]}}
    alone = solve(hydros=[row("h", bus="A", **head, **store)], **common)
    shared = solve(hydros=[row("h", **store), row("p", bus="A", reservoir="h", **head)], **common)
    assert shared("hydros", "generation_mw", "p") == approx([75])
    assert shared.optimum == approx(alone.optimum)


@pytest.mark.parametrize(
    ("cells", "turbined", "spilled", "broken"),
    [
        ({"max_outflow_m3s": 70}, 70, [0, 30], {}),
        ({"max_outflow_m3s": 40}, 60, [0, 40], {"max_outflow_m3s": 10}),
        ({"max_outflow_m3s": 70, "max_outflow_penalty_per_hm3": 1}, 100, [0, 0],
         {"max_outflow_m3s": 15}),
        ({"min_spill_m3s": 10}, 80, [10, 10], {}),
        ({"min_spill_m3s": 10, "spill_penalty_per_hm3": 1}, 100, [0, 0], {"min_spill_m3s": 10}),
    ],
)  # fmt: skip
def test_maximum_outflow_and_minimum_spill_hold_in_every_block(cells, turbined, spilled, broken):
    solved = solve(hydros=[dam("h", **cells)], inflows={"h": [50]}, **PEAK)
    assert solved("hydros", "turbine_m3s") == approx([turbined, 0])
    assert solved("hydros", "spill_m3s") == approx(spilled)
    assert solved.violations == {("h", k, 1): approx(v * HM3) for k, v in broken.items()}


@pytest.mark.parametrize(
    ("limit", "penalty"),
    [
        ({"min_outflow_m3s": 10}, "min_outflow"), ({"min_turbine_m3s": 10}, "min_turbine"),
        ({"withdrawal_m3s": 10}, "withdrawal"), ({"final_storage_hm3": 10 * HM3}, "final"),
    ],
)  # fmt: skip
def test_each_soft_limit_may_have_its_own_penalty(limit, penalty):
    hydros = [dam("h", max_storage_hm3=9, **limit, **{f"{penalty}_penalty_per_hm3": 7})]
    solved = solve(demand=10, thermals=BACKUP, hydros=hydros, inflows={"h": [0]})
    assert solved.optimum == approx(50_000 + 7 * 10 * HM3)


def test_output_and_spill_have_their_costs_and_their_rows_in_the_cost_table():
    hydros = [dam("h", 2, 10, cost_per_mwh=3, spill_cost_per_hm3=100)]
    solved = solve(demand=30, thermals=BACKUP, hydros=hydros, inflows={"h": [25]})
    costs = dict(zip(solved("costs", "name"), solved("costs", "cost"), strict=True))
    assert (costs["hydro"], costs["spill"]) == approx((3 * 20 * 100, 100 * 15 * HM3))
    assert solved.optimum == approx(sum(costs.values()))
    free = solve(demand=30, thermals=BACKUP, hydros=[dam("h")], inflows={"h": [25]})
    assert not {"hydro", "spill"} & set(free("costs", "name"))


def test_natural_flows_pass_junctions_and_plants_that_have_no_gauge():
    hydros = [
        lake(), dam("guest", reservoir="lake", downstream="tail"), row("tail", run_of_river=True),
        dam("low"),
    ]  # fmt: skip
    case = make_case(
        demand=1, hydros=hydros, reaches=[row("r", start="tail", end="low")],
        inflows={"lake": [10], "low": [25]}, settings={"inflows": {"flows": "natural"}},
    )  # fmt: skip
    assert case.inflows.values[0][0].tolist() == [10, 0, 0, 15]
    assert headwater.build_case(case.settings, case.frames()).fingerprint == case.fingerprint


def drying_lake(dead, inflows=(0, 0, 0), **description):
    """A lake at 10 evaporates 2 in each stage. The one above it is worth keeping."""
    level = {"dead_storage_hm3" if dead else "min_storage_hm3": 10 * HM3}
    hydros = [
        lake("upper", 50, downstream="h", end_value_per_hm3=20_000),
        dam(
            "h", max_storage_hm3=99, initial_storage_hm3=10 * HM3, evaporation_hm3=2 * HM3, **level
        ),
    ]
    return make_case(
        stages=3, demand=100, thermals=BACKUP, hydros=hydros, inflows={"h": list(inflows)},
        **description,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("dead", "upper", "lower"), [(False, [44], [10, 10, 10]), (True, [50], [8, 6, 4])]
)
def test_no_upper_lake_is_drained_to_feed_dead_storage(dead, upper, lower):
    solved = solve_case(drying_lake(dead))
    assert solved("hydros", "storage_hm3", "upper")[-1:] / HM3 == approx(upper)
    assert solved("hydros", "storage_hm3", "h")[-1] / HM3 == approx(lower[-1])
    assert solved("hydros", "turbine_m3s", "h") == approx([0, 0, 0], abs=1e-6)
    assert not solved.violations


@pytest.mark.parametrize("method", ["extensive", "sddp"])
def test_dead_storage_fills_again_before_anything_is_released(method):
    prices = {"thermals.cost_per_mwh": by_stage(t=[60, 55, 50])}
    case = drying_lake(True, (0, 3, 9), series=prices).with_changes({"training.method": method})
    results = headwater.run(case.with_changes("simulation.scenarios=1"), workers=1, report=False)
    plants = results.table("hydros").query("name == 'h'")
    assert plants.storage_hm3.to_numpy() / HM3 == approx([8, 9, 10])
    assert plants.turbine_m3s.to_numpy() == approx([0, 0, 6], abs=1e-6)
    assert results.summary["converged"]


def test_dead_storage_that_the_inflows_always_cover_is_a_plain_floor():
    solved = solve_case(drying_lake(True, (3, 3, 3)))
    assert solved.problem.is_convex
    assert solved("hydros", "turbine_m3s", "h").sum() == approx(3)


def random_river(seed):
    """Two lakes, a shared one among them, over junctions and run-of-river plants."""
    u = np.random.default_rng(seed).uniform
    hydros = [
        row("a", max_storage_hm3=u(10, 40), initial_storage_hm3=u(0, 10), min_outflow_m3s=u(0, 9)),
        dam("a1", u(0.5, 2), u(10, 40), reservoir="a", downstream="j", max_spill_m3s=u(0, 20)),
        dam("a2", u(0.5, 2), u(10, 40), bus="B", reservoir="a", downstream="sea",
            cost_per_mwh=u(0, 9)),
        row("j", run_of_river=True, withdrawal_m3s=u(0, 5)),
        dam("r", u(0.5, 2), u(10, 50), run_of_river=True, downstream="b", min_spill_m3s=u(0, 5)),
        dam("b", u(0.5, 2), u(20, 90), max_storage_hm3=u(5, 30), max_outflow_m3s=u(40, 90),
            spill_cost_per_hm3=u(0, 500), group="g"),
    ]  # fmt: skip
    stages = np.repeat([1, 2, 3], 2)
    loads = {"stage": stages, "block": ["b0", "b1"] * 3, "A": u(20, 200, 6), "B": u(10, 80, 6)}
    return make_case(
        stages=3, hours=(30, 70), demand={"A": 0, "B": 0}, series={"loads.demand_mw": loads},
        thermals=[plant("t", u(20, 90), 80), plant("s", u(20, 90), 50, "B")], hydros=hydros,
        reaches=[
            row("canal", start="j", end="r", min_m3s=u(0, 9), max_m3s=u(20, 40)),
            row("bed", start="a", end="b", max_m3s=u(0, 9), max_penalty_per_hm3=u(0, 9000)),
        ],
        storage_levels=[
            row("alert", hydro="a", level_hm3=u(0, 10), penalty_per_hm3=u(0, 20_000)),
            row("year", level_gwh=u(0, 20), penalty_per_mwh=u(0, 90), charged_in_month=3),
        ],
        end_values=[{"up_to_gwh": u(1, 9), "value_per_mwh": u(40, 90)}, {"value_per_mwh": 30}],
        inflow_openings={"stage": stages, "opening": [1, 2] * 3, "a": u(0, 90, 6),
                         "j": u(-5, 20, 6), "r": u(0, 9, 6), "b": u(0, 30, 6)},
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
def test_sddp_meets_the_extensive_form_on_random_rivers_and_water_balances(seed):
    case = random_river(seed).with_changes("simulation.scenarios=4")
    results = headwater.run(case, workers=1, report=False)
    whole = headwater.train(case.with_changes("training.method=extensive"), workers=1)
    assert results.summary["lower_bound"] == approx(whole.lower_bound, rel=1e-6)
    plants, reaches = results.table("hydros"), results.table("reaches")

    def of(name, column, table=plants):
        return table[table.name == name][column].to_numpy()

    def outflow(name):
        return of(name, "turbine_m3s") + of(name, "spill_m3s")

    canal = of("canal", "flow_m3s", reaches)
    assert outflow("r") == approx(canal + of("r", "inflow_m3s"), abs=1e-6)
    net = of("b", "inflow_m3s") + outflow("r") + of("bed", "flow_m3s", reaches) - outflow("b")
    gained = (0.0036 * net * of("b", "hours")).reshape(4, -1).sum(axis=1)
    assert of("b", "storage_hm3").reshape(4, -1)[:, -1] == approx(gained, abs=1e-6)
