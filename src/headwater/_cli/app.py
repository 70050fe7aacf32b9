"""The `headwater` command: its subcommands and exit codes."""

import sys
import warnings
from importlib import import_module
from importlib.util import find_spec

import typer

from headwater import HeadwaterError, HeadwaterWarning, InputError
from headwater._cli.terminal import complain

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _root() -> None:
    """Plan a hydro-dominated power system, with its gas network and CO2 quotas."""


for _name in (
    "run", "check", "example", "simulate", "inflows", "compare_inflows", "sweep", "gas_adequacy",
    "compare", "export", "aggregate",
):  # fmt: skip
    if find_spec(f"headwater._cli.{_name}"):
        app.command(_name.replace("_", "-"))(import_module(f"headwater._cli.{_name}").command)
if find_spec("headwater._cli.importing"):
    app.add_typer(import_module("headwater._cli.importing").app, name="import")


def main() -> None:
    """Run the command; exit with 2 for bad input and 1 for any other failure."""
    warnings.simplefilter("default", HeadwaterWarning)
    warnings.showwarning = lambda message, *_, **__: complain(f"Warning: {message}")
    try:
        app(prog_name="headwater")
    except InputError as error:
        complain(error)
        sys.exit(2)
    except (HeadwaterError, OSError) as error:
        complain(error)
        sys.exit(1)
