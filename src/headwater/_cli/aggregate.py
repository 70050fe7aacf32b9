"""`headwater aggregate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import headwater
from headwater._cli.options import CasePath, Sets
from headwater._cli.terminal import say


def command(
    case: CasePath,
    out: Annotated[Path, Argument(metavar="OUT", help="A new folder or .xlsx workbook.")],
    sets: Sets = None,
) -> None:
    """Write a case with equivalent energy reservoirs in place of its hydro plants."""
    merged = headwater.aggregate(headwater.load_case(case, sets or []))
    merged.save(out)
    say(f"Wrote {out}, with the reservoirs {', '.join(merged.tables['energy_reservoirs'].names)}.")
