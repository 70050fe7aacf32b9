"""The case reference, written from the schema.

To renew it: python -m headwater._case.reference > docs/case-reference.md
"""

import inspect
import json
import math
from collections.abc import Iterable, Iterator, Sequence

from pydantic.fields import FieldInfo

from headwater._case.schema import TABLES, sizes
from headwater._case.schema.columns import (
    LARGEST,
    Choice,
    Column,
    Flag,
    Number,
    Reference,
    StageColumn,
    TableSchema,
)
from headwater._case.schema.units import ENDINGS, Unit
from headwater._case.schema.water import STATISTICS_SCHEMA
from headwater._case.settings import FIELDS, SECTIONS, choices_of, types_of

_OPENING = """\
<!-- Generated: python -m headwater._case.reference > docs/case-reference.md -->
# Case reference

A case is a folder with `case.toml`, a CSV table for each kind of component, an optional `series/`
folder and one inflow file. Leave out the tables you do not need. [Files](files.md) covers
workbooks, spellings and `--set`; [the model](model.md) gives the equations.

Units are part of column names. 1 dam³ is 1,000 m³, 1 hm³ is 10⁶ m³, and 1 m³/s for an hour is
0.0036 hm³. A *soft* limit may be broken at a penalty, and every such use is reported."""

_TABLES = """\
## Tables

Every row has a unique `name`. An empty cell or an absent column takes the default. A column called
`notes`, `comment`, `remarks` or `description` is not read. *Series* is the finest grain in which a
value may change, and *openings* marks the columns that may be uncertain."""

_SERIES = """\
## Series

`series/<table>.<column>.csv` overrides the table for the components that it names; their cells may
then be left out. Its first columns say when, and one column for each component follows.

```text
month,block,North,South
1,peak,910,440
```

| When | Meaning |
| --- | --- |
| `stage` | The stage, from 1. |
| `year` and `month` (or `week`) | That month or ISO week. |
| `date`, with a time or a column `hour` if needed | The hour, day, week, month, quarter or year that the dates are apart. Other dates stand for the stage that holds them. |
| `month` (or `week`) | A pattern that repeats each year. Week 53 takes week 52's row if it has none. |
| `year` | That calendar year. |
| then `block` | Optional. Every block needs a row. |
| then `opening`, `probability` | Optional. Outcomes that are independent between stages and seen before the stage's decisions. Probabilities are equal if left out. |

Every reported stage needs its rows. Rates are averaged over a stage, and amounts are spread over
their periods, as [Time](files.md#time) explains. Extra stages repeat the last reported year, even
where the file goes on, unless `horizon.extra_rows` is set. An empty cell keeps the table's own
cell, or no limit; otherwise it is a fault.
Shares and probabilities must add up to 1 within 0.002, and are then scaled to add up exactly.

## Inflows

A case with hydro has exactly one of these, with a lateral inflow for every hydro plant (m³/s) and
energy reservoir (average MW). A lake, a junction or a plant on another's `reservoir` that the file
leaves out has none.

| File | Columns | Model |
| --- | --- | --- |
| `inflow_history.csv` | `year` and `month` (or `week`), or `date`; one for each site. [Other layouts](files.md#histories) are read too. | PAR(p), fitted |
| `inflow_statistics.csv` | See below. | PAR(1), given |
| `inflow_openings.csv` | When, as in a series; `opening` and `probability`, both optional; one for each site. | Independent between stages. One opening is a deterministic case. |"""  # noqa: E501

_UNITS = """\
## Other units

In a table's header or a series' file name, a column's ending may be replaced: `demand_gwh` for
`demand_mw`. The first ending in this list that fits the column applies. *Hours* are those of the
stage in a table, and those of the row's period and block in a series. *H* is the setting
`gas.heating_value_mmbtu_per_dam3`. `mm3` is a million m³. A MW-month stored is 730 MWh."""

_SIZES = {
    "Stages, with the extra ones": sizes.MAX_STAGES,
    "Blocks": sizes.MAX_BLOCKS,
    "Rows in a table": sizes.MAX_COMPONENTS,
    "Openings in a stage": sizes.MAX_OPENINGS,
    "Simulated scenarios": sizes.MAX_SCENARIOS,
    "Years of history": sizes.MAX_HISTORY_YEARS,
    "Stages × blocks × components": sizes.MAX_VALUES,
    "Stages × openings × sites": sizes.MAX_VALUES,
    "Stages × openings × blocks × components, in one series": sizes.MAX_VALUES,
    "Bytes in a file": sizes.MAX_FILE_BYTES,
}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def reference_page() -> str:
    """Return the page as Markdown."""
    units = (
        (f"`{ending}`", f"`{other}`", _conversion(unit))
        for ending, others in ENDINGS.items()
        for other, unit in others.items()
    )
    parts = [
        _OPENING,
        *_settings(),
        _TABLES,
        *(part for table in TABLES.values() for part in _table(table)),
        _SERIES,
        *_table(STATISTICS_SCHEMA),
        _UNITS,
        _markdown(("Ending", "May be", "Converted by"), units),
        "## Size limits",
        _markdown(("What", "At most"), ((what, f"{most:,}") for what, most in _SIZES.items())),
    ]
    return "\n\n".join(parts) + "\n"


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _settings() -> Iterator[str]:
    yield "## Settings"
    for section in ("", *SECTIONS):
        if section:
            yield f"### [{section}]\n\n{inspect.getdoc(SECTIONS[section])}"
        rows = [
            (f"`{key.rpartition('.')[2]}`", *_setting_cells(field), field.description or "")
            for key, field in FIELDS.items()
            if key.rpartition(".")[0] == section
        ]
        yield _markdown(("Setting", "Default", "Values", "Meaning"), rows)


def _setting_cells(field: FieldInfo) -> tuple[str, str]:
    default = "required" if field.is_required() else "unset"
    if not field.is_required() and field.default is not None:
        default = f"`{json.dumps(field.default)}`"
    values = [f"`{json.dumps(choice)}`" for choice in choices_of(field)] or [
        f"{sign} {limit:,g}" if limit < 1e6 else f"{sign} {limit:,}"
        for bound in field.metadata
        for name, sign in _BOUNDS.items()
        if (limit := getattr(bound, name, LARGEST)) < LARGEST
    ]
    return default, ", ".join(values) or ("true, false" if bool in types_of(field) else "text")


def _table(table: TableSchema) -> Iterator[str]:
    unnamed = "" if table.needs_names else " Rows need no `name`."
    yield f"### {table.name}.csv\n\n{table.description}{unnamed}"
    if table.columns:
        rows = [
            (f"`{c.name}`", _default(c), _values(c), _grain(c), c.description)
            for c in table.columns
        ]
        yield _markdown(("Column", "Default", "Values", "Series", "Meaning"), rows)


def _default(column: Column) -> str:
    default = getattr(column, "default", None)
    if column.required:
        return "required"
    if isinstance(column, StageColumn):
        return {"first": "1", "last": "the last trained", "never": "never"}[column.default]
    if isinstance(column, Choice | Flag):
        return f"`{column.choices[0]}`" if isinstance(column, Choice) else "false"
    if isinstance(default, str):
        return f"`{default}`"
    if default is None or math.isnan(default):
        return ""
    return "no limit" if math.isinf(default) else f"{default:g}"


def _values(column: Column) -> str:
    if isinstance(column, Number):
        low = f"≥ {column.at_least:g}" if column.above is None else f"> {column.above:g}"
        high = f"≤ {column.at_most:g}" if column.below is None else f"< {column.below:g}"
        return ", ".join(side for side in (low, high) if f"{LARGEST:g}" not in side) or "any"
    if isinstance(column, Reference):
        other = f", or `{column.nowhere}`" if column.nowhere else ""
        return f"a name in `{column.to}`{other}" if column.to else "a name"
    if isinstance(column, Choice):
        return ", ".join(f"`{choice}`" for choice in column.choices)
    return {Flag: "true, false", StageColumn: "a stage or a date"}.get(type(column), "text")


def _grain(column: Column) -> str:
    if not isinstance(column, Number) or column.varies == "never":
        return ""
    return f"{column.varies}, openings" if column.uncertain else column.varies


def _conversion(unit: Unit) -> str:
    steps = [f"× {unit.factor:g}"] if unit.factor != 1 else []
    steps += {-1: ["÷ H"], 0: [], 1: ["× H"]}[unit.heat]
    return " ".join([*steps, "÷ hours"] if unit.is_amount else steps) or "× 1"


if __name__ == "__main__":
    print(reference_page(), end="")
