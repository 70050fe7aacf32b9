import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from headwater import HeadwaterError, InputError
from headwater._results.folder import check_output, publishing, recover

OLD = {"summary.json": "old", "tables/a.parquet": "old a", "gone/b.csv": "old b"}
NEW = {"summary.json": "new", "tables/a.parquet": "new a", "tables/c.parquet": "new c"}
FOREIGN = {"notes.txt": "mine", "tables/mine.csv": "mine", "checkpoint/x": "cuts", ".keep": ""}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(out, files, kind="run"):
    with publishing(out, kind) as staging:
        write(staging, files)


def contents(out):
    files = {file.relative_to(out).as_posix(): file for file in out.rglob("*") if file.is_file()}
    return {name: file.read_text() for name, file in files.items() if ".headwater" not in name}


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "out", FOREIGN)
    publish(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_new_output_replaces_the_old_and_nothing_else(out):
    publish(out, NEW)
    assert contents(out) == NEW | FOREIGN
    assert not (out / "gone").exists()
    assert [file.name for file in out.glob(".headwater*")] == [".headwater-files.json"]


def test_a_file_that_someone_edited_is_not_removed(out):
    write(out, {"gone/b.csv": "old b, with my remarks"})
    publish(out, NEW)
    assert contents(out)["gone/b.csv"] == "old b, with my remarks"


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failure_leaves_earlier_output_whole(out, failure):
    with pytest.raises(type(failure)), publishing(out, "run") as staging:
        write(staging, NEW)
        raise failure
    assert contents(out) == OLD | FOREIGN
    assert len(list(out.glob(".headwater*"))) == 1


def test_a_full_disk_that_shows_only_on_flushing_leaves_earlier_output_whole(out, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="full"):
        publish(out, NEW)
    assert contents(out) == OLD | FOREIGN


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), publishing(tmp_path / "new", "run"):
        raise ZeroDivisionError
    assert list(tmp_path.iterdir()) == []


def test_what_a_killed_run_left_is_cleared_by_the_next(out):
    script = (
        "import os, sys; from headwater._results.folder import publishing\n"
        "with publishing(sys.argv[1], 'run') as staging:\n"
        "    (staging / 'summary.json').write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, out], check=False).returncode == 9
    assert contents(out) == OLD | FOREIGN
    assert list(out.glob(".headwater-unfinished*"))
    publish(out, NEW)
    assert not list(out.glob(".headwater-unfinished*"))


def test_the_work_of_a_living_run_is_not_cleared(out):
    with publishing(out, "run") as slow:
        write(slow, NEW)
        publish(out, OLD)
    assert contents(out) == NEW | FOREIGN


@pytest.mark.parametrize("moves", range(len(NEW) + 1))
def test_a_swap_cut_short_never_looks_whole_and_is_finished_later(out, monkeypatch, moves):
    allowed, replace = iter(range(moves)), Path.replace

    def failing(source, target):
        if next(allowed, None) is None:
            raise PermissionError("in use")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing)
        with pytest.raises(HeadwaterError, match="the new results are safe"):
            publish(out, NEW)
    assert "summary.json" not in contents(out) or contents(out) == NEW | FOREIGN
    recover(out)
    assert contents(out) == NEW | FOREIGN


def test_a_foreign_file_under_one_of_our_names_is_refused_up_front(tmp_path):
    write(tmp_path, {"report.html": "my thesis"})
    with pytest.raises(InputError, match=r"overwrite report\.html"):
        check_output(tmp_path, "run")


@pytest.mark.parametrize("name", ["notes.txt", "notes.txt/below.csv"])
def test_a_clash_found_late_loses_neither_side(out, name):
    with pytest.raises(InputError, match=r"overwrite notes\.txt"):
        publish(out, {name: "ours"})
    (aside,) = out.glob("headwater-*/output")
    assert (aside / name).read_text() == "ours"
    assert (OLD | FOREIGN).items() <= contents(out).items()


def test_unusable_folders_are_refused(out, tmp_path):
    write(tmp_path, {"case/case.toml": ""})
    for folder, kind, reason in [
        (out, "sweep", "another kind"),
        (out / "notes.txt", "run", "is a file"),
        (out / "notes.txt" / "below", "run", "is a file"),
        (tmp_path / "case", "run", "case folder"),
    ]:
        with pytest.raises(InputError, match=reason):
            check_output(folder, kind)


def test_a_list_of_files_removes_nothing_outside_its_folder(out, tmp_path):
    write(tmp_path, {"precious": "1234"})
    manifest = json.loads((out / ".headwater-files.json").read_text())
    manifest["files"] |= {"../precious": 4, str(tmp_path / "precious"): 4}
    (out / ".headwater-files.json").write_text(json.dumps(manifest))
    publish(out, NEW)
    assert (tmp_path / "precious").read_text() == "1234"
