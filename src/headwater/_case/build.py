"""Building a case from Python objects."""

from collections.abc import Mapping
from typing import Any

from headwater._base.arguments import checked
from headwater._base.errors import Fault
from headwater._case.case import Case, make_case
from headwater._case.files.grid import Grid, to_cell
from headwater._case.read.raw_case import RawCase
from headwater._case.settings import Settings, flatten


@checked
def build_case(settings: Mapping[str, Any] | Settings, tables: Mapping[str, Any]) -> Case:
    """Build a case in memory, with the same checks as for one on disk.

    `settings` is what `case.toml` would hold, or another case's `settings`. `tables` has the keys
    of `Case.frames()`, such as "hydros", "series/loads.demand_mw" and "inflow_history". Each value
    is a DataFrame, a list of rows as dicts, or a dict of columns. Faults count rows from 1.
    """
    if isinstance(settings, Settings):
        settings = settings.model_dump(exclude_unset=True)
    raw = RawCase(settings_file="settings", settings=flatten(settings), suffix="")
    for key, table in tables.items():
        name = str(key).removesuffix(".csv")
        try:
            header, *rows = _rows(table)
        except (AttributeError, TypeError, ValueError):
            message = "give a DataFrame, a list of dicts, or a dict of columns of one length."
            raw.faults.append(Fault(message, name))
            raw.hidden.add(name)
            continue
        if header:
            cells = [[to_cell(value) for value in row] for row in (header, *rows)]
            lines = [n for n, row in enumerate(cells) if n == 0 or any(c != "" for c in row)]
            raw.add(name, Grid(name, [cells[n] for n in lines], lines, ",", has_titles=False))
    return make_case(raw, ())


def _rows(table: Any) -> list[Any]:
    """Return the header and then the rows."""
    if hasattr(table, "itertuples"):
        if any(name is not None and name not in table.columns for name in table.index.names):
            table = table.reset_index()
        return [list(table.columns), *table.itertuples(index=False, name=None)]
    if isinstance(table, Mapping):
        if any(isinstance(column, str) for column in table.values()):
            raise TypeError
        return [list(table), *zip(*table.values(), strict=True)]
    rows = list(table)
    header = list(dict.fromkeys(heading for row in rows for heading in row))
    return [header, *([row.get(heading) for heading in header] for row in rows)]
