"""The `headwater` command: its subcommands and exit codes."""

import sys
import warnings
from functools import cache
from typing import Annotated

import typer

from headwater import HeadwaterError, HeadwaterWarning, InputError, __version__
from headwater._cli import (
    aggregate,
    check,
    compare,
    compare_inflows,
    example,
    export,
    gas_adequacy,
    importing,
    inflows,
    run,
    simulate,
    sweep,
)
from headwater._cli.terminal import complain, say

_COMMANDS = {
    "example": example,
    "check": check,
    "run": run,
    "simulate": simulate,
    "compare": compare,
    "export": export,
    "sweep": sweep,
    "gas-adequacy": gas_adequacy,
    "inflows": inflows,
    "compare-inflows": compare_inflows,
    "aggregate": aggregate,
}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _name, _module in _COMMANDS.items():
    app.command(_name)(_module.command)
app.add_typer(importing.app, name="import")


def _print_version(asked: bool) -> None:
    if asked:
        say(f"headwater {__version__}")
        raise typer.Exit


_Version = typer.Option("--version", callback=_print_version, help="Show the version and exit.")


@app.callback()
def _root(version: Annotated[bool, _Version] = False) -> None:
    """Plan a hydro-dominated power system, with its gas network and CO2 quotas."""


def main() -> None:
    """Run the command; exit with 2 for bad input and 1 for any other failure."""
    warnings.simplefilter("default", HeadwaterWarning)
    once = cache(complain)  # a study runs its case many times
    warnings.showwarning = lambda message, *_, **__: once(f"Warning: {message}")
    try:
        app(prog_name="headwater")
    except InputError as error:
        complain(error)
        sys.exit(2)
    except (HeadwaterError, OSError) as error:
        complain(error)
        sys.exit(1)
