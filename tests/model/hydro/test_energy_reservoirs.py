"""The limits of equivalent reservoirs, on cases solved by hand. A stage has 100 hours."""

import numpy as np
import pytest
from solved_cases import by_stage, make_case, plant, row, solve, solve_case

import headwater
from headwater import InputError

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

TABLE = "energy_reservoirs"


def system(inflows, gas=(10, 100), demand=100, spills=(), **cells):
    """One reservoir, and gas whose price changes by stage."""
    lake = row("r", bus="A", **{"max_mw": 100, "max_storage_gwh": 50} | cells)
    curve = [{"energy_reservoir": "r", "above_mw": a, "share": share} for a, share in spills]
    return make_case(
        stages=len(gas), demand=demand, thermals=[plant("gas", 1)], energy_reservoirs=[lake],
        inflows={"r": inflows}, series={"thermals.cost_per_mwh": by_stage(gas=list(gas))},
        **{"forced_spills": curve} if curve else {},
    )  # fmt: skip


def test_run_of_river_energy_cannot_wait_for_the_dear_stage():
    assert solve_case(system([80, 0])).optimum == pytest.approx(100 * (100 * 10 + 20 * 100))
    solved = solve_case(system([80, 0], run_of_river_share=0.25))
    assert solved.optimum == pytest.approx(100 * (80 * 10 + 40 * 100))
    assert solved(TABLE, "run_of_river_mw") == pytest.approx([20, 0])


def test_a_negative_inflow_comes_out_of_storage_and_then_is_invented():
    solved = solve_case(system([-30, -30], run_of_river_share=0.5, initial_storage_gwh=4))
    assert sum(solved.violations.values()) == pytest.approx(2)
    assert {limit for _, limit, _ in solved.violations} == {"invented_water"}


def test_a_minimum_release_comes_on_top_of_the_run_of_river():
    solved = solve_case(system([80, 10], run_of_river_share=0.25, min_release_mw=15))
    assert solved(TABLE, "generation_mw") == pytest.approx([35, 55])


def test_a_cheap_penalty_waives_the_minimums_once_but_not_the_run_of_river():
    cells = {"min_release_mw": 15, "min_outflow_mw": 35, "min_outflow_penalty_per_mwh": 2}
    solved = solve_case(system([80, 0], run_of_river_share=0.25, **cells))
    assert solved.violations == {("r", "min_release_mw", 1): pytest.approx(1.5)}
    assert solved.optimum == pytest.approx(100 * (80 * 10 + 40 * 100 + 15 * 2))


@pytest.mark.parametrize(("inflow", "spill"), [(-5, 0), (30, 0), (50, 5), (100, 40)])
def test_forced_spills_add_up(inflow, spill):
    solved = solve_case(system([inflow], [10], spills=[(60, 0.25), (40, 0.5)], max_mw=99))
    assert solved(TABLE, "spill_mw") == pytest.approx([spill])


@pytest.mark.parametrize(
    ("stored", "cells", "output"),
    [(0, {}, 60), (25, {}, 80), (25, {"rated_storage_gwh": 20}, 100), (0, {"max_mw": 30}, 0)],
)
def test_the_limit_on_output_falls_with_the_level(stored, cells, output):
    case = system([200], [10], 500, initial_storage_gwh=stored, derating_mw=40, **cells)
    assert solve_case(case)(TABLE, "generation_mw") == pytest.approx([output])


@pytest.mark.parametrize(("share", "left"), [(0.1, 71), (-0.1, 111)])
def test_losses_are_linear_in_the_level(share, left):
    # 100 x (1 - share)² - 5 x (1 - share) - 5, as MW in a stage
    cells = {"initial_storage_gwh": 10, "loss_mw": 5, "loss_share": share, "max_mw": 200}
    solved = solve_case(system([0, 0], demand=200, **cells))
    assert solved(TABLE, "generation_mw") == pytest.approx([0, left + np.sign(share) * 0.5])
    assert solved(TABLE, "loss_mw").sum() == pytest.approx(100 - left - np.sign(share) * 0.5)


def test_output_and_spill_have_their_costs():
    solved = solve_case(system([700], [10], cost_per_mwh=12, spill_cost_per_mwh=3))
    costs = dict(zip(solved("costs", "name"), solved("costs", "cost"), strict=True))
    assert (costs["hydro"], costs["spill"]) == pytest.approx((100 * 1200, 100 * 300))
    assert not {"hydro", "spill"} & set(solve_case(system([700], [10]))("costs", "name"))


@pytest.mark.parametrize(("penalty", "left"), [(9, 0), (11, 5), (1e7, 5)])
def test_a_final_floor_has_its_own_price(penalty, left):
    solved = solve_case(system([50], [10], final_storage_gwh=8, final_penalty_per_mwh=penalty))
    assert solved.violations == {("r", "final_storage_gwh", 1): pytest.approx(8 - left)}


def test_sddp_agrees_with_the_extensive_form():
    lakes = [
        row(
            "r", bus="A", max_mw=90, max_storage_gwh=20, initial_storage_gwh=6, derating_mw=50,
            run_of_river_share=0.3, min_release_mw=10, min_outflow_mw=15, loss_mw=2,
            loss_share=-0.03, cost_per_mwh=1, spill_cost_per_mwh=2, min_outflow_penalty_per_mwh=70,
        )
    ]  # fmt: skip
    openings = [
        {"stage": stage, "opening": k + 1, "r": inflow}
        for stage in range(1, 5)
        for k, inflow in enumerate((-4, 40, 130))
    ]
    case = make_case(
        stages=4, hours=(30, 70), demand=100, energy_reservoirs=lakes, inflow_openings=openings,
        thermals=[plant("coal", 20, 40), plant("oil", 150)],
        forced_spills=[{"energy_reservoir": "r", "above_mw": 90, "share": 0.4}],
        settings={"training": {"iterations": 80}, "simulation": {"scenarios": 2}},
    )  # fmt: skip
    bound = headwater.run(case, workers=1, report=False).summary["lower_bound"]
    assert bound == pytest.approx(solve_case(case).optimum, rel=1e-5)


def test_contradictions_name_their_row():
    with pytest.raises(InputError, match=r"forced_spills.*add up to 1\.25"):
        system([1, 1], spills=[(0, 0.5), (9, 0.75)])
    with pytest.raises(InputError, match="has a derating but stores nothing"):
        system([1, 1], max_storage_gwh=0, derating_mw=5)


def test_a_shorter_horizon_may_start_above_all_its_ceilings():
    lake = row("r", bus="A", max_mw=100, initial_storage_gwh=9)
    series = {f"{TABLE}.max_storage_gwh": by_stage(r=[5, 10])}
    described = {"demand": 10, "energy_reservoirs": [lake], "series": series}
    case = make_case(stages=2, inflows={"r": [0, 0]}, **described)
    short = solve_case(case.with_changes(["horizon.stages=1"]))
    assert short(TABLE, "storage_gwh") <= 5
    lake["initial_storage_gwh"] = 11
    with pytest.raises(InputError, match="11 above max_storage_gwh"):
        solve(stages=2, inflows={"r": [0, 0]}, **described)
