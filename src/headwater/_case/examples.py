"""The bundled cases."""

from os import PathLike
from pathlib import Path

from headwater._base.arguments import checked
from headwater._base.errors import InputError
from headwater._case.files.disk import write_folder
from headwater._case.files.words import Names, quoted, suggest
from headwater._case.load import load_case
from headwater._case.save import case_workbook

_HOME = Path(__file__).parent.parent / "_examples"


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
    home = _HOME / examples.names[found]
    if path.suffix.lower() == ".xlsx":
        load_case(home).save(path)
        return path
    if excel:
        case, book = load_case(home), f"{home.name}.xlsx"
        content = case_workbook(case.settings, case._frames, home, path)
        notes = {file.name: file.read_bytes() for file in home.glob("*.md")}
        write_folder(path, {book: content, **notes})
        return path / book
    files = [file for file in home.rglob("*") if file.suffix in (".csv", ".toml", ".md")]
    write_folder(path, {file.relative_to(home).as_posix(): file.read_bytes() for file in files})
    return path
