"""Series with openings become variants of a stage."""

import numpy as np
from pytest import approx, raises
from solved_cases import HM3, dam, make_case, plant, problem_of, row, solve, solve_case

from headwater import InputError


def openings(probability=None, stage=1, **values):
    count = len(next(iter(values.values())))
    columns = {"stage": [stage] * count, "opening": list(range(1, count + 1))}
    return columns | ({"probability": probability} if probability else {}) | values


DEMAND_AND_FUEL = {
    "loads.demand_mw": openings([0.25, 0.75], A=[10, 30]),
    "thermals.cost_per_mwh": openings([0.25, 0.75], t=[20, 60]),
}


def test_independent_files_multiply():
    solved = solve(demand=0, thermals=[plant("t", 0)], series=DEMAND_AND_FUEL)
    assert solved.optimum == approx(100 * 25 * 50)
    assert solved("buses", "demand_mw") == approx([10, 10, 30, 30])
    assert solved("buses", "price_per_mwh") == approx([20, 60, 20, 60])


def test_joint_files_and_inflows_share_their_opening():
    solved = solve(
        demand=0, thermals=[plant("t", 0)], series=DEMAND_AND_FUEL, hydros=[dam("h")],
        inflow_openings=openings([0.25, 0.75], h=[8, 1]),
        settings={"uncertainty": {"series": "joint"}},
    )  # fmt: skip
    assert solved.optimum == approx(100 * (0.25 * 2 * 20 + 0.75 * 29 * 60))


def test_water_is_kept_for_a_demand_that_may_come():
    demand = {"stage": [1, 2, 2], "opening": [1, 1, 2], "A": [10, 0, 110]}
    solved = solve(
        stages=2, demand=0, thermals=[plant("t", 50, 100)], series={"loads.demand_mw": demand},
        hydros=[dam("h", max_storage_hm3=99, initial_storage_hm3=10 * HM3)], inflows={"h": [0, 0]},
    )  # fmt: skip
    assert solved.optimum == approx(100 * (10 * 50 + 0.5 * 100 * 50))
    assert [len(stage.lp.cost) for stage in solved.problem.stages] == [1, 2]


def test_empty_cells_follow_the_openings_of_their_default():
    solved = solve(
        demand={"A": 0, "B": 50}, lines=[row("l", start="B", end="A")],
        thermals=[row("t", bus="A", max_mw=0)], thermal_modes=[row("m", thermal="t")],
        series={"lines.max_mw": openings(l=[10, 40]), "thermals.max_mw": openings(t=[0, 20, 90])},
    )  # fmt: skip
    assert solved("lines", "flow_mw") == approx([0, -10, -10, 0, -20, -40])


def crowded(seed=1, fuel=True):
    series = {"loads.demand_mw": openings([0.1, 0.2, 0.3, 0.4], A=[10, 20, 30, 40])}
    if fuel:
        series["thermals.cost_per_mwh"] = openings(t=list(range(1, 11)))
    return make_case(
        demand=0, thermals=[plant("t", 0)], series=series, hydros=[dam("h")],
        inflow_openings=openings(h=list(range(10))),
        settings={"uncertainty": {"max_openings": 30}, "training": {"seed": seed}},
    )  # fmt: skip


def demands(case):
    stage = problem_of(case).stages[0]
    return stage.lp.row_lower[stage.variants, stage.lp.rows["power_balance"].item()]


def test_too_many_combinations_are_sampled_with_the_marginals_kept():
    solved = solve_case(crowded())
    assert len(solved.probabilities) == 30
    assert solved.probabilities @ solved("buses", "demand_mw") == approx(30)
    assert solved.probabilities @ solved("buses", "price_per_mwh") == approx(5.5)
    assert solved.probabilities @ solved("hydros", "inflow_m3s") == approx(4.5)


def test_each_series_draws_from_its_own_stream():
    assert np.array_equal(demands(crowded()), demands(crowded(fuel=False)))
    assert not np.array_equal(demands(crowded()), demands(crowded(seed=2)))


def test_a_joint_event_may_have_probability_zero():
    def case(chances):
        events = {"stage": [1, 1, 1], "opening": [1, 2, 3]}
        return make_case(
            demand=0,
            settings={"uncertainty": {"series": "joint"}},
            thermals=[plant("T", 10)],
            hydros=[dam("H")],
            inflow_openings=events | {"probability": [0.25, 0, 0.75], "H": [50, 999, 20]},
            series={"loads.demand_mw": events | {"probability": chances, "A": [10, 999, 100]}},
        )

    assert solve_case(case([0.25, 0, 0.75])).optimum == approx(0.75 * 80 * 100 * 10)
    with raises(InputError, match="probabilities are not those"):
        case([0, 0.25, 0.75])
