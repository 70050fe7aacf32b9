import pytest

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
