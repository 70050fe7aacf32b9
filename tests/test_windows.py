"""The rules of Windows, imitated."""

import ast
import errno
import io
import ntpath
import os
import re
import signal
import stat
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from commands import CASES, command, exactly, small

import headwater
from headwater import HeadwaterError, InputError
from headwater._base.files import replacing
from headwater._base.interrupts import Clock, watching
from headwater._base.platforms import path_flaw
from headwater._cli import options, terminal
from headwater._results.folder import check_output, publishing, recover

pytestmark = pytest.mark.filterwarnings("ignore::headwater.HeadwaterWarning")


@pytest.fixture(scope="module")
def compiled():
    """The solver is loaded first, or it would be compiled afresh for Windows' cache."""
    headwater.train(small("plain", **exactly(1)))


@pytest.fixture
def windows(compiled, monkeypatch):
    monkeypatch.setattr("headwater._base.platforms.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("headwater._base.files._PAUSES", (0, 0, 0))


def refuse(monkeypatch, names, when, code=errno.EACCES):
    """Make these functions of `os` fail for some paths."""

    def guarded(function):
        def call(*arguments, **keywords):
            for path in arguments[:2]:
                if isinstance(path, str | Path) and when(str(path)):
                    raise OSError(code, os.strerror(code), str(path))
            return function(*arguments, **keywords)

        return call

    for name in names.split():
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def is_open(path):
    """Say whether this process has the file, or one in the folder, open or mapped."""
    held = re.findall(r" (/.*)", Path("/proc/self/maps").read_text("utf-8"))
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            held.append(str(link.readlink()))
    return any(f"{each}/".startswith(f"{path}/") for each in held)


@pytest.fixture
def open_files_stay(windows, monkeypatch):
    if not Path("/proc/self/fd").is_dir():
        pytest.skip("open files are found through /proc")
    refuse(monkeypatch, "rename replace unlink", is_open)


def publish(out, text):
    with publishing(out, "run") as staging:
        (staging / "table.csv").write_text(text)


def test_a_run_never_moves_a_file_that_it_has_open(open_files_stay, tmp_path, monkeypatch):
    monkeypatch.delattr("shutil.copytree")  # the way round a scanner must not hide our own files
    case = small("plain", **exactly(2), simulation__scenarios=3, training__checkpoint_seconds=0)
    first = headwater.run(case, tmp_path, report=False)
    kept = first.table("buses", ["demand_mw"]), first.statistics("buses"), first.convergence
    first.to_excel()
    policy = headwater.load_policy(tmp_path)
    second = headwater.run(case, tmp_path, resume=True, start_from=policy, report=False)
    assert second.table("buses", ["demand_mw"]).equals(kept[0])
    assert not [text for text in second.summary["warnings"] if "checkpoint" in text]
    assert [file.name for file in tmp_path.glob(".*")] == [".headwater-files.json"]


def test_a_result_that_is_open_elsewhere_is_replaced_once_closed(open_files_stay, tmp_path):
    publish(tmp_path, "old")
    with (tmp_path / "table.csv").open():
        with pytest.raises(HeadwaterError, match="Close any program"):
            publish(tmp_path, "new")
        with (
            pytest.raises(PermissionError, match=r"open in another program.*/table\.csv"),
            replacing(tmp_path / "table.csv") as draft,
        ):
            draft.touch()
    recover(tmp_path)
    assert (tmp_path / "table.csv").read_text() == "new"


def test_a_scanner_that_lets_go_is_waited_for(windows, tmp_path, monkeypatch):
    busy = iter([True, True])
    refuse(monkeypatch, "replace", lambda _: next(busy, False))
    publish(tmp_path, "new")
    assert (tmp_path / "table.csv").read_text() == "new"


def test_a_scanner_that_holds_a_new_file_loses_no_output(open_files_stay, tmp_path):
    with publishing(tmp_path, "study") as staging:
        publish(staging / "inner", "new")
        scanner = (staging / "inner/table.csv").open()
    scanner.close()
    assert (tmp_path / "inner/table.csv").read_text() == "new"
    check_output(tmp_path / "inner", "run")
    with pytest.raises(InputError, match='"study"'):
        check_output(tmp_path, "run")


def test_a_closed_folder_is_tried_once(windows, tmp_path, monkeypatch):
    """`os.access` calls it writable, as on Windows."""
    tries = []
    refuse(monkeypatch, "open", lambda path: str(tmp_path) in path and not tries.append(path))
    with pytest.raises(InputError, match="cannot be written to"):
        check_output(tmp_path / "out", "run")
    assert len(tries) == 1
    assert options.beside(tmp_path, "results") == Path(f"{tmp_path.stem}-results")


def test_output_is_never_made_in_a_folder_for_its_owner_alone(tmp_path):
    (tmp_path / "usual").mkdir()
    with publishing(tmp_path / "out", "run") as staging:
        modes = {stat.S_IMODE(each.stat().st_mode) for each in (staging, staging.parent)}
    assert modes == {stat.S_IMODE((tmp_path / "usual").stat().st_mode)}


def test_a_missing_drive_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InputError, match="cannot be reached"):
        check_output(tmp_path, "run")


def test_a_long_path_is_refused_only_if_the_output_would_not_fit(windows, tmp_path, monkeypatch):
    longest = tmp_path / ("x" * (178 - len(str(tmp_path))))
    check_output(f"{longest}x", "run")
    refuse(monkeypatch, "open mkdir rename replace", lambda path: len(path) > 259, errno.ENOENT)
    with pytest.raises(InputError, match="over 179 characters"):
        check_output(f"{longest}x", "run")
    case = small("everything", **exactly(1), simulation__scenarios=2)
    assert headwater.run(case, longest, report=False).tables


@pytest.mark.parametrize("path", ["NUL", "runs/con.xlsx", r"C:\a\com1\b", "a?", "12:30", "a /b"])
def test_names_that_windows_cannot_have_are_refused(windows, path):
    with pytest.raises(InputError, match="Windows"):
        headwater.write_example("guatemala", path)


@pytest.mark.parametrize("path", [r"C:\a b", r"\\host\share\a", r"\\?\C:\a", "../conta", "C:a"])
def test_usual_windows_paths_are_taken(windows, path):
    assert path_flaw(path) is None


def test_a_case_saved_on_another_drive_keeps_its_end_policy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small("plain").save("a")
    Path("long").mkdir()
    case = headwater.load_case("a", {"horizon.end_policy": "../long"})
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath(r"C:\long", r"D:\b"))
    case.save("b")
    saved = tomllib.loads(Path("b/case.toml").read_text("utf-8"))["horizon"]["end_policy"]
    assert Path(saved).is_absolute()
    assert Path(saved).samefile("long")


@pytest.mark.parametrize("path", [r"C:\Users\long", r"..\results"])
def test_backslashes_that_toml_misreads_get_a_remedy(tmp_path, path):
    small("plain").save(tmp_path)
    file = tmp_path / "case.toml"
    file.write_text(file.read_text().replace("[horizon]", f'[horizon]\nend_policy = "{path}"'))
    with pytest.raises(InputError, match=r"(write|with) /"):
        headwater.load_case(tmp_path)


def test_ctrl_break_waits_for_the_end_of_the_iteration(monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGWINCH, raising=False)
    with watching(clock := Clock()):
        signal.raise_signal(signal.SIGBREAK)
    assert clock.is_interrupted


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("cp850", "Itaipú ± 2 hm³ CO2 \\u0141"), ("ascii", "Itaip\\xfa +/- 2 hm3 CO2 \\u0141")],
)
def test_signs_that_a_code_page_lacks_are_spelt_out(encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    terminal.say("Itaipú ± 2 hm³ CO₂ Ł", stream)
    assert stream.buffer.getvalue().decode(encoding).strip() == shown


def test_a_terminal_with_a_code_page_gets_plain_progress(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stdout", stream)
    with terminal.showing_progress() as show:
        show(headwater.Progress("simulating", 1, 2))
    assert stream.buffer.getvalue().strip() == b"Scenario 1/2"


def test_the_next_command_is_quoted_as_cmd_reads_it(windows):
    assert terminal.as_typed(r"C:\my plans") == r'"C:\my plans"'
    assert terminal.as_typed(r"C:\plans") == r"C:\plans"


def test_a_run_prints_in_a_code_page(tmp_path):
    line = ["run", CASES / "plain", "--out", tmp_path / "Łódź", "--iterations", 2, "--scenarios", 3]
    done = command(*line, env={"PYTHONIOENCODING": "cp850"}, encoding="cp850")
    assert done.returncode == 0, done.stderr
    assert "\\u0141ód\\u017a" in done.stdout


def test_no_text_file_is_left_to_the_code_page():
    sources = Path(headwater.__file__).parent.rglob("*.py")
    nodes = (node for file in sources for node in ast.walk(ast.parse(file.read_bytes())))
    calls = [ast.unparse(node) for node in nodes if isinstance(node, ast.Call)]
    opening = [call for call in calls if re.search(r"\.(\w+_text\(|open\((\)|'[rwxa]'))", call)]
    assert opening
    assert not [call for call in opening if "utf-8" not in call]
