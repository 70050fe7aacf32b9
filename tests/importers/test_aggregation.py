"""Equivalent reservoirs against hand sums, and against the plants' own optimum."""

from pathlib import Path

import numpy as np
import pytest
from solved_cases import by_stage, dam, make_case, plant, row, solve

from headwater import HeadwaterWarning, InputError, aggregate, build_case, load_case
from headwater._importers.aggregation.reservoirs import merge_plants
from headwater._inflows.choice import inflow_model
from headwater._methods.extensive.whole_tree import solve_extensive
from headwater._model.problem import build_problem

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

CASES = Path(__file__).parents[1] / "cases"
OPENINGS = [
    {"stage": stage, "opening": k, "Top": 10 * k, "Mid": 5, "Low": 1}
    for stage in (1, 2)
    for k in (1, 2)
]


def river(top=None, mid=None, low=None, settings=None, **tables):
    """Top (2 MW per m³/s) above Mid (1) above Low (0.5); only Top stores."""
    storage = {"min_storage_hm3": 4, "max_storage_hm3": 40, "initial_storage_hm3": 22}
    plants = [
        ("Top", "Mid", 2, storage | (top or {})), ("Mid", "Low", 1, mid), ("Low", None, 0.5, low)
    ]  # fmt: skip
    hydros = [
        {"name": name, "bus": "A", "downstream": below, "productivity_mw_per_m3s": productivity}
        | {"max_turbine_m3s": 100}
        | (cells or {})
        for name, below, productivity, cells in plants
    ]
    base = {
        "blocks": [{"name": "all", "hours": 1000}],
        "buses": [{"name": "A"}, {"name": "B"}],
        "loads": [{"name": "town", "bus": "A", "demand_mw": 150}],
        "thermals": [{"name": "oil", "bus": "A", "max_mw": 150, "cost_per_mwh": 100}],
        "hydros": hydros,
    }
    if not any(key.startswith("inflow") for key in tables):
        base["inflow_openings"] = OPENINGS
    return build_case(
        {"horizon": {"start": "2030-01", "stages": 2}} | (settings or {}), base | tables
    )


def cells(case, column):
    return case.tables["energy_reservoirs"].at(column, 0)[0].tolist()


def optimum(case):
    return solve_extensive(build_problem(case, inflow_model(case).process)).optimum


def test_one_bus_makes_one_reservoir():
    case = aggregate(river(top={"final_storage_hm3": 7.6, "min_outflow_m3s": 3}))
    assert not case.tables["hydros"]
    assert cells(case, "max_storage_gwh") == [35]  # 36 hm³ x 3.5 / 3.6
    assert cells(case, "initial_storage_gwh") == [17.5]
    assert cells(case, "final_storage_gwh") == [3.5]
    assert cells(case, "max_mw") == [350]
    assert cells(case, "min_outflow_mw") == [6]
    assert case.inflows.values[0].tolist() == [[43], [78]]  # 10 x 3.5 + 5 x 1.5 + 1 x 0.5


def test_energy_goes_to_the_bus_where_it_is_made():
    case = aggregate(river(low={"bus": "B"}))
    assert cells(case, "max_storage_gwh") == [30, 5]
    assert case.inflows.values[0][0].tolist() == [35, 8]


def test_groups_in_one_bus_share_the_turbines_that_their_water_passes():
    case = aggregate(river(top={"group": "Hills"}))
    assert case.tables["energy_reservoirs"].names == ("Hills", "A")
    assert cells(case, "max_storage_gwh") == [35, 0]
    assert cells(case, "max_mw")[0] == pytest.approx(200 + 100 * 15 / 20 + 50 * 15 / 21, abs=1e-3)
    assert sum(cells(case, "max_mw")) == pytest.approx(350)


def test_withdrawals_and_evaporation_come_off_the_inflow():
    case = aggregate(river(mid={"withdrawal_m3s": 2}, top={"evaporation_hm3": 3.6}))
    assert case.inflows.values[0][0].tolist() == [43 - 2 * 1.5 - 3.5]


def test_a_history_keeps_its_gaps():
    flows = np.random.default_rng(1).uniform(5, 9, (120, 3))
    flows[30, 1] = np.nan
    history = {"year": np.repeat(np.arange(2000, 2010), 12), "month": np.tile(np.arange(1, 13), 10)}
    history |= dict(zip(("Top", "Mid", "Low"), flows.T, strict=True))
    energy = aggregate(river(inflow_history=history)).inflows.values.ravel()
    np.testing.assert_allclose(energy, flows @ [3.5, 1.5, 0.5], atol=1e-3)


def test_statistics_become_the_moments_of_the_sum():
    rows = [
        {"name": name, "month": month, "mean": 10, "std": std, "lag1_correlation": 0.4}
        for name, std in (("Top", 2), ("Mid", 4), ("Low", 0))
        for month in range(1, 13)
    ]
    case = river(inflow_statistics=rows, settings={"inflows": {"correlation": 0.5}})
    inflows = aggregate(case).inflows
    assert inflows.mean[0, 0] == 55
    assert inflows.std[0, 0] == pytest.approx(np.sqrt(7**2 + 6**2 + 7 * 6))
    assert inflows.lag1_correlation[0, 0] == pytest.approx(0.4)


def test_a_limit_on_plants_caps_them_and_a_mixed_one_is_reported():
    limits = [{"name": "canyon", "max_mw": 60}, {"name": "mixed", "max_mw": 500}]
    members = [
        ("canyon", "hydros", "Mid"),
        ("mixed", "hydros", "Top"),
        ("mixed", "thermals", "oil"),
    ]
    terms = [dict(zip(("limit", "table", "component"), row, strict=True)) for row in members]
    with pytest.warns(HeadwaterWarning, match="the limits mixed"):
        case = aggregate(river(limits=limits, limit_terms=terms))
    assert cells(case, "max_mw") == [310]
    assert not case.tables["limits"]


def test_the_optimum_is_kept_when_no_plant_limit_binds():
    assert optimum(aggregate(river())) == pytest.approx(optimum(river()))


def test_a_case_keeps_its_own_reservoirs_and_everything_else():
    plants = load_case(CASES / "everything")
    case = aggregate(plants)
    own, merged = plants.tables["energy_reservoirs"], case.tables["energy_reservoirs"]
    assert merged.names[-1:] == own.names
    assert cells(case, "max_storage_gwh")[-1] == cells(plants, "max_storage_gwh")[0]
    np.testing.assert_allclose(case.inflows.values[1][:, -1], plants.inflows.values[1][:, -1])
    assert case.frames()["pipelines"].equals(plants.frames()["pipelines"])


def test_a_case_without_plants_is_refused():
    with pytest.raises(InputError, match="no plants"):
        aggregate(aggregate(river()))


def lake_above(series, stages=2, lake=None, more=(), horizon=None, **tables):
    """A lake of 10 GWh at its own plant, above a plant that makes twice as much."""
    full = {"max_storage_hm3": 36, "initial_storage_hm3": 36}
    hydros = [dam("Lake", 1, 100, downstream="Low", **full | (lake or {})), dam("Low", 2, 100)]
    hydros += [dam(name, 1, 100, **full) for name in more]
    if "inflow_statistics" not in tables:
        tables.setdefault("inflows", {each["name"]: [0] * stages for each in hydros})
    return make_case(
        stages=stages, hours=(732,), demand=200, thermals=[plant("gas", 100)], hydros=hydros,
        series={f"hydros.{column}": by_stage(**values) for column, values in series.items()},
        horizon=horizon or {}, **tables,
    )  # fmt: skip


def losses(case):
    return " ".join(merge_plants(case, {})[1])


STARTS = {"max_turbine_m3s": {"Low": [0, 100]}}


def test_stored_water_is_revalued_when_a_plant_starts_below_it(tmp_path):
    aggregate(lake_above(STARTS)).save(tmp_path / "merged")
    assert optimum(load_case(tmp_path / "merged")) == pytest.approx(26_280_000)
    assert losses(lake_above(STARTS)) == ""


@pytest.mark.parametrize(
    "case",
    [
        {"series": {"max_turbine_m3s": {"Low": [100, 0]}}, "lake": {"final_storage_hm3": 18}},
        {"series": {"productivity_mw_per_m3s": {"Low": [2, 0.5, 3]}}, "stages": 3},
        {"series": {"max_turbine_m3s": {"Lake": [0, 100], "Low": [0, 100]}}},
        {
            "series": {"max_turbine_m3s": {"Lake": [100, 0], "Low": [100, 0]}},
            "lake": {"final_storage_hm3": 18},
        },
        {"series": STARTS, "lake": {"final_storage_hm3": 18, "group": "Hills"}},
        {
            "series": {
                "max_storage_hm3": {"Lake": [18, 72, 72]},
                "max_turbine_m3s": {"Low": [0, 0, 100]},
            },
            "stages": 3,
            "lake": {"initial_storage_hm3": 9},
            "inflows": {"Lake": [9, 9, 9], "Low": [0, 0, 0]},
        },
        {
            "series": {"max_turbine_m3s": {"Low": [0] * 11 + [100]}},
            "stages": 12,
            "horizon": {"extra_stages": 13},
            "inflows": {"Lake": [9] * 12, "Low": [0] * 12},
        },
    ],
    ids=["retires", "productivity", "idle", "all retire", "groups", "grows", "extra stages"],
)
def test_one_lake_costs_the_same_whatever_changes_below_it(case):
    plants = lake_above(**case)
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-6)


def steady(**means):
    return [
        row(name, month=m, mean=mean, std=0) for name, mean in means.items() for m in range(1, 13)
    ]


def test_statistics_are_revalued_in_the_year_that_a_plant_starts():
    plants = lake_above(
        {"max_turbine_m3s": {"Low": [0] * 14 + [100] * 10}}, 24, {"withdrawal_m3s": 4},
        inflow_statistics=steady(Lake=30, Low=0),
    )  # fmt: skip
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-6)


def test_a_negative_mean_drains_the_reservoir():
    plants = lake_above({}, lake={"withdrawal_m3s": 3}, inflow_statistics=steady(Lake=1, Low=0))
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants))


def test_a_revaluation_that_is_not_exact_says_so():
    assert "holds the water when productivities change, first in 2024-02" in losses(
        lake_above(STARTS, more=["Other"])
    )
    idle = {"max_turbine_m3s": {"Other": [0, 100]}}
    assert "water kept at Other" in losses(lake_above(idle, more=["Other"]))


def test_reservoirs_of_one_river_say_that_their_correlation_is_lost():
    rows = [
        row(name, month=m, mean=9, std=2 * (name == "Top"))
        for name in ("Top", "Mid", "Low")
        for m in range(1, 13)
    ]
    assert "the correlation of 1.00" in losses(river(low={"bus": "B"}, inflow_statistics=rows))


@pytest.mark.parametrize(("factor", "floor", "shed_gwh"), [(5, None, 190), (0.2, 0.4, 200)])
def test_a_storage_factor_makes_no_slack_worth_using(factor, floor, shed_gwh):
    lake = row(
        "r",
        bus="A",
        max_mw=1000,
        max_storage_gwh=99,
        initial_storage_gwh=2,
        final_storage_gwh=floor,
    )
    solved = solve(
        stages=2, demand=1000, energy_reservoirs=[lake], inflows={"r": [0, 0]},
        series={"energy_reservoirs.storage_factor": by_stage(r=[1, factor])},
    )  # fmt: skip
    assert solved.violations == {}
    assert solved.optimum == pytest.approx(shed_gwh * 1e6)
