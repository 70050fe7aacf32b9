"""`headwater example`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import headwater
from headwater._cli.terminal import say


def command(
    name: Annotated[str, Argument(metavar="NAME", help="guatemala, three-bus or brazil-gas.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    excel: Annotated[bool, Option("--excel", help="Write it as one .xlsx workbook.")] = False,
) -> None:
    """Write a bundled case to start from."""
    case = headwater.write_example(name, folder, excel=excel)
    say(f"Wrote {case}. Next: headwater run {shlex.quote(str(case))}")
