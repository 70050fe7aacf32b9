"""A made-up deck against values worked out by hand."""

import numpy as np
import pytest
from importers.newave import tiny_deck

import headwater
from headwater import HeadwaterWarning, import_newave, load_case
from headwater._model.core.series import by_stage

pytest.importorskip("inewave")
pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


@pytest.fixture(scope="module")
def deck(tmp_path_factory):
    return tiny_deck.write(tmp_path_factory.mktemp("deck"), tiny_deck.files())


@pytest.fixture(scope="module")
def case(deck):
    return import_newave(deck)


def series(case, table, name, column):
    return by_stage(case, table, column)[:18, case.tables[table].names.index(name)].tolist()


def test_horizon_and_risk(case):
    horizon, risk = case.settings.horizon, case.settings.risk
    assert (horizon.start, horizon.stages, horizon.extra_stages) == ("2030-07", 18, 12)
    assert (horizon.discount_rate, risk.tail_share, risk.tail_weight) == (0.1, 0.2, 0.3)


def test_grid(case):
    tables = case.tables
    assert case.timeline.hours[0].tolist() == [186, 558]
    assert tables["loads"].at("demand_mw", 0).tolist() == [[143, 260], [99, 180]]
    assert tables["deficits"].at("depth", 0).tolist() == [[0.1, 0.9, 0.1, 0.9]]
    assert series(case, "renewables", "SOUTH WIND", "available_mw") == [30] * 18
    assert series(case, "lines", "NORTH-SOUTH", "max_mw") == [80] * 18
    assert series(case, "lines", "NORTH-SOUTH", "max_reverse_mw") == [60] * 18


def test_thermals(case):
    # 200 x 90% x (1 - 10%); half the plant is out for half of September; then 20% a year.
    assert series(case, "thermals", "SÃO JOSÉ", "max_mw")[:7] == [
        162,
        162,
        121.5,
        *[162] * 3,
        129.6,
    ]
    assert series(case, "thermals", "SÃO JOSÉ", "min_mw") == [10] * 6 + [30] * 12
    assert series(case, "thermals", "SÃO JOSÉ", "cost_per_mwh")[:7] == [50, 70, 70, 50, 50, 50, 55]
    assert series(case, "thermals", "NEWGAS", "max_mw") == [0] * 9 + [70] * 9


def test_hydros(case):
    hydros = case.tables["hydros"]
    assert hydros.names == ("UPPER", "LOWER", "NEWDAM")
    assert hydros.texts["downstream"] == ("LOWER", None, "LOWER")
    assert hydros.at("productivity_mw_per_m3s", 0)[0] == pytest.approx([0.5, 0.4, 0.2])
    assert hydros.at("max_turbine_m3s", 0)[0].tolist() == [180, 270, 0]
    assert hydros.at("initial_storage_hm3", 0)[0].tolist() == [600, 0, 52.6]
    assert series(case, "hydros", "UPPER", "max_storage_hm3")[3:9] == [1100, *[900] * 4, 1100]
    assert series(case, "hydros", "UPPER", "min_outflow_m3s") == [20] * 6 + [35] * 12
    assert series(case, "hydros", "UPPER", "withdrawal_m3s") == [0] * 6 + [2] * 12


def test_a_new_plant_fills_then_stores_then_generates(case):
    assert series(case, "hydros", "NEWDAM", "withdrawal_m3s") == [0] * 6 + [10] * 2 + [0] * 10
    assert series(case, "hydros", "NEWDAM", "max_storage_hm3") == [52.6] * 8 + [152.6] * 10
    assert series(case, "hydros", "NEWDAM", "max_mw") == [0] * 11 + [45] * 7


def test_limits(case):
    limits = case.tables["limits"]
    assert case.tables["limit_terms"].texts["direction"][0] == "reverse"
    assert limits.at("max_mw", 0)[:, 0].tolist() == [60, 60]
    assert limits.at("max_mw", 6)[:, 0].tolist() == [40, 60]
    assert series(case, "limits", "RE 1 LOWER", "max_mw")[:4] == [135, 100, 100, 135]
    assert series(case, "limits", "GHMIN LOWER", "min_mw") == [0] * 8 + [12] * 10


def test_inflows_are_lateral_and_end_with_the_recent_flows(case):
    values = case.inflows.values
    natural = np.frombuffer(tiny_deck.vazoes(), "<i4").reshape(21, 12, 320)[:20]
    np.testing.assert_array_equal(values[:20].sum(axis=-1), natural[..., 1])
    assert np.isnan(values[20:28]).all()
    assert values[28:, :, 0].ravel()[6:18].tolist() == [*range(57, 63), *range(51, 57)]


def test_a_plant_that_is_not_considered_passes_on_its_river_and_its_withdrawal(tmp_path):
    files = tiny_deck.files()
    files["confhd.dat"][4:] = [
        tiny_deck.confhd(3, "NEWDAM", 3, 2, 2, "NC"),
        tiny_deck.confhd(4, "FICT.UPPER", 1, 3, 2),
    ]
    files["dsvagua.dat"].insert(2, "2031    3" + "  -7.00" * 12 + "    1")
    case = import_newave(tiny_deck.write(tmp_path, files))
    assert case.tables["hydros"].texts["downstream"] == ("LOWER", None)
    assert series(case, "hydros", "LOWER", "withdrawal_m3s") == [0] * 6 + [7] * 12


def test_a_storage_floor_rises_as_fast_as_the_driest_flows_allow(tmp_path):
    files = tiny_deck.files()
    files["modif.dat"] += [" VMINT 4 2031 40.0 '%'"]
    case = import_newave(tiny_deck.write(tmp_path, files))
    # The driest April is the recent one: 54 m³/s, of which 2 are withdrawn and 35 released.
    floor = series(case, "storage_levels", "VMINT UPPER", "level_hm3")
    assert floor[8:10] == pytest.approx([100, 100 + 17 * 2.63])
    assert max(floor) == 500


def test_losses_are_the_mean_of_both_directions(tmp_path):
    files = tiny_deck.files({37: 1})
    files["loss.dat"] = ["-", "-", " 9999"] * 3 + ["-", "-"]
    for way, loss in ((" 0001 0002", " .0100"), (" 0002 0001", " .0300")):
        files["loss.dat"] += [way, "      2030   " + loss * 12, " " * 13 + loss * 12]
    files["loss.dat"] += [" 9999"]
    case = import_newave(tiny_deck.write(tmp_path, files))
    assert series(case, "lines", "NORTH-SOUTH", "loss") == [0.02] * 6 + [0] * 12


def test_a_study_shorter_than_a_year(tmp_path):
    case = import_newave(tiny_deck.write(tmp_path, tiny_deck.files({4: 1})), aggregate=True)
    assert (case.timeline.reported, case.timeline.stages) == (6, 18)


def test_aggregation_credits_each_subsystem_with_its_own_plants(deck):
    table = import_newave(deck, aggregate=True).tables["energy_reservoirs"]
    assert table.names == ("HILLS", "PLAINS")
    assert table.at("max_storage_gwh", 0)[0] == pytest.approx([500 / 3.6, 400 / 3.6], abs=1e-3)
    assert table.at("max_mw", 1)[0] == pytest.approx([90, 100], abs=0.01)


def test_head_gives_curves_where_the_level_swings(deck):
    case = import_newave(deck, head=True)
    assert set(case.tables["forebay_levels"].texts["hydro"]) == {"UPPER"}
    assert case.tables["forebay_levels"].at("level_m", 0)[0, [0, -1]].tolist() == [141, 161]


def test_the_written_case_is_the_same_and_lists_what_is_left_out(deck, case, tmp_path):
    with pytest.warns(HeadwaterWarning, match="VAZMAXT"):
        import_newave(deck, tmp_path / "case")
    assert load_case(tmp_path / "case").fingerprint == case.fingerprint
    assert "modif.dat: VAZMAXT records" in (tmp_path / "case" / "README.md").read_text("utf-8")


@pytest.mark.parametrize("form", [{}, {"aggregate": True}, {"head": True}])
def test_the_case_runs_without_invented_water(deck, form):
    changes = ["training.iterations=3", "simulation.scenarios=2", "inflows.order_selection=fixed"]
    changes += ["horizon.stages=12", "horizon.extra_stages=0"]
    results = headwater.run(
        import_newave(deck, **form).with_changes(changes), workers=1, report=False
    )
    assert results.summary["lower_bound"] > 0
    assert set(results.table("violations")["limit"]) <= {"withdrawal_m3s"}


def test_the_hybrid_horizon_ends_the_plants_in_the_month_of_ree_dat(tmp_path):
    files = tiny_deck.files()
    files["ree.dat"] = [line + "   2 2031" * line.startswith("   ") for line in files["ree.dat"]]
    deck = tiny_deck.write(tmp_path, files)
    with pytest.warns(HeadwaterWarning, match="import with --hybrid"):
        plants = import_newave(deck)
    joined = import_newave(deck, tmp_path / "case", hybrid=True)
    assert joined.settings.horizon.handover == "2031-02"
    assert joined.tables["hydros"].names == plants.tables["hydros"].names
    merged = import_newave(deck, aggregate=True)
    ours, theirs = (by_stage(each, "energy_reservoirs", "max_mw") for each in (joined, merged))
    assert not ours[:7].any()
    assert np.array_equal(ours[7:], theirs[7:])
    assert "equivalent reservoirs from 2031-02" in (tmp_path / "case/README.md").read_text("utf-8")
    quick = {"training.iterations": 3, "training.stopping": "iterations"}
    assert headwater.train(joined.with_changes(quick), workers=1).lower_bound > 0


def test_a_deck_with_no_such_month_keeps_its_plants_for_a_year_and_says_so(deck):
    with pytest.warns(HeadwaterWarning, match="the plants last one year"):
        assert import_newave(deck, hybrid=True).settings.horizon.handover == "2031-07"
