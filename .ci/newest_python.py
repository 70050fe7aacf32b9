"""Print the path of the newest Python on this machine that the installed Numba supports.

It prints nothing if that is the version which runs this script. Notes go to standard error.
"""

import os
import re
import subprocess
import sys
from importlib.metadata import metadata
from pathlib import Path


def supported() -> list[int]:
    """Return the minor versions of Python 3 that Numba lists, the newest first."""
    listed = "\n".join(metadata("numba").get_all("Classifier") or [])
    return sorted(map(int, re.findall(r"Python :: 3\.(\d+)$", listed, re.M)), reverse=True)


def find(minor: int) -> Path | None:
    """Return an interpreter that can make an environment. A pyenv shim may exist but not run."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for folder in (*os.get_exec_path(), *sorted(pyenv.glob("versions/*/bin"), reverse=True)):
        python = Path(folder, f"python3.{minor}")
        if os.access(python, os.X_OK):
            trial = subprocess.run([python, "-c", "import ensurepip"], capture_output=True)
            if trial.returncode == 0:
                return python
    return None


def main() -> None:
    """Print the choice, and say if it falls short."""
    minors, own = supported(), sys.version_info.minor
    found = ((minor, python) for minor in minors if minor > own and (python := find(minor)))
    minor, python = next(found, (own, None))
    if minor < minors[0]:
        note = f"Numba supports Python 3.{minors[0]}, but the newest on this machine is 3.{minor}."
        print(note, file=sys.stderr)
    if python is None:
        print(f"`make test` covers Python 3.{own}.", file=sys.stderr)
    else:
        print(f"Testing on Python 3.{minor}.", file=sys.stderr)
        print(python)


if __name__ == "__main__":
    main()
