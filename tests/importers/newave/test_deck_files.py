"""Decks as they arrive: zipped, renamed, of other versions, incomplete or damaged."""

import sys
import zipfile

import pytest
from importers.newave import tiny_deck
from typer.testing import CliRunner

from headwater import HeadwaterError, HeadwaterWarning, InputError, import_newave, load_case
from headwater._cli.app import app
from headwater._importers.newave import files as deck_files

pytest.importorskip("inewave")
pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")

FILES = tiny_deck.files()
REQUIRED = [f"{n}.dat" for n in ("sistema", "confhd", "conft", "term", "clast", "hidr", "vazoes")]
OPTIONAL = sorted(FILES.keys() - {*REQUIRED, "dger.dat", "ree.dat"})


@pytest.fixture(scope="module")
def fingerprint(tmp_path_factory):
    return import_newave(tiny_deck.write(tmp_path_factory.mktemp("deck"), FILES)).fingerprint


def zipped(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, tiny_deck.encoded(content))
    return path


def without(name):
    return {other: content for other, content in FILES.items() if other != name}


def test_a_zip_with_a_sub_folder_and_any_letter_case(tmp_path, fingerprint):
    contents = {f"NW2030/Deck/{name.title()}": content for name, content in FILES.items()}
    assert import_newave(zipped(tmp_path / "deck.zip", contents)).fingerprint == fingerprint


def test_files_named_through_caso_and_arquivos(tmp_path, fingerprint):
    contents = dict(FILES)
    contents["GERAL.D30"], contents["sis.d30"] = (
        contents.pop("dger.dat"),
        contents.pop("sistema.dat"),
    )
    contents["caso.dat"] = ["nomes.d30"]
    contents["NOMES.D30"] = [f"{'':28}: geral.d30", f"{'':28}: SIS.D30"]
    assert import_newave(tiny_deck.write(tmp_path, contents)).fingerprint == fingerprint


def test_600_gauges(tmp_path, fingerprint):
    contents = tiny_deck.files({21: "2001   1"}) | {"vazoes.dat": tiny_deck.vazoes(600)}
    contents["hidr.dat"] = contents["hidr.dat"].ljust(600 * 792, b"\0")
    assert import_newave(tiny_deck.write(tmp_path, contents)).fingerprint == fingerprint


def test_an_old_deck_with_no_ree_file_and_a_short_dger(tmp_path):
    contents = without("ree.dat") | {"dger.dat": FILES["dger.dat"][:45]}
    case = import_newave(tiny_deck.write(tmp_path, contents), aggregate=True)
    assert case.tables["energy_reservoirs"].names == ("NORTH", "SOUTH")
    assert case.settings.risk.tail_weight == 0


@pytest.mark.parametrize("name", OPTIONAL)
def test_a_missing_optional_file_is_named_with_its_effect(tmp_path, name):
    with pytest.warns(HeadwaterWarning, match=f"{name}: missing, so"):
        import_newave(tiny_deck.write(tmp_path, without(name)))


@pytest.mark.parametrize("name", REQUIRED)
@pytest.mark.parametrize("damage", ["missing", "empty", "cut", "noise"])
def test_a_missing_or_damaged_file_is_named_and_nothing_is_written(tmp_path, name, damage):
    whole = tiny_deck.encoded(FILES[name])
    cut = whole[: len(whole) // 2 + 1] if name != "conft.dat" else whole[:-20]
    damaged = {"empty": b"", "cut": cut, "noise": b"not what it was\n" * 50}
    contents = without(name) if damage == "missing" else FILES | {name: damaged[damage]}
    with pytest.raises(InputError, match=name):
        import_newave(tiny_deck.write(tmp_path / "deck", contents), tmp_path / "case")
    assert [path.name for path in tmp_path.iterdir()] == ["deck"]


@pytest.mark.parametrize("name", OPTIONAL)
def test_a_garbled_optional_file_is_not_taken_for_an_empty_one(tmp_path, name):
    with pytest.raises(InputError, match=name):
        import_newave(tiny_deck.write(tmp_path, FILES | {name: b"not what it was\n" * 50}))


def test_a_bad_modification_is_given_with_its_line(tmp_path):
    contents = FILES | {"modif.dat": [*FILES["modif.dat"], " VOLMAX lots '%'"]}
    with pytest.raises(InputError, match=r'modif.dat, row 8: "VOLMAX lots'):
        import_newave(tiny_deck.write(tmp_path, contents))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("c_adic.dat", "999.", "9o9."),
        ("patamar.dat", "1.3000", "1,3000"),
        ("conft.dat", "EX", "XE"),
    ],
)
def test_a_misspelt_value_is_not_read_as_blank(tmp_path, name, good, bad):
    lines = [line.replace(good, bad, 1) for line in FILES[name]]
    with pytest.raises(InputError, match=f'{name}.*"{bad}"'):
        import_newave(tiny_deck.write(tmp_path, FILES | {name: lines}))


def test_a_blank_line_does_not_end_a_list(tmp_path, fingerprint):
    contents = FILES | {n: [*FILES[n][:3], "", *FILES[n][3:]] for n in ("conft.dat", "confhd.dat")}
    assert import_newave(tiny_deck.write(tmp_path, contents)).fingerprint == fingerprint


def test_a_river_in_a_circle(tmp_path):
    lines = list(FILES["confhd.dat"])
    lines[3] = tiny_deck.confhd(2, "LOWER", 2, 3, 2)
    with pytest.raises(InputError, match=r"confhd\.dat.*circle"):
        import_newave(tiny_deck.write(tmp_path, FILES | {"confhd.dat": lines}))


@pytest.mark.parametrize("name", ["../outside.dat", "..\\outside.dat"])
def test_a_zip_that_points_outside_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="outside the zip"):
        import_newave(zipped(tmp_path / "deck.zip", FILES | {name: b"x"}), tmp_path / "case")
    assert [path.name for path in tmp_path.iterdir()] == ["deck.zip"]


@pytest.mark.parametrize("limit", ["MAX_ZIP_BYTES", "MAX_FILE_BYTES"])
def test_a_zip_past_a_size_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(deck_files, limit, 100_000)
    with pytest.raises(InputError, match=r"over \d+ MB"):
        import_newave(zipped(tmp_path / "deck.zip", FILES))


def test_what_is_not_one_deck(tmp_path):
    (tmp_path / "text.zip").write_text("no zip")
    zipped(tmp_path / "two.zip", {"a/dger.dat": b"", "b/dger.dat": b""})
    expected = {
        "text.zip": "not a sound zip",
        "two.zip": "several",
        "": "no caso",
        "x": "not exist",
    }
    for name, message in expected.items():
        with pytest.raises(InputError, match=message):
            import_newave(tmp_path / name)


def test_a_folder_in_use_is_left_alone(tmp_path):
    deck = tiny_deck.write(tmp_path, FILES)
    with pytest.raises(InputError, match="already exists"):
        import_newave(deck, deck)
    assert {path.name for path in deck.iterdir()} == FILES.keys()


def test_without_inewave_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "inewave.newave", None)
    with pytest.raises(HeadwaterError, match=r"headwater\[newave\]"):
        import_newave(tmp_path)


def test_the_commands(tmp_path):
    deck, plants, merged = (str(tmp_path / name) for name in ("deck", "plants", "merged"))
    tiny_deck.write(tmp_path / "deck", FILES)
    for command in (["import", "newave", deck, plants], ["aggregate", plants, merged]):
        assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    assert load_case(merged).tables["energy_reservoirs"].names == ("HILLS", "PLAINS")
