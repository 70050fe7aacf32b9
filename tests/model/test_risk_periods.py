"""A risk measure that changes in time, against a hand solution."""

import pytest
from solved_cases import by_stage, dam, make_case, plant, solve_case

import headwater
from headwater import InputError

DEMAND = {"stage": [1, 1, 2, 2, 3, 3], "opening": [1, 2] * 3, "A": [0, 10, 0, 100, 0, 1000]}


def independent_stages(periods, **series):
    return make_case(
        stages=3,
        hours=(1,),
        demand=0,
        thermals=[plant("T", 1)],
        settings={"risk": {"tail_share": 0.5, "tail_weight": 0.2}},
        series={"loads.demand_mw": DEMAND} | {f"risk_periods.{k}": v for k, v in series.items()},
        risk_periods=periods,
    )


def bound(case, method):
    changes = {"training.method": method, "simulation.scenarios": 2, "training.tolerance": 1e-7}
    return headwater.run(case.with_changes(changes), workers=1, report=False).summary["lower_bound"]


@pytest.mark.parametrize("method", ["extensive", "sddp"])
def test_each_stage_weighs_its_own_outcomes(method):
    periods = [
        {"first_stage": 1, "last_stage": 1, "tail_share": None, "tail_weight": 1},
        {"first_stage": "2024-03", "last_stage": None, "tail_share": 0.8, "tail_weight": None},
    ]
    # The worst; 0.8 x 50 + 0.2 x 100, as in the settings; 0.8 x 500 + 0.2 x 500 / 0.8.
    assert bound(independent_stages(periods), method) == pytest.approx(10 + 60 + 525)


def test_a_series_gives_the_weights():
    case = independent_stages([{"name": "all"}], tail_weight=by_stage(all=[0, 1, 0]))
    assert solve_case(case).optimum == pytest.approx(5 + 100 + 500)


@pytest.mark.parametrize("method", ["extensive", "sddp", "sdp-hull"])
@pytest.mark.parametrize(("averse", "cost"), [(1, 750), (2, 1000)])
def test_water_is_kept_only_before_an_averse_stage(method, averse, cost):
    # 100 MWh of water save 10 each now. Later they save 15 each, if no rain comes.
    case = make_case(
        stages=2,
        demand=1,
        thermals=[plant("T", 10)],
        hydros=[dam("H", max_storage_hm3=0.36, initial_storage_hm3=0.36)],
        inflow_openings={"stage": [1, 2, 2], "opening": [1, 1, 2], "H": [0, 0, 1]},
        series={"thermals.cost_per_mwh": by_stage(T=[10, 15])},
        risk_periods=[
            {"first_stage": averse, "last_stage": averse, "tail_share": 0.5, "tail_weight": 1}
        ],
    )
    assert bound(case, method) == pytest.approx(cost, rel=1e-6)


def test_one_averse_period_makes_the_run_averse():
    case = independent_stages([{"first_stage": 3, "tail_weight": 0.5}])
    problem = solve_case(case.with_changes({"risk.tail_weight": 0})).problem
    assert problem.is_risk_averse
    assert [problem.risk(t)[1] for t in range(3)] == [0, 0, 0.5]


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([{"first_stage": k, "tail_weight": 0.5} for k in (1, 3)], "row 2.*both hold in 2024-03"),
        ([{"first_stage": 2}], "changes nothing"),
    ],
)
def test_contradictions_are_faults(periods, message):
    with pytest.raises(InputError, match=message):
        independent_stages(periods)
