"""What is declared is what is imported, and the lowest versions are the ones that CI tries."""

import re
import sys
import tomllib
from pathlib import Path

from headwater._lp.native.versions import NUMBA

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = [*PROJECT["dependencies"], *EXTRAS["excel"], *EXTRAS["mpi"], *EXTRAS["newave"]]
LOWEST = dict(re.match(r"(\w+)>=([\d.]+)", line).groups() for line in DECLARED)


def test_every_imported_library_is_declared():
    code = "\n".join(file.read_text("utf-8") for file in ROOT.glob("src/**/*.py"))
    found = re.findall(
        r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", code, re.M
    )
    imported = {first or second for first, second in found} - sys.stdlib_module_names
    assert "llvmlite" in imported
    assert imported - {"headwater", "_typeshed"} <= LOWEST.keys()


def test_the_lowest_constraints_are_the_lower_bounds():
    text = (ROOT / "constraints-lowest.txt").read_text("utf-8")
    pinned = dict(re.findall(r"^(\w+)==(.*?)(?:\.0)*$", text, re.M))
    bounds = {name: re.sub(r"(\.0)+$", "", version) for name, version in LOWEST.items()}
    assert {name: pinned.get(name) for name in LOWEST} == bounds


def test_the_advised_numba_is_the_declared_one():
    assert NUMBA in DECLARED
