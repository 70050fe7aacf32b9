"""What `aggregate` keeps of the plants' limits, against hand sums and the plants' own optimum."""

import numpy as np
import pytest
from solved_cases import by_stage, dam, make_case, plant, row, solve_case

from headwater import aggregate, build_case
from headwater._importers.aggregation.reservoirs import merge_plants

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

ADDED = ["run_of_river_share", "min_release_mw", "derating_mw", "loss_mw", "loss_share"]


def cells(case, column, table="energy_reservoirs"):
    return case.tables[table].at(column, 0)[0].tolist()


def optimum(case):
    return solve_case(case).optimum


def plain(case):
    """The same reservoirs with nothing but storage and a limit on output."""
    frames = {
        key: frame.drop(columns=ADDED, errors="ignore")
        for key, frame in case.frames().items()
        if "forced_spills" not in key and key.rpartition(".")[2] not in ADDED
    }
    return build_case(case.settings.model_dump(exclude_unset=True), frames)


def cascade(lake=None, weir=None, more=(), gas=(10, 30, 100), **tables):
    """A lake (1 MW per m³/s) above a weir (2), whose own inflow comes early."""
    storage = {"max_storage_hm3": 108, "initial_storage_hm3": 18} | (lake or {})
    hydros = [dam("Lake", 1, 60, downstream="Weir", **storage), dam("Weir", 2, 60, **weir or {})]
    if "inflow_openings" not in tables:
        tables.setdefault("inflows", {"Lake": [20, 10, 0], "Weir": [90, 20, 0]})
    series = {"thermals.cost_per_mwh": by_stage(gas=list(gas))}
    return make_case(
        stages=3, demand=200, thermals=[plant("gas", 1)], hydros=[*hydros, *more], series=series,
        **tables,
    )  # fmt: skip


def test_the_weirs_inflow_is_not_stored_and_its_flood_is_spilled():
    plants, merged = cascade(), aggregate(cascade())
    assert cells(merged, "run_of_river_share") == [0.75]  # 90 x 2 of 20 x 3 + 90 x 2
    assert solve_case(merged)("energy_reservoirs", "spill_mw") == pytest.approx([60, 0, 0])
    assert optimum(merged) == pytest.approx(optimum(plants), rel=1e-5)
    assert (optimum(plain(merged)), optimum(plants)) == pytest.approx((360_000, 580_000))


def test_with_uncertain_inflows_the_cost_is_nearer_that_of_the_plants():
    openings = [
        {"stage": stage, "opening": k + 1, "Lake": lake * size, "Weir": weir * size}
        for stage, size in ((1, 1.0), (2, 0.5), (3, 0.1))
        for k, (lake, weir) in enumerate(((8, 25), (25, 50), (30, 130)))
    ]
    plants = cascade({"min_outflow_m3s": 5, "evaporation_share": 0.02}, inflow_openings=openings)
    exact, merged = optimum(plants), aggregate(plants)
    assert optimum(merged) == pytest.approx(exact, rel=0.06)
    assert optimum(plain(merged)) < 0.75 * exact


def test_a_lakes_minimum_flow_passes_the_weir_on_top_of_its_inflow():
    plants = cascade({"min_outflow_m3s": 15}, inflows={"Lake": [9, 9, 9], "Weir": [30, 20, 0]})
    assert cells(aggregate(plants), "min_release_mw") == [45]
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-5)


def test_evaporation_follows_the_level():
    plants = cascade({"evaporation_share": 0.2, "min_storage_hm3": 9})
    assert cells(aggregate(plants), "loss_share") == [0.2]
    plants = cascade({"evaporation_share": 0.2})
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-5)


def test_output_and_the_worth_of_inflow_fall_with_the_head():
    lake = row(
        "Lake", bus="A", max_turbine_m3s=100, max_storage_hm3=3600, initial_storage_hm3=360,
        specific_productivity_mw_per_m3s_m=0.01, tailwater_m=0,
    )  # fmt: skip
    levels = [{"hydro": "Lake", "storage_hm3": v, "level_m": m} for v, m in ((0, 80), (3600, 120))]
    plants = make_case(
        demand=200, thermals=[plant("gas", 10)], hydros=[lake], forebay_levels=levels,
        inflows={"Lake": [100]},
    )  # fmt: skip
    merged = aggregate(plants)
    found = [cells(merged, c)[0] for c in ("max_mw", "derating_mw", "rated_storage_gwh", "loss_mw")]
    assert found == pytest.approx([120, 40, 1000, 20])
    assert solve_case(merged)("energy_reservoirs", "loss_mw") == pytest.approx([16])
    assert optimum(merged) == pytest.approx(optimum(plants), rel=1e-3)  # 84 MW, not 100


@pytest.mark.parametrize(
    "tables",
    [
        {"storage_levels": [row("low", hydro="Lake", level_hm3=20, penalty_per_hm3=9e4)]},
        {"storage_levels": [row("high", hydro="Lake", limit="ceiling", level_hm3=9,
                                penalty_per_hm3=9e4)]},
        {"storage_levels": [row("all", level_gwh=20, penalty_per_mwh=150, charged_in_month=3)]},
        {"storage_levels": [row("g", group="G", level_gwh=20, penalty_per_mwh=50)],
         "lake": {"group": "G"}, "weir": {"group": "G"}},
        {"end_values": [{"hydro": "Lake", "up_to_hm3": 12, "value_per_hm3": 1e5},
                        {"hydro": "Lake", "value_per_hm3": 1e3}]},
        {"lake": {"final_storage_hm3": 27, "final_penalty_per_hm3": 5e4}},
        {"lake": {"cost_per_mwh": 3}, "weir": {"cost_per_mwh": 3}},
    ],
    ids=["floor", "ceiling", "total", "group", "end values", "final penalty", "cost"],
)  # fmt: skip
def test_levels_and_prices_of_one_lake_carry_over_exactly(tables):
    inflows = {"Lake": [5, 2, 0], "Weir": [10, 5, 0]}  # too little for any turbine to limit
    plants = cascade(inflows=inflows, **tables)
    assert optimum(plants) != pytest.approx(optimum(cascade(inflows=inflows)), rel=1e-3)
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-4)
    assert merge_plants(plants, {})[1] == []


def test_floors_on_several_lakes_add_up_and_their_ceilings_are_named():
    levels = [
        row("a", hydro="Lake", level_hm3=36, penalty_per_hm3=5000),
        row("b", hydro="Other", level_hm3=18, penalty_per_hm3=5000),
        row("c", hydro="Other", limit="ceiling", level_hm3=30, penalty_per_hm3=1),
    ]
    inflows = dict.fromkeys(("Lake", "Weir", "Other"), (1, 1, 1))
    plants = cascade(
        more=[dam("Other", max_storage_hm3=36)], storage_levels=levels, inflows=inflows
    )
    merged, losses = merge_plants(plants, {})
    assert cells(merged, "level_gwh", "storage_levels") == [35]
    assert cells(merged, "penalty_per_mwh", "storage_levels") == pytest.approx([6])
    assert "the levels c," in losses[0]


def test_water_is_followed_through_lakes_reaches_and_shared_intakes():
    hydros = [
        row("Lake", max_storage_hm3=36, initial_storage_hm3=36),
        row("Pond"),
        dam("Left", 1, 30, reservoir="Pond"),
        dam("Right", 2, 10, reservoir="Pond"),
    ]
    reaches = [row("overflow", start="Lake"), row("canal", start="Lake", end="Pond")]
    plants = make_case(
        demand=200, thermals=[plant("gas", 10)], hydros=hydros, reaches=reaches,
        inflows={"Lake": [8]},
    )  # fmt: skip
    merged, losses = merge_plants(plants, {})
    assert (cells(merged, "max_mw"), cells(merged, "max_storage_gwh")) == ([50], [12.5])
    assert np.ravel(merged.inflows.values[0]) == [10]
    assert optimum(merged) == pytest.approx(optimum(plants))
    assert all(word in " ".join(losses) for word in ("reaches", "share a lake"))


def test_the_cases_own_reservoirs_keep_their_limits():
    own = row("r", bus="A", max_mw=50, max_storage_gwh=9, run_of_river_share=0.5, cost_per_mwh=2)
    plants = cascade(
        energy_reservoirs=[own], inflows={"Lake": [1] * 3, "Weir": [5] * 3, "r": [60, 9, 0]},
        forced_spills=[{"energy_reservoir": "r", "above_mw": 20, "share": 0.5}],
        storage_levels=[row("low", energy_reservoir="r", level_gwh=1, penalty_per_mwh=500)],
    )  # fmt: skip
    assert optimum(aggregate(plants)) == pytest.approx(optimum(plants), rel=1e-5)
