"""What the compiled code needs of Numba and llvmlite, some of which they do not promise to keep."""

from importlib import import_module, metadata

from headwater._base.errors import HeadwaterError

NUMBA = "numba>=0.61.2,<0.69"  # as in pyproject.toml
_NEEDED = {
    "numba.core.imputils": ("lower_getattr_generic", "lower_setattr_generic"),
    "numba.core.typing.templates": ("AttributeTemplate", "infer_getattr"),
    "numba.extending": ("intrinsic", "models", "register_model"),
    "llvmlite.ir": ("PointerType",),
}


def check_numba() -> None:
    """Refuse a Numba that cannot be loaded or that lacks a part."""
    try:
        for module, names in _NEEDED.items():
            for name in names:
                getattr(import_module(module), name)
    except (ImportError, AttributeError, OSError) as error:
        raise unfit_numba(error) from error


def unfit_numba(error: Exception) -> HeadwaterError:
    """Return the error for a Numba that cannot compile the solver."""
    reason = str(error).strip().partition("\n")[0]
    return HeadwaterError(
        f"The solver cannot be compiled with Numba {_version('numba')} and llvmlite "
        f"{_version('llvmlite')} ({type(error).__name__}: {reason}). Leave NUMBA_DISABLE_JIT "
        f'unset, and install a version that Headwater supports: pip install "{NUMBA}"'
    )


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"
