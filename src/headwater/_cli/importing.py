"""`headwater import`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import headwater
from headwater._cli.terminal import say

app = Typer(no_args_is_help=True, help="Make a case from another program's files.")


@app.command()
def newave(
    deck: Annotated[Path, Argument(metavar="DECK", help="The deck's folder or zip.")],
    case: Annotated[Path, Argument(metavar="CASE", help="A new or empty folder.")],
    aggregate: Annotated[
        bool, Option("--aggregate", help="Equivalent energy reservoirs in place of plants.")
    ] = False,
    head: Annotated[bool, Option("--head", help="Let output depend on head.")] = False,
) -> None:
    """Turn a NEWAVE deck into a case, and list what it does not represent."""
    imported = headwater.import_newave(deck, case, aggregate=aggregate, head=head)
    kinds = ("buses", "thermals", "hydros", "energy_reservoirs")
    counts = [f"{len(table)} {kind}" for kind in kinds if (table := imported.tables[kind])]
    say(f"Wrote {case}: {imported.timeline.reported} stages, {', '.join(counts)}.")
    say(f"What it does not represent is also listed in {case / 'README.md'}.")
