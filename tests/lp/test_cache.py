import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from headwater import HeadwaterError, HeadwaterWarning
from headwater._lp.native import jit
from headwater._lp.native.jit import EntryPoint, is_cached


def twice(number):
    return 2 * number


@pytest.fixture(autouse=True)
def nowhere_to_write(tmp_path, monkeypatch):
    """A file stands where each usual folder would be, which stops root too."""
    (tmp_path / "file").touch()
    for name in ("HEADWATER_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    jit._cache_folder.cache_clear()
    yield
    jit._cache_folder.cache_clear()


def test_without_a_home_the_cache_is_in_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert not is_cached(twice)
    assert EntryPoint(twice, int)(21) == 42
    assert is_cached(twice)
    assert list(tmp_path.glob("headwater-*/*/*/*.nbc"))


def test_with_no_writable_folder_at_all_code_still_compiles():
    assert EntryPoint(twice, int)(4) == 8
    assert not is_cached(twice)


def test_a_damaged_cache_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("HEADWATER_CACHE", str(tmp_path / "cache"))
    EntryPoint(twice, int)
    for file in tmp_path.glob("cache/*/*/*.nb[ci]"):
        file.write_bytes(file.read_bytes()[:40])
    assert EntryPoint(twice, int)(5) == 10


@pytest.fixture
def filled(tmp_path, monkeypatch):
    """A cache that holds `twice`, and that the next call looks at afresh."""
    monkeypatch.setenv("HEADWATER_CACHE", str(tmp_path / "above/cache"))
    EntryPoint(twice, int)
    assert is_cached(twice)
    jit._cache_folder.cache_clear()
    return tmp_path / "above/cache"


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("llvmlite.binding.get_host_cpu_name", lambda: "another"),
        ("llvmlite.binding.get_host_cpu_features", lambda: SimpleNamespace(flatten=lambda: "+sse")),
        ("numba.config.CPU_NAME", "generic"),
        ("numba.config.CPU_FEATURES", "+sse"),
    ],
)
def test_another_processor_has_another_folder(filled, monkeypatch, name, other):
    monkeypatch.setattr(name, other)
    assert not is_cached(twice)
    assert len(list(filled.iterdir())) == 2


@pytest.mark.parametrize(
    "modes",
    [
        {".": 0o777},
        {".": 0o770},
        {".": 0o1777},
        {"..": 0o777},
        {"*": 0o707},
        {"*": 0o755, "*/*": 0o777},
    ],
    ids=str,
)
def test_a_folder_that_others_may_write_to_is_passed_over(filled, modes):
    for pattern, mode in modes.items():
        for path in filled.glob(pattern) if "*" in pattern else [filled / pattern]:
            path.chmod(mode)
    with pytest.warns(HeadwaterWarning, match="only you may write"):
        assert not is_cached(twice)
    assert EntryPoint(twice, int)(1) == 2


def test_a_folder_that_others_may_only_read_is_used(filled):
    filled.parent.chmod(0o1777)
    for path in (filled, *filled.rglob("*")):
        path.chmod(0o755)
    assert is_cached(twice)


def test_another_users_folder_is_passed_over(filled, monkeypatch):
    monkeypatch.setattr(os, "getuid", lambda: filled.stat().st_uid + 1)
    with pytest.warns(HeadwaterWarning, match="another user"):
        assert not is_cached(twice)


def test_windows_keeps_its_cache_within_the_profile(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "on_windows", lambda: True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "shared"))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "own"))
    EntryPoint(twice, int)
    assert {file.relative_to(tmp_path).parts[0] for file in tmp_path.rglob("*.nbc")} == {"own"}


def test_a_numba_that_cannot_compile_is_named(monkeypatch):
    monkeypatch.delattr("numba.cfunc")
    with pytest.raises(HeadwaterError, match=r"cannot be compiled with Numba 0\.\d+.*pip install"):
        EntryPoint(twice, int)


def test_a_numba_that_lacks_a_private_part_is_named():
    script = (
        "from numba.core import imputils; del imputils.lower_setattr_generic\n"
        "import headwater._lp.native.struct"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    last = done.stderr.splitlines()[-1]
    assert "HeadwaterError: The solver cannot be compiled" in last
    assert "lower_setattr_generic" in last
