"""Numba's settings and its cache of machine code."""

import ctypes
import hashlib
import inspect
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import llvmlite
import numba
from llvmlite import binding

from headwater._base.errors import HeadwaterWarning
from headwater._base.files import try_writing
from headwater._base.platforms import has_private_contents, is_private, on_windows
from headwater._lp.native.versions import unfit_numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime nothing can allocate or count references. NaN and infinity keep their
# meaning, because a failed solve shows itself through them.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_PACKAGE = Path(__file__).parents[2]


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled code calls."""
    jit = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
    return cast(Function, jit(function))


class EntryPoint:
    """A C function of ints and structs that returns an int, compiled or loaded from the cache.

    Python calls it without the GIL, giving structs by address; compiled code calls its `address`.
    """

    def __init__(self, function: Callable[..., int], *arguments: Any) -> None:
        kinds = [numba.int64 if kind is int else kind.numba_type for kind in arguments]
        try:
            self._code = _compile(function, numba.int64(*kinds))
        except Exception as error:  # Numba and LLVM raise many kinds
            raise unfit_numba(error) from error
        self.address: int = self._code.address
        self._call = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + len(kinds)))(self.address)

    def __call__(self, *arguments: int) -> int:
        """Run the function."""
        return int(self._call(*arguments))


def _compile(function: Callable[..., int], signature: Any) -> Any:
    folder = _cache_folder(Path(inspect.getfile(function)))
    if folder is not None:
        try:
            with _caching_in(folder):
                return numba.cfunc(signature, cache=True, **_OPTIONS)(function)
        except (OSError, EOFError, UnpicklingError):  # a full disk or a damaged file
            for file in folder.glob("*/*.nb[ci]"):
                with suppress(OSError):
                    file.unlink()
    return numba.cfunc(signature, **_OPTIONS)(function)


def is_cached(function: Callable[..., int]) -> bool:
    """Say whether an entry point for this function has been compiled before."""
    folder = _cache_folder(Path(inspect.getfile(function)))
    return folder is not None and any(folder.glob(f"*/*.{function.__name__}-*.nbc"))


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder(module: Path) -> Path | None:
    """Return a writable folder named after the sources and the processor.

    Numba misses changes to callees. It also numbers its files without a lock, so unlike machines
    that share a folder could load each other's code.
    """
    versions = numba.__version__, llvmlite.__version__, sys.version
    digest = hashlib.sha256(ascii((versions, _processor(), str(module))).encode())
    for path in sorted(_sources(module, set())):
        digest.update(path.read_bytes())
    for root in _cache_roots():
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder := _trusted_folder(root, digest.hexdigest()[:16]):
                try_writing(folder)
                return folder
            if _is_chosen(root):
                message = (
                    f"HEADWATER_CACHE is not used: {root} belongs to another user, or others may "
                    "change what is in it. Give a folder that only you may write to."
                )
                warnings.warn(message, HeadwaterWarning, stacklevel=1)
    return None


def _processor() -> tuple[object, ...]:
    """Return what Numba compiles for: this processor, unless its settings name another."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        features = binding.get_host_cpu_features().flatten()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX
    return binding.get_process_triple(), binding.get_host_cpu_name(), features, *settings


def _trusted_folder(root: Path, name: str) -> Path | None:
    """Make a folder in `root`, unless someone else could put code there for us to run."""
    folder = root.resolve() / name
    if on_windows():  # Python cannot read its permissions, but a user's profile is private
        profile = filter(None, map(os.environ.get, ("USERPROFILE", "LOCALAPPDATA")))
        if not _is_chosen(root) and not any(Path(p).resolve() in folder.parents for p in profile):
            return None
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder
    if not is_private(folder.parent):
        return None
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder if is_private(folder) and has_private_contents(folder) else None


def _is_chosen(root: Path) -> bool:
    return root == Path(os.environ.get("HEADWATER_CACHE", ""))


def _sources(module: Path, found: set[Path]) -> set[Path]:
    """Add a module's file to those found, with all of Headwater's that it imports names from."""
    if module not in found and module.is_file():
        found.add(module)
        for name in re.findall(r"^from headwater\.([\w.]+)", module.read_text("utf-8"), re.M):
            _sources(_PACKAGE.joinpath(*name.split(".")).with_suffix(".py"), found)
    return found


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("HEADWATER_CACHE"):
        yield Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            yield Path(base, "headwater")
    with suppress(RuntimeError):  # no home folder
        yield Path.home() / ".cache" / "headwater"
    yield Path(tempfile.gettempdir(), f"headwater-{os.getuid() if hasattr(os, 'getuid') else 0}")
