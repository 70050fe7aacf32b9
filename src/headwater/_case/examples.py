"""The bundled cases."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from headwater._base.arguments import checked
from headwater._base.errors import InputError
from headwater._case.case import Case
from headwater._case.files.disk import write_folder
from headwater._case.files.words import Names, quoted, suggest
from headwater._case.load import load_case
from headwater._case.save import case_workbook

_HOME = Path(__file__).parent.parent / "_examples"
# A variant holds only the files in which it differs from its base.
_BASES = {"three-bus-pressures": "three-bus"}


def example_names() -> list[str]:
    """Return the names of the bundled cases."""
    return sorted(file.parent.name for file in _HOME.glob("*/case.toml"))


@checked
def write_example(name: str, path: str | PathLike[str], excel: bool = False) -> Path:
    """Write a bundled case and return the path to run. No existing file is ever overwritten.

    With `excel` the folder gets one workbook. A path that ends in .xlsx is the workbook itself.
    """
    examples, path = Names(example_names()), Path(path)
    if (found := examples.find(name)) is None:
        raise InputError(f"There is no example {quoted(name)}. {suggest(name, examples.names)}")
    name = examples.names[found]
    files = _files_of(name)
    if path.suffix.lower() == ".xlsx":
        with _loaded(files) as (case, _):
            case.save(path)
        return path
    if excel:
        with _loaded(files) as (case, home):
            content = case_workbook(case.settings, case._frames, home, path)
        notes = {file: text for file, text in files.items() if file.endswith(".md")}
        write_folder(path, {f"{name}.xlsx": content, **notes})
        return path / f"{name}.xlsx"
    write_folder(path, files)
    return path


def _files_of(name: str) -> dict[str, bytes]:
    """Return an example's files by their paths within it."""
    home = _HOME / name
    files = [file for file in home.rglob("*") if file.suffix in (".csv", ".toml", ".md")]
    own = {file.relative_to(home).as_posix(): file.read_bytes() for file in files}
    return _files_of(_BASES[name]) | own if name in _BASES else own


@contextmanager
def _loaded(files: dict[str, bytes]) -> Iterator[tuple[Case, Path]]:
    """Yield the case that these files make, and the temporary folder that holds them."""
    with TemporaryDirectory() as folder:
        write_folder(Path(folder), files)
        yield load_case(folder), Path(folder)
