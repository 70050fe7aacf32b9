"""The made-up deck with the records of later versions, against values worked out by hand."""

import warnings

import numpy as np
import pytest
from importers.newave import tiny_deck

from headwater import InputError, aggregate, import_newave
from headwater._model.core.series import by_stage
from headwater._model.risk_periods import own_risk

pytest.importorskip("inewave")
pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

FILES = tiny_deck.files()
LNG, CVAR, ANNUAL, WIND, SPECIAL = 55, 61, 83, 86, 95  # lines of dger.dat
INF = np.inf


@pytest.fixture
def imported(tmp_path):
    def run(options=(), out=None, **files):
        named = {
            k.replace("_csv", ".csv") if "_csv" in k else f"{k}.dat": v for k, v in files.items()
        }
        deck = tiny_deck.write(tmp_path / "deck", tiny_deck.files(dict(options)) | named)
        return import_newave(deck, out)

    return run


def series(case, table, name, column):
    return by_stage(case, table, column)[:, case.tables[table].names.index(name)].tolist()


def inserted(file, after, *lines):
    old = FILES[f"{file}.dat"]
    at = len(old) - old[::-1].index(after)
    return [*old[:at], *lines, *old[at:]]


def omissions(run, *arguments, **files):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(*arguments, **files)
    return "\n".join(str(warning.message) for warning in caught)


def test_small_plants_must_be_taken(imported):
    case = imported()
    assert case.tables["renewables"].flags["must_take"].all()
    assert case.settings.penalties.surplus_per_mwh == 0.0065


def test_post_study_records_fill_every_extra_year(imported):
    case = imported(
        {9: 2},
        sistema=inserted("sistema", tiny_deck.years(200)[1], f"POS   {tiny_deck.months(300)}"),
        ghmin=inserted("ghmin", FILES["ghmin.dat"][2], "  2   6 POS   0    20.0",
                       "", "  2   1 PRE   0    30.0", "  2   1 2032  0    40.0"),
        expt=[*FILES["expt.dat"], "   2 POTEF    90.00  7 POS",
              "   2 GTMIN     5.00  1 PRE  12 PRE", "   1 GTMIN    33.00 12 2031 12 2031"],
    )  # fmt: skip
    assert series(case, "loads", "SOUTH", "demand_mw") == pytest.approx([200] * 18 + [300] * 24)
    assert series(case, "limits", "GHMIN LOWER", "min_mw") == (
        [0] * 8 + [12] * 10 + ([12] * 5 + [20] * 7) * 2
    )
    assert series(case, "thermals", "NEWGAS", "max_mw")[18:] == ([70] * 6 + [90] * 6) * 2
    assert series(case, "thermals", "NEWGAS", "min_mw") == [0] * 42
    assert series(case, "thermals", "SÃO JOSÉ", "min_mw")[16:] == [30] + [33] * 25
    merged = aggregate(case)
    assert series(merged, "loads", "SOUTH", "demand_mw")[-1] == pytest.approx(300)


def adterm(*months, lag=2):
    rows = [" " * 22 + "".join(f"{mw:12.2f}" for mw in month) for month in months]
    return ["-", "-", f"    1  SÃO JOSÉ      {lag}", *rows, " 9999"]


def test_lng_is_decided_ahead_within_its_limits(imported):
    case = imported({LNG: 1}, adterm=adterm((100, 50), (500, 0)))
    table = case.tables["thermal_commitments"]
    assert case.tables["thermals"].at("lead_stages", 0).tolist() == [[2, 0]]
    assert table.stages["first_stage"].tolist() == [0, 0, 1, 1]
    assert table.at("output_mw", 0).tolist() == [[100, 50, 162, 10]]


def test_lng_months_must_match_the_lag(imported):
    with pytest.raises(InputError, match=r"adterm\.dat.*lag of 2 and 1 months"):
        imported({LNG: 1}, adterm=adterm((100, 50)))


def test_a_study_that_starts_in_its_last_month(imported):
    case = imported({4: 1, 6: 12, LNG: 1}, adterm=adterm((100, 100), (50, 50)))
    assert case.tables["thermal_commitments"].stages["first_stage"].tolist() == [0, 1]
    assert series(case, "loads", "SOUTH", "demand_mw") == pytest.approx([200] * 13)


def test_cvar_changes_in_time(imported):
    def table(title, *values):
        rows = zip((" 2030", " 2031", "POS  "), values, strict=True)
        return [f"VALORES DE {title} VARIAVEIS NO TEMPO", "-"] + [
            year + f"{value:7.1f}" * 12 for year, value in rows
        ]

    cvar = FILES["cvar.dat"] + table("ALFA", 0, 50, 25) + table("LAMBDA", 10, 0, 40)
    case = imported({CVAR: 2}, cvar=cvar)
    assert [own_risk(case, t) for t in (5, 6, 29)] == [(0.2, 0.1), (0.5, 0.3), (0.25, 0.4)]
    assert not imported(cvar=cvar).tables["risk_periods"]


def special(*lines):
    return {"indices_csv": ["& a note", "RESTRICAO-ELETRICA-ESPECIAL; ; Limits.csv"],
            "limits_csv": list(lines)}  # fmt: skip


def test_special_limits(imported):
    files = special(
        "RE ; 7; 1.0ener_interc(2, 1) - 0.5ger_usih(1)+ 2*ger_usit(2)",
        "&RE ; 8; ger_usih(2)",
        "RE-HORIZ-PER ; 7;2030/01;2030/09",
        "RE-LIM-FORM-PER-PAT ; 7; 2030/08; 2030/12; 1; -1.1e30; 70",
        "RE-LIM-FORM-PER-PAT ; 7; 2030/05; 2030/07; 2; 5; 1.1e30",
    )
    case = imported({SPECIAL: 1}, **files)
    limits, terms = case.tables["limits"], case.tables["limit_terms"]
    row = limits.names.index("RE CSV 7")
    own = terms.references["limit"] == row
    assert np.array(terms.texts["component"])[own].tolist() == ["NORTH-SOUTH", "UPPER", "NEWGAS"]
    assert np.array(terms.texts["direction"])[own][0] == "reverse"
    assert terms.at("coefficient", 0)[0, own].tolist() == [1, -0.5, 2]
    assert limits.numbers["max_mw"][:4, 0, :, row].T.tolist() == [[INF, 70, 70, INF], [INF] * 4]
    assert limits.numbers["min_mw"][:2, 0, :, row].tolist() == [[-INF, 5], [-INF, -INF]]
    assert "RE CSV 7" not in imported(**files).tables["limits"].names


@pytest.mark.parametrize("formula", ["demanda(1)", "ger_usih(1) * ger_usih(2)", "ger_usih(1) + 5"])
def test_a_formula_that_is_not_understood_is_named(imported, formula):
    files = special(f"RE;7;{formula}", "RE-LIM-FORM-PER-PAT;7;2030/08;2030/12;1;0;70")
    assert "limit 7, whose formula" in omissions(imported, {SPECIAL: 1}, **files)


@pytest.mark.parametrize("fields", ["2030/13;2030/12;1;0;7", "2030/08;2030/12;1;0;x",
                                    "2030/08;2030/12;3;0;7", "2030/08;2030/12;1;8;7"])  # fmt: skip
def test_a_damaged_limit_names_its_line(imported, fields):
    with pytest.raises(InputError, match=r"limits\.csv, row 2"):
        imported({SPECIAL: 1}, **special("RE;7;ger_usih(1)", f"RE-LIM-FORM-PER-PAT;7;{fields}"))


def test_an_interchange_limit_without_a_start_starts_with_the_study(imported):
    def agrint(dates):
        return [*FILES["agrint.dat"][:-2], f"   1  {dates}     40.     45.", " 999"]

    most = imported(agrint=agrint("         8 2030")).tables["limits"].numbers["max_mw"]
    assert most[:3, 0, :, 0].tolist() == [[40, 45], [40, 45], [60, 60]]
    with pytest.raises(InputError, match=r"agrint\.dat, row 9"):
        imported(agrint=agrint("13 2030  8 2031"))


def test_inflow_settings(imported):
    usual, annual = (imported(o).settings.inflows for o in ({20: 0}, {ANNUAL: "   3    0"}))
    assert (usual.max_order, usual.annual_term, usual.order_selection) == (0, False, "newave")
    assert (annual.max_order, annual.annual_term) == (1, True)


@pytest.mark.parametrize("title", ["PMO 1999", " 999 99999", "2030 study", "９９９"])
def test_a_title_is_only_a_title(imported, title):
    usual = imported().fingerprint
    titled = {
        name.removesuffix(".dat"): "\n".join([title, *lines[1:]]).encode()
        for name, lines in FILES.items()
        if isinstance(lines, list) and name != "cvar.dat"
    }
    case = imported(**titled)
    assert (case.fingerprint, case.settings.name) == (usual, title.strip())


def test_nines_in_values_and_names_are_kept(imported):
    c_adic = [line.replace("   999.", " 99999.") for line in FILES["c_adic.dat"]]
    clast = [line.replace("Carvao  ", "Oil 9999") for line in FILES["clast.dat"]]
    case = imported(c_adic=c_adic, clast=clast)
    assert series(case, "loads", "NORTH", "demand_mw")[0] == pytest.approx(100 + 99999 - 989)
    assert case.tables["thermals"].texts["group"][0] == "Oil 9999"


def test_the_seasonal_layout_of_blocks(imported):
    months = "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ"
    factors = [" 1.3000" * 12, " 0.9000" * 12]
    seasonal = [*FILES["patamar.dat"][:6], *(f" {m}  0.2500  0.7500" for m in months.split()),
                " SUBSISTEMA", *"---", "   1", *factors, "   2", *factors, "9999"]  # fmt: skip
    assert imported().fingerprint == imported({40: 0}, patamar=seasonal).fingerprint


def test_a_wind_farm_makes_its_mean_output(imported):
    history = [
        f"VENTO-HIST; 4; {year}/{month:02}; {year}/{month:02}; {month + extra}; 1"
        for year, extra in ((2001, -1), (2002, 1))
        for month in range(1, 13)
    ]
    farm = ["PEE-CAD; 1; Coast", "PEE-SUBM; 1; 2", "PEE-POSTO; 1; 4",
            "PEE-POT-INST-PER; 1; 2030/01; 2031/12; 200",
            "PEE-FPVP-LIN-PU-PER; 1; 2030/01; 2031/12; -0.1; 0.05",
            "PEE-CONFIG-PER; 1; 2030/09; 2030/09; nãoexistente",
            "PEE-GER-PROF-PER-PAT; 1; 2030/08; 2030/08; 1; 0.5"]  # fmt: skip
    index = ["PARQUE-EOLICO-EQUIVALENTE-CADASTRO;;wind.csv"]
    case = imported({WIND: 1}, indices_csv=index, wind_csv=farm + history)
    available = case.tables["renewables"].numbers["available_mw"][:3, 0, :, -1]
    assert available.tolist() == [[50, 50], [30, 60], [0, 0]]
    assert "no VENTO-HIST" in omissions(imported, {WIND: 1}, indices_csv=index, wind_csv=farm)


def test_the_readme_says_what_is_used_and_ranks_the_rest(imported, tmp_path):
    files = {"adterm": adterm((99, 99), lag=1), "sar": ["-"], "bid": ["-"], "other_csv": ["1;2"],
             "gtminpat": ["-", "-", "  1     1"], "tecno": ["-", "-"]}  # fmt: skip
    imported({LNG: 1, 60: 1}, tmp_path / "case", **files)
    text = (tmp_path / "case" / "README.md").read_text("utf-8")
    order = ["## Represented", "adterm.dat", "prices much", "sar.dat", "unknown effect",
             "other.csv", "prices little", "gtminpat.dat", "Of no effect", "bid.dat",
             "tecno.dat"]  # fmt: skip
    places = [text.index(words) for words in order]
    assert places == sorted(places)
