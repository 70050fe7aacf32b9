"""Changes of settings and cells, as given to --set."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from headwater._case.files.findings import Findings
from headwater._case.files.grid import clean, to_cell
from headwater._case.files.sheet import Reader, Sheet
from headwater._case.files.words import fold, quoted, suggest
from headwater._case.read.draft import Draft
from headwater._case.read.settings import unknown_setting
from headwater._case.read.tables import columns_by_heading, read_cells
from headwater._case.schema import TABLES
from headwater._case.settings import FIELDS, flatten

Changes = str | Iterable[str] | Mapping[str, object]
EVERY_ROW = "*"


@dataclass(frozen=True)
class Change:
    """A setting (`risk.tail_weight`) or a cell (`table.name.column`), and its new value."""

    key: str
    value: object
    is_complete: bool = True  # False: there was no "="

    @property
    def place(self) -> str:
        """The place that a message gives for a fault in this change."""
        return f"--set {self.key}"

    @property
    def table(self) -> str | None:
        """The table it changes, if it is not a setting."""
        first = fold(self.key.partition(".")[0])
        return first if first in TABLES else None


def parse_changes(changes: Changes) -> tuple[Change, ...]:
    """Return the changes in order. They are checked when they are applied."""
    if isinstance(changes, Mapping):
        return tuple(Change(clean(key), value) for key, value in flatten(changes).items())
    return tuple(_parse(str(text)) for text in ([changes] if isinstance(changes, str) else changes))


def is_usable(change: Change, findings: Findings) -> bool:
    """Tell whether the change names a setting or a table; report it if not."""
    first, _, rest = change.key.partition(".")
    if not change.is_complete:
        findings.add("there is no value. Write KEY=VALUE: risk.tail_weight=0.3.", change.place)
    elif change.table or change.key in FIELDS:
        return True
    elif "." in rest:
        findings.add(f"unknown table {quoted(first)}. {suggest(first, TABLES)}", change.place)
    else:
        findings.add(unknown_setting(change.key), change.place)
    return False


def change_cell(draft: Draft, change: Change, reader: Reader) -> None:
    """Put the value in its cell. A series no longer applies to that cell."""
    findings = reader.findings
    name, _, heading = change.key.partition(".")[2].rpartition(".")
    name, heading = name.strip(), fold(heading)
    columns = columns_by_heading(draft.schema)
    if not name:
        findings.add(f"name a cell: {draft.schema.name}.NAME.COLUMN=VALUE.", change.place)
        return
    rows = _rows(draft, name, change, findings)
    if heading not in columns:
        advice = suggest(heading, (column.name for column in draft.schema.columns))
        findings.add(f"{quoted(heading)} is not a column to change. {advice}", change.place)
        return
    value = _typed(draft, heading, change, reader)
    same_column = [other for other in draft.cells if columns.get(other) is columns[heading]]
    for row in rows:
        for other in same_column:
            draft.cells[other][row] = None
        draft.cells.setdefault(heading, [None] * len(draft.names))[row] = value
        draft.changes[columns[heading].name, row] = change.place


def _parse(text: str) -> Change:
    """Split at the "=" that ends the key. Names and values may also contain "="."""
    parts = text.split("=")
    splits = [
        Change(clean("=".join(parts[:count])), "=".join(parts[count:]))
        for count in range(1, min(len(parts), 20))
    ]
    for change in splits:
        last = fold(change.key.rpartition(".")[2])
        if change.table and last in columns_by_heading(TABLES[change.table]):
            return change
    return splits[0] if splits else Change(text, None, is_complete=False)


def _rows(draft: Draft, name: str, change: Change, findings: Findings) -> list[int]:
    if (row := draft.index.find(name)) is not None:
        return [row]
    if name == EVERY_ROW and draft.names:
        return list(range(len(draft.names)))
    if not draft.is_unreadable:
        findings.add(draft.index.not_found(name, draft.file), change.place)
    return []


def _typed(draft: Draft, heading: str, change: Change, reader: Reader) -> object:
    """Read the value as the one cell of a comma-separated file."""
    value = change.value
    cell = "nan" if isinstance(value, float) and value != value else to_cell(value)
    sheet = Sheet(change.place, [""], None, [[cell]], [None], ",", reader)
    return read_cells(sheet, draft.schema, {heading: 0})[heading][0]
