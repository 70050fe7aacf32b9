"""The two real decks, and the 2023 one against what NEWAVE itself printed in pmo.dat."""

import re
import shutil
import warnings
from functools import cache

import numpy as np
import pytest
from solved_cases import solve_case

from headwater import import_newave
from headwater._model.core.series import by_stage

pytest.importorskip("inewave")

STAGES, SKIPPED = 51, 9  # October 2023 to December 2027
GWH_PER_MW_MONTH = 0.7305


@cache
def imported(folder, aggregate=False):
    with warnings.catch_warnings(record=True, action="always") as caught:
        case = import_newave(folder, aggregate=aggregate)
    return case, "\n".join(str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def deck(shared):
    return shared / "data" / "newave-2023-10"


@pytest.fixture(scope="module")
def case(deck):
    return imported(deck)[0]


@pytest.fixture(scope="module")
def pmo(deck):
    text = (deck / "pmo.dat").read_text(encoding="latin-1")
    return lambda start, end: text.split(start, 1)[1].split(end, 1)[0]


def study_months(text):
    """Return the study's values from each run of five yearly rows."""
    rows = re.findall(r"\b202[3-7]((?: +-?\d+\.\d*){12})", text)
    return np.array([row.split() for row in rows], dtype=float).reshape(-1, 60)[:, SKIPPED:]


def test_productivities_match(case, pmo):
    text = pmo("PRODUTIBILIDADES DAS USINAS", "PRODUTIBILIDADES ACUMULADAS")
    theirs = {n.strip(): float(v) for n, v in re.findall(r"(?m)^ +(\S.*?) +(\d\.\d{4}) *$", text)}
    ours = by_stage(case, "hydros", "productivity_mw_per_m3s")[0]
    assert len(ours) == 155
    assert ours == pytest.approx([theirs[name] for name in case.tables["hydros"].names], abs=1e-4)


def test_maximum_stored_energy_matches_in_every_month(deck, pmo, tmp_path):
    # NEWAVE prints it before flood control.
    lines = (deck / "modif.dat").read_bytes().splitlines(keepends=True)
    deck = shutil.copytree(deck, tmp_path / "deck", copy_function=shutil.copyfile)
    (deck / "modif.dat").write_bytes(b"".join(line for line in lines if b"VMAXT" not in line))
    text = pmo("ENERGIA ARMAZENAVEL MAXIMA POR REE", "ENERGIA ARMAZENADA INICIAL")
    names = re.search(r"CONFIG\. (.*)", text)[1].split()
    theirs = np.array([row.split() for row in re.findall(r"(?m)^ +\d+ (.*)", text)], dtype=float)
    merged = imported(deck, aggregate=True)[0]
    order = [merged.tables["energy_reservoirs"].names.index(name) for name in names]
    ours = by_stage(merged, "energy_reservoirs", "max_storage_gwh")[:STAGES, order]
    np.testing.assert_allclose(ours / GWH_PER_MW_MONTH, theirs, rtol=3e-4, atol=0.06)
    level = merged.tables["storage_levels"].names.index("VminOp NORDESTE")
    share = by_stage(merged, "storage_levels", "level_gwh")[:STAGES, level] / ours[:, 8]
    assert share == pytest.approx(0.233, abs=1e-5)


def test_the_price_of_a_minimum_flow_matches(case, pmo):
    text = pmo("PENALIDADE POR VIOLACAO DE VAZAO MINIMA", "REE: MADEIRA")
    theirs = float(re.search(r"2024 +(\S+)", text)[1]) * 730.5
    assert case.settings.penalties.water_per_hm3 == pytest.approx(theirs, rel=0.01)


def test_rivers_match_once_fictitious_plants_are_resolved(case, pmo):
    text = pmo("CONSIDERA AS USINAS FICTICIAS", "CONFIGURACOES POR")
    theirs = dict(re.findall(r"(?m)^ +\d+ +(\S.{0,11}?) {2,}\d+ +(\S.{0,11}?)(?: {2,}|$)", text))
    hydros = case.tables["hydros"]
    assert [name or "-" for name in hydros.texts["downstream"]] == [theirs[n] for n in hydros.names]


@pytest.mark.parametrize(
    ("column", "start", "end"),
    [
        ("max_mw", "GERACAO TERMICA MAXIMA POR USINA", "GERACAO TERMICA MINIMA POR USINA"),
        ("min_mw", "GERACAO TERMICA MINIMA POR USINA", "INDISPONIBILIDADE PROGRAMADA"),
    ],
)
def test_thermal_limits_match(case, pmo, column, start, end):
    ours = by_stage(case, "thermals", column)[:STAGES].T
    np.testing.assert_allclose(ours, study_months(pmo(start, end)), atol=0.03)


def test_net_demand_matches_in_every_block(case, pmo):
    text = pmo("DADOS DE MERCADO LIQUIDO", "ASSOCIACAO ENTRE REEs")
    theirs = study_months(text).reshape(4, 3, STAGES).T
    small = case.tables["renewables"]
    supply = small.numbers["available_mw"][:STAGES, 0] @ np.eye(4)[small.references["bus"]]
    ours = case.tables["loads"].numbers["demand_mw"][:STAGES, 0] - supply
    np.testing.assert_allclose(ours, theirs, atol=1)


def test_minimum_output_holds_until_the_next_record(case, pmo):
    text = pmo("RESTRICAO DE GERACAO HIDRAULICA MINIMA POR USINA", "CASCATA DAS USINAS")
    rows = [case.tables["limits"].names.index(f"GHMIN {name}") for name in ("ITAIPU", "TUCURUI")]
    ours = by_stage(case, "limits", "min_mw")[:STAGES, rows].T
    np.testing.assert_allclose(ours, study_months(text)[::3])


def post_study_rows(text):
    return np.array(
        [row.split() for row in re.findall(r"\bPOS((?: +-?\d+\.\d*){12})", text)], float
    )


def test_the_post_study_years_have_newaves_demand_and_limits(case, pmo):
    years = slice(STAGES + 12, STAGES + 24)
    small, limits = case.tables["renewables"], case.tables["limits"]
    supply = small.numbers["available_mw"][years, 0] @ np.eye(4)[small.references["bus"]]
    ours = case.tables["loads"].numbers["demand_mw"][years, 0] - supply
    theirs = post_study_rows(pmo("DADOS DE MERCADO LIQUIDO", "ASSOCIACAO ENTRE REEs"))
    np.testing.assert_allclose(ours, theirs.reshape(4, 3, 12).T, atol=1)

    rows = [limits.names.index(f"GHMIN {name}") for name in ("ITAIPU", "TUCURUI")]
    text = pmo("RESTRICAO DE GERACAO HIDRAULICA MINIMA POR USINA", "CASCATA DAS USINAS")
    ours = by_stage(case, "limits", "min_mw")[years, rows].T
    np.testing.assert_allclose(ours, post_study_rows(text)[:6:3])

    groups = [row for row, name in enumerate(limits.names) if name.startswith("AGRINT")]
    theirs = post_study_rows(pmo("LIMITES DOS AGRUPAMENTOS", "***"))[:15].reshape(5, 3, 12).T
    ours = limits.numbers["max_mw"][years, 0][..., groups]
    np.testing.assert_allclose(ours[theirs >= 0], theirs[theirs >= 0])


def test_thermal_minimums_stay_as_in_the_last_december(case, pmo):
    # NEWAVE prints them only within the demand that is left for the other plants.
    text = pmo("DADOS DE DEMANDA LIQUIDA DE ENERGIA", "CEPEL")
    last_year = re.findall(r"2027((?: +-?\d+\.\d*){12})", text)
    change = post_study_rows(text) - np.array([row.split() for row in last_year], float)
    at_bus = np.eye(4)[case.tables["thermals"].references["bus"]]
    least = by_stage(case, "thermals", "min_mw") @ at_bus
    ours = least[STAGES - 12 : STAGES] - least[STAGES : STAGES + 12]
    assert abs(change).max() > 1000
    np.testing.assert_allclose(ours.T[[0, 1, 3]], change, atol=0.3)  # the Northeast's overflows


@pytest.mark.parametrize(
    ("file", "echo"),
    [("loss.dat", "PERDAS"), ("adterm.dat", "ANTECIPACAO"), ("agrint.dat", "AGRUPAMENTO")],
)
def test_a_file_is_called_switched_off_only_if_newave_says_so(deck, pmo, file, echo):
    said = re.search(rf"CONSIDERA {echo}.*?(SIM|NAO)", pmo("DADOS GERAIS", "MICROPENALIDADES"))[1]
    off = next(line for line in imported(deck)[1].splitlines() if "switched off" in line)
    assert (file in off) == (said == "NAO")


def test_the_post_study_demand_of_2024_is_higher(shared):
    demand = by_stage(imported(shared / "data" / "newave-2024-01")[0], "loads", "demand_mw").sum(1)
    assert demand[-12:].mean() - demand[12:24].mean() > 7900


def test_the_first_months_of_2026(shared):
    case = imported(shared / "data" / "newave-2026-01")[0]
    assert case.settings.inflows.annual_term
    changes = {"horizon.stages": 3, "horizon.extra_stages": 0, "inflows.openings": 1}
    solved = solve_case(case.with_changes(changes | {"inflows.max_order": 0}))
    assert solved("thermals", "generation_mw", "ST.CRUZ NOVA")[:3] == pytest.approx([500] * 3)
    sergipe = solved("thermals", "generation_mw", "P. SERGIPE I")[:3]
    assert sergipe == pytest.approx([1517.14, 1395.11, 1194.75])
    assert solved("hydros", "generation_mw", "JACUI") == pytest.approx([0] * 9, abs=1e-6)
    assert solved("renewables", "curtailed_mw").max() < 1e-6
    assert (solved("limits", "value_mw", "RE CSV 23")[6:] < [19801, 17201, 19601]).all()


def test_a_canal_that_the_gauges_hide_becomes_a_diversion(case):
    assert case.tables["diversions"].texts["to"] == ("SEGREDO",)
    assert np.nanmin(case.inflows.values[..., case.inflows.sites.index("JORDAO")]) >= 0


def test_history_stops_at_the_last_real_year_and_ends_with_the_recent_flows(case):
    camargos = case.inflows.values[..., case.inflows.sites.index("CAMARGOS")]
    assert case.inflows.first_year == 1931
    assert np.isfinite(camargos[:91]).all()
    assert np.isnan(camargos[91, :9]).all()
    assert camargos[91, 9:11].tolist() == [63, 74]
    assert camargos[92, [0, 8]].tolist() == [371, 55]
    assert np.isnan(camargos[92, 9:]).all()


@pytest.mark.parametrize(
    ("name", "stages", "weight"), [("newave-2018-01", 60, 0.4), ("newave-2023-10", 51, 0.35)]
)
def test_settings_are_read_and_unused_files_are_named(shared, name, stages, weight):
    folder = shared / "data" / name
    case, omissions = imported(folder)
    assert (case.timeline.reported, case.timeline.stages) == (stages, stages + 60)
    assert (case.settings.horizon.discount_rate, case.settings.risk.tail_weight) == (0.12, weight)
    assert not any(plant.startswith("FICT") for plant in case.tables["hydros"].names)
    unnamed = {path.stem.lower() for path in folder.iterdir() if path.name not in omissions}
    assert unnamed <= {
        "caso", "arquivos", "sistema", "patamar", "c_adic", "confhd", "conft", "term", "clast",
        "exph", "expt", "manutt", "vazoes", "vazpast", "dsvagua", "agrint", "re", "ree", "ghmin",
        "cvar", "curva", "penalid", "volref_saz", "adterm",
    }  # fmt: skip
