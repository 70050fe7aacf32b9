"""Plants first and equivalent reservoirs afterwards, against plants alone and the whole tree."""

import numpy as np
import pytest
from pytest import approx
from solved_cases import HM3, by_stage, dam, make_case, plant, row, solve_case

import headwater
from headwater._inflows.choice import inflow_model
from headwater._methods.scenarios import along_openings, draw_openings
from headwater._model.problem import build_problem

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

THERMALS = [plant("cheap", 20, 40), plant("dear", 90)]


def lake(name="h", productivity=2, **cells):
    storage = {"min_storage_hm3": 5, "max_storage_hm3": 45, "initial_storage_hm3": 30}
    return dam(name, productivity, 60, group="h", **storage | cells)


def history(**scales):
    """Thirty years in which every river follows one persistent climate, and its own noise."""
    random, climate = np.random.default_rng(3), [0.0]
    for shock in random.normal(size=359):
        climate.append(0.8 * climate[-1] + 0.6 * shock)
    flows = {
        n: s * np.exp(0.3 * np.array(climate) + 0.1 * random.normal(size=360))
        for n, s in scales.items()
    }
    return {"year": np.repeat(range(1994, 2024), 12), "month": list(range(1, 13)) * 30, **flows}


def cascade(**settings):
    return make_case(
        stages=4, demand=150, thermals=THERMALS,
        hydros=[lake("up", downstream="low"), lake("low", 1)],
        inflow_history=history(up=15, low=10),
        settings={"inflows": {"openings": 3, **settings}, "simulation": {"scenarios": 6}},
    )  # fmt: skip


@pytest.mark.parametrize("start", ["2024-02", "2024-04", "2024-05", "2030-01"])
def test_one_lake_costs_the_same_whenever_its_reservoir_takes_over(start):
    flows = {"stage": np.repeat([1, 2, 3, 4], 2), "opening": [1, 2] * 4, "h": [5, 90, 0, 40] * 2}
    case = make_case(
        stages=4, demand=100, thermals=THERMALS, hydros=[lake(final_storage_hm3=20)],
        inflow_openings=flows,
        storage_levels=[row("v", group="h", level_gwh=12, penalty_per_mwh=30, charged_in_month=3)],
    )  # fmt: skip
    joined = headwater.aggregate(case, start=start)
    assert joined.tables["energy_reservoirs"].names == ("h reservoir",)
    assert joined.tables["storage_levels"].names == ("v",)
    assert solve_case(joined).optimum == approx(solve_case(case).optimum, rel=1e-4)


def test_the_useful_water_is_handed_over_and_then_the_plants_are_gone():
    case = make_case(
        stages=3, demand=100, thermals=[plant("t", 1)], inflows={"up": [10] * 3, "low": [0] * 3},
        hydros=[lake("up", downstream="low"), lake("low", 1)],
        limits=[row("cap", max_mw=0)],
        limit_terms=[{"limit": "cap", "table": "hydros", "component": n} for n in ("up", "low")],
        series={"limits.max_mw": by_stage(cap=[0, 500, 500])},
    )  # fmt: skip
    solved = solve_case(headwater.aggregate(case, start="2024-02"))
    useful = (25 + 10 * HM3) * 3 + 25
    assert solved("energy_reservoirs", "storage_gwh")[0] == approx(useful / 3.6, rel=1e-5)
    assert solved("energy_reservoirs", "generation_mw") == approx([0, 100, 100])
    assert solved("energy_reservoirs", "inflow_mw") == approx([0, 30, 30])
    assert np.isnan(solved("hydros", "storage_hm3")[2:]).all()
    assert not solved("hydros", "generation_mw").any()


def test_a_floor_on_the_plants_output_ends_with_them():
    case = make_case(
        stages=2, demand=100, thermals=THERMALS, hydros=[lake()], inflows={"h": [20, 20]},
        limits=[row("least", min_mw=10)],
        limit_terms=[{"limit": "least", "table": "hydros", "component": "h"}],
    )  # fmt: skip
    assert not solve_case(headwater.aggregate(case, start="2024-02")).violations


def test_the_reservoir_remembers_the_inflows_that_the_plants_had():
    joined = headwater.aggregate(cascade(), start="2024-03")
    model = inflow_model(joined)
    problem = build_problem(joined, model.process)
    trained = along_openings(problem, draw_openings(problem, 1, 0, 300)).inflows
    for inflows in (trained, model.synthetic(0, 300), model.historical().inflows):
        energy = inflows[:, :2, :2] @ [3, 1]
        assert inflows[:, :2, 2] == approx(energy, abs=2e-3)
        assert np.corrcoef(energy[:, 1], inflows[:, 2, 2])[0, 1] > 0.5
    assert np.array_equal(model.synthetic(7, 2), model.synthetic(0, 9)[7:])


@pytest.mark.parametrize("annual_term", [False, True])
@pytest.mark.parametrize("risk", [0, 0.5])
def test_sddp_meets_the_extensive_form_through_the_handover(annual_term, risk):
    joined = headwater.aggregate(cascade(annual_term=annual_term), start="2024-03")
    joined = joined.with_changes({"risk.tail_weight": risk, "risk.tail_share": 0.4})
    assert headwater.train(joined, workers=1).lower_bound == approx(solve_case(joined).optimum)


def test_a_hybrid_case_is_saved_run_and_simulated_on_any_inflows(tmp_path):
    joined = headwater.aggregate(cascade(), start="2024-03")
    joined.save(tmp_path / "case")
    case = headwater.load_case(tmp_path / "case")
    assert case.fingerprint == joined.fingerprint
    headwater.run(case, tmp_path / "run", workers=1)
    for inflows in ("synthetic", "history"):
        results = headwater.simulate(
            case, tmp_path / "run", inflows=inflows, workers=1, report=False
        )
        made = sum(
            results.table(table).groupby(["scenario", "stage"]).generation_mw.sum()
            for table in ("hydros", "energy_reservoirs", "thermals")
        )
        assert made.to_numpy() == approx(150)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"horizon.handover": None}, "needs a date"),
        ({"horizon.handover": "2024-01"}, "leaves the plants no stage"),
        ({"horizon.handover": "soon"}, "Give a month or a day"),
        ({"horizon.handover": "2024-09", "horizon.cyclic": True, "horizon.discount_rate": 0.1},
         "after the year that repeats has begun"),
    ],
)  # fmt: skip
def test_a_handover_that_cannot_be_is_a_fault(change, words):
    with pytest.raises(headwater.InputError, match=words):
        headwater.aggregate(cascade(), start="2024-03").with_changes(change)


def test_a_date_without_handovers_is_a_fault():
    with pytest.raises(headwater.InputError, match="--from DATE"):
        cascade().with_changes("horizon.handover=2024-03")


def test_a_plant_that_starts_in_the_last_year_is_not_revalued_again_in_the_extra_stages():
    hydros = [lake("up", downstream="low"), dam("low", 1, 60, group="h", commissioned="2024-07")]
    case = make_case(
        stages=12, horizon={"extra_stages": 12}, demand=100, thermals=THERMALS, hydros=hydros,
        inflows={"up": [9] * 12, "low": [0] * 12},
    )  # fmt: skip
    factors = (
        headwater.aggregate(case).tables["energy_reservoirs"].numbers["storage_factor"].ravel()
    )
    assert factors == approx([1] * 6 + [1.5] + [1] * 17)
