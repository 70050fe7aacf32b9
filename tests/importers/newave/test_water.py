"""The water side of a made-up deck, against values worked out by hand."""

import warnings

import numpy as np
import pytest
from importers.newave import tiny_deck

import headwater
from headwater import InputError, import_newave
from headwater._model.core.series import by_stage

pytest.importorskip("inewave")
pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

CURVE, TURBINES, OUTFLOW, SEASONAL_CEILING, RHQ, RHV = 43, 87, 88, 79, 100, 101  # lines of dger.dat


@pytest.fixture
def imported(tmp_path):
    def run(changes=None, on=(), aggregate=False, head=False, more=None):
        files = tiny_deck.files(dict.fromkeys(on, 1))
        files["dger.dat"] += [f"{'OPTION':21}{int(row in on):>4}" for row in range(67, 104)]
        for name, lines in (more or {}).items():
            files[name] = files[name] + lines
        folder = tiny_deck.write(tmp_path, files | (changes or {}))
        with warnings.catch_warnings(record=True, action="always") as caught:
            case = import_newave(folder, aggregate=aggregate, head=head)
        run.omissions = "\n".join(str(warning.message) for warning in caught)
        return case

    return run


def series(case, table, name, column):
    return by_stage(case, table, column)[:, case.tables[table].names.index(name)].tolist()


def curve(header=" 001 011 001", share=20):
    years = [f"{year} " + f"{share:6.1f}" * 12 for year in (2030, 2031)]
    costs = [" SISTEMA   CUSTO", " XXX       XXXX.XX", " 001        700.00", " 999"]
    lines = [" XXX XXX XXX      (TIPO DE PENALIZACAO", header, *costs, " CURVA DE SEGURANCA"]
    return {"curva.dat": [*lines, " XXX", "      JAN.X", "   1", *years, "9999"]}


def penalties(**prices):
    return {"penalid.dat": ["-", "-", *(f" {k:6}       {v:8.2f}" for k, v in prices.items())]}


@pytest.mark.parametrize("aggregate", [False, True])
def test_minimum_stored_energy_is_a_share_of_the_whole_reservoir(imported, aggregate):
    case = imported(curve(), [CURVE], aggregate)
    level = series(case, "storage_levels", "VminOp HILLS", "level_gwh")
    assert level == pytest.approx([0.2 * 1000 * 0.5 / 3.6] * 30, abs=0.003)
    levels = case.tables["storage_levels"]
    assert [levels.at(c, 0)[0, 0] for c in ("penalty_per_mwh", "charged_in_month")] == [700, 11]
    assert "curva.dat: minimum" not in imported.omissions


def test_the_curve_may_end_with_the_study_and_vminp_may_raise_it(imported):
    case = imported(curve(" 000 011 000"), [CURVE], more={"modif.dat": [
        " VMINP 8 2030 36.0 '%'", " VMINP 9 2030 0.0 '%'"
    ]})  # fmt: skip
    level = series(case, "storage_levels", "VminOp HILLS", "level_gwh")
    assert level == pytest.approx([27.777, 50] + [27.777] * 16 + [0] * 12, abs=0.002)
    assert np.isnan(case.tables["storage_levels"].at("charged_in_month", 0)).all()


@pytest.mark.parametrize(
    ("damage", "message"), [({"header": " 001 013 001"}, "month"), ({"share": 120}, "0 to 100")]
)
def test_a_damaged_curve_is_named(imported, damage, message):
    with pytest.raises(InputError, match=f"curva.dat.*{message}"):
        imported(curve(**damage), [CURVE])


def test_flood_control_holds_in_the_equivalent_reservoir(imported):
    most = series(imported(aggregate=True), "energy_reservoirs", "HILLS", "max_storage_gwh")
    assert most[3:9] == pytest.approx(np.array([1000, *[800] * 4, 1000]) * 0.5 / 3.6, abs=1e-3)


def test_a_shorter_horizon_may_start_above_the_flood_control(imported):
    lines = ["-", "-", " USINA 1", " VMAXT 7 2030 10.0 '%'", " VMAXT 1 2031 100.0 '%'"]
    for aggregate in (False, True):
        case = imported({"modif.dat": lines}, aggregate=aggregate)
        short = case.with_changes(["horizon.stages=3", "horizon.extra_stages=0"])
        assert short.timeline.stages == 3


def test_after_the_study_come_pos_records_or_the_last_values(imported):
    more = {"modif.dat": [" VMAXT 12 2031 90.0 '%'", " VAZMINT 3 POS 25.0", " VAZMINT 1 2040 9"]}
    case = imported(more=more)
    assert series(case, "hydros", "UPPER", "min_outflow_m3s")[17:] == [35] * 3 + [25] * 10
    assert series(case, "hydros", "UPPER", "max_storage_hm3")[18:] == [1000] * 12
    assert series(case, "hydros", "NEWDAM", "max_mw")[18:] == [45] * 12
    assert series(case, "hydros", "NEWDAM", "withdrawal_m3s")[18:] == [0] * 12
    ceiling = series(
        imported(on=[SEASONAL_CEILING], more=more), "hydros", "UPPER", "max_storage_hm3"
    )
    assert ceiling[18:] == ceiling[6:18]


def test_a_unit_takes_its_size_from_the_register_and_filling_may_outlast_the_study(imported):
    lines = ["-"] * 3 + [
        "   3 NEWDAM       11/2031       4      0.0",
        f"{'':44} 6/2031{'':7}   1  1",
    ]
    case = imported({"exph.dat": [*lines, "9999"]})
    assert series(case, "hydros", "NEWDAM", "max_mw")[10:12] == [0, 45]
    assert series(case, "hydros", "NEWDAM", "withdrawal_m3s")[15:19] == [0, 5, 5, 0]


def test_dated_flow_limits_have_the_penalties_of_the_deck(imported):
    more = {"modif.dat": [" TURBMINT 7 2030 30.0", " TURBMAXT 8 2030 150.0"]}
    prices = penalties(VAZMIN=360, TURBMN=720, VAZMAX=1080, DESVIO=3600)
    case = imported(prices, [TURBINES, OUTFLOW], more=more)

    def upper(column):
        return series(case, "hydros", "UPPER", column)

    assert (upper("min_turbine_m3s")[0], upper("max_turbine_m3s")[:2]) == (30, [180, 150])
    assert upper("max_outflow_m3s")[5:7] == [99999, 500]
    usual = 100_000 * (0.5 + 0.4 + 0.2 + 0) / 4
    assert case.settings.penalties.water_per_hm3 == pytest.approx(usual, abs=1)
    found = [upper(f"{n}_penalty_per_hm3")[0] for n in ("min_turbine", "max_outflow", "withdrawal")]
    assert found == pytest.approx([2 * usual, 3 * usual, 900_000], abs=1)


HYDRAULIC = {
    "indices.csv": ["RESTRICAO-HIDRAULICA; ; limits.csv"],
    "limits.csv": [
        "& flows", "RHQ; 1; 2*qtur(1) + 2*qver(1)", "RHQ-HORIZ-PER; 1; 2030/07; 2030/08",
        "RHQ-LIM-FORM-PER-PAT; 1; 2030/08; 2030/12; 1; 80; 600",
        "RHQ; 2; qtur(1) - qtur(2)", "RHV; 1; varm(1)",
        "RHV-LIM-FORM-PER; 1; 2030/07; 2030/07; 300; 1.1e30",
    ],
}  # fmt: skip


def test_hydraulic_limits_on_one_plant_are_kept_and_the_others_named(imported):
    case = imported(HYDRAULIC, [RHQ, RHV])
    assert case.tables["hydros"].at("max_outflow_m3s", 1)[:, 0].tolist() == [300, 99999]
    assert case.tables["hydros"].at("max_outflow_m3s", 2)[:, 0].tolist() == [99999, 99999]
    assert series(case, "storage_levels", "RHV 1 floor", "level_hm3")[:2] == [400, 100]
    assert "RHQ 2, on qtur(1)-qtur(2)" in imported.omissions
    with pytest.raises(InputError, match=r"limits\.csv, row 1"):
        imported(HYDRAULIC | {"limits.csv": ["RHQ; x; qtur(1)"]}, [RHQ])


def test_what_is_switched_off_changes_nothing(imported):
    plain = imported({"modif.dat": tiny_deck.files()["modif.dat"][:-1]}).fingerprint
    more = {"modif.dat": [" TURBMINT 7 2030 30.0", " TURBMAXT 8 2030 9", " VMINP 8 2030 36 '%'"]}
    assert imported(HYDRAULIC | curve(), more=more).fingerprint == plain


@pytest.mark.parametrize("file", ["polinjus.csv", "polinjus.dat"])
def test_the_tailwater_lies_between_the_curves_for_the_level_below(imported, file):
    lines = []
    for family, (below, level) in enumerate(((60, 99), (64, 103)), 1):
        numbers = ["0", "1000", f"{level}", "1.0D-2", "0", "0", "0"]
        if file.endswith("csv"):
            kind = "HIDRELETRICA-CURVAJUSANTE"
            lines += [f"{kind};1;{family};{below}"]
            lines += [f"{kind}-POLINOMIOPORPARTES-SEGMENTO;1;{family};1;" + ";".join(numbers)]
        else:
            lines += [f"CURVAJUS 1 {family} {below} 1", f"PPPJUS 1 {family} " + " ".join(numbers)]
    points = imported({file: lines}, head=True).tables["tailwater_levels"]
    own = np.array(points.texts["hydro"]) == "UPPER"
    assert points.at("level_m", 0)[0, own][[0, -1]] == pytest.approx([100, 102.7])


def test_a_withdrawal_with_no_lake_above_costs_no_penalty(imported):
    files = tiny_deck.files()
    files["confhd.dat"][4] = tiny_deck.confhd(3, "NEWDAM", 3, 2, 2)
    hidr = files["hidr.dat"]
    weir = tiny_deck.hidr_record("NEWDAM", (5, 5), (91, 0), 70, 1, "D")
    files["hidr.dat"] = hidr[: 2 * 792] + weir + hidr[3 * 792 :]
    files["dsvagua.dat"][2:2] = [f"{year}    3" + " -50.00" * 12 + "    1" for year in (2030, 2031)]
    case = imported(files)
    natural = np.frombuffer(tiny_deck.vazoes(), "<i4").reshape(21, 12, 320)[:20, :, 2]
    assert case.inflows.values[:20, :, 2] == pytest.approx(np.maximum(natural - 50, 0))
    changes = ["training.iterations=2", "simulation.scenarios=5", "horizon.extra_stages=0"]
    results = headwater.run(case.with_changes(changes), workers=1, report=False)
    assert "NEWDAM" not in set(results.table("violations")["name"])


def test_a_minimum_flow_is_cut_to_what_the_river_can_keep_up(imported):
    case = imported(more={"modif.dat": [" VAZMINT 1 2031 400.0"]})
    least = series(case, "hydros", "UPPER", "min_outflow_m3s")
    assert least[0] == 20
    assert 85 < least[6] < 111  # the mean flow, less what the last year's drought leaves unmet
    assert "UPPER (" in imported.omissions


def test_a_blank_interchange_limit_is_zero(imported):
    lines = tiny_deck.files()["agrint.dat"]
    case = imported({"agrint.dat": [*lines[:-1], "   1   6 2031", " 999"]})
    assert case.tables["limits"].at("max_mw", 11)[:, 0].tolist() == [0, 0]
    assert "a blank limit of group 1" in imported.omissions
