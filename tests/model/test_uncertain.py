"""Series with openings become variants of a stage."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, dam, make_case, plant, problem_of, row, solve, solve_case

import headwater
from headwater._methods.scenarios import draw_openings
from headwater._model.thinning import thinned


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
    with pytest.raises(headwater.InputError, match="probabilities are not those"):
        case([0, 0.25, 0.75])


def rare_outage(seed, most=200):
    statistics = [row("h", month=month, mean=10, std=1) for month in range(1, 13)]
    series = {
        "loads.demand_mw": openings(A=[90, 92, 94, 96, 98, 100]),
        "thermals.max_mw": openings([0.998, 0.002], t=[100, 0]),
    }
    settings = {"uncertainty": {"max_openings": most}, "training": {"seed": seed}}
    return make_case(
        hours=(1000,), demand=0, deficits=[row("shed", cost_per_mwh=10_000)], series=series,
        thermals=[plant("t", 50)], hydros=[dam("h")], inflow_statistics=statistics,
        settings=settings | {"simulation": {"scenarios": 2000}},
    )  # fmt: skip


@pytest.mark.parametrize(("seed", "most"), [(1, 200), (2, 200), (3, 60), (4, 1)])
def test_thinning_keeps_the_cost_of_a_rare_outage(seed, most):
    assert solve_case(rare_outage(seed, most)).optimum == approx(5_941_500)


def test_a_thinned_run_says_so_and_meets_the_outage_in_proportion():
    with pytest.warns(headwater.HeadwaterWarning, match="thinned.*240 combinations"):
        summary = headwater.run(rare_outage(2), report=False).summary
    assert summary["deficit_risk"][0]["probability"] == 0.002
    assert summary["expected_cost"]["mean"] == approx(5_941_500, rel=0.03)


def test_scenarios_follow_unequal_probabilities_in_any_batch():
    problem = problem_of(rare_outage(1, 60))
    chances, drawn = problem.stages[0].probabilities, draw_openings(problem, 1, 0, 3000)
    assert np.bincount(drawn[:, 0], minlength=len(chances)) == approx(3000 * chances, abs=6)
    assert np.array_equal(draw_openings(problem, 1, 990, 20), drawn[990:1010])
    whole = problem_of(make_case(demand=0, thermals=[plant("t", 0)], series=DEMAND_AND_FUEL))
    shares = np.bincount(draw_openings(whole, 1, 0, 3000)[:, 0]) / 3000
    assert shares == approx(np.array([1, 3, 3, 9]) / 16, abs=0.025)


@pytest.mark.parametrize("seed", range(40))
def test_thinning_keeps_every_probability(seed):
    rng = np.random.default_rng(seed)
    sources = {}
    for name in ("inflows", "a", "b", "c", "d")[: rng.integers(2, 6)]:
        weights = rng.random(rng.choice([2, 3, 7, 20, 150])) ** rng.choice([0, 1, 4]) + 1e-4
        weights[0] *= rng.random() < 0.8
        sources[name] = weights / weights.sum()
    most = int(rng.choice([1, 50, 200, 2000]))
    probabilities, picks = thinned(sources, most, seed, 0)
    assert probabilities.min() > 0
    assert len(probabilities) <= max(most, (len(sources) + 1) * sum(map(len, sources.values())))
    for name, source in sources.items():
        assert np.bincount(picks[name], probabilities, len(source)) == approx(source, abs=1e-11)


def test_each_rare_outcome_meets_the_whole_of_the_other_sources():
    sources = {
        "inflows": np.array([0.001, *[0.111] * 9]),
        "demand": np.full(7, 1 / 7),
        "plant": np.array([0.997, 0.002, 0.001]),
        "line": np.array([0.01, 0.99]),
    }
    probabilities, picks = thinned(sources, 150, 1, 0)
    assert len(probabilities) <= 150
    for rare, outcome in (("inflows", 0), ("plant", 1), ("plant", 2), ("line", 0)):
        given = probabilities * (picks[rare] == outcome) / sources[rare][outcome]
        for other in sources.keys() - {rare}:
            assert np.bincount(picks[other], given) == approx(sources[other], abs=0.004)


def test_joint_files_that_differ_on_a_rare_event_are_named():
    series = {
        "loads.demand_mw": openings([0.9999, 0.0001], A=[10, 30]),
        "thermals.max_mw": openings([0.9992, 0.0008], t=[50, 0]),
    }
    settings = {"uncertainty": {"series": "joint"}}
    case = make_case(demand=0, thermals=[plant("t", 5)], series=series, settings=settings)
    with pytest.warns(headwater.HeadwaterWarning, match=r"max_mw.*0\.0008, but 0\.0001"):
        headwater.train(case)
