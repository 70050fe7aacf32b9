"""What the layouts of a history have in common: headers, summary rows and a site column."""

from collections import defaultdict

from headwater._case.files.dates import month_named
from headwater._case.files.grid import Grid, text_of
from headwater._case.files.numbers import lone_number
from headwater._case.files.sheet import Sheet
from headwater._case.history.record import Site, split_unit
from headwater._case.when import KEYWORDS
from headwater._case.words import fold, quoted

SITE_WORDS = (
    "name", "site", "station", "gauge", "hydro", "plant", "reservoir", "nombre", "sitio",
    "estacion", "central", "embalse", "nome", "posto", "estacao", "usina",
)  # fmt: skip
VALUE_WORDS = ("inflow", "value", "flow", "discharge", "q", "caudal", "aporte", "vazao", "valor")
_QUALIFIERS = (
    "", "mean", "average", "daily", "weekly", "monthly", "natural", "lateral", "medio", "media",
    "diario", "diaria", "mensual", "mensal",
)  # fmt: skip


def is_known(heading: str) -> bool:
    """Tell whether a heading is one that histories have."""
    words = (*KEYWORDS, *SITE_WORDS, *VALUE_WORDS)
    return fold(heading) in words or month_named(heading) is not None


def names_a_flow(heading: str) -> bool:
    """Tell whether a heading such as "Mean daily flow" names the quantity, and so no site."""
    return all(word in (*VALUE_WORDS, *_QUALIFIERS) for word in fold(heading).split("_"))


def no_layout(sheet: Sheet) -> Exception:
    """Return the error for a header that fits no layout."""
    return sheet.refusal(
        f"cannot tell the layout from the header {quoted(', '.join(sheet.header))}. A history has "
        "year and month (or week), or date, then a column for each site; or a year a row, with "
        "twelve month columns."
    )


def whole_header(grid: Grid, top: int) -> list[str]:
    """Return the header, completed from a row above it where the sites' names stand there."""
    header = [text_of(cell) for cell in grid.rows[top]]
    below = grid.rows[top + 1 : top + 30]
    used = {column for row in below for column, cell in enumerate(row) if cell != ""}
    header += [""] * (max(used, default=0) + 1 - len(header))
    unnamed = [column for column in sorted(used) if not header[column]]
    if len(unnamed) == 1 and sum(month_named(heading) is not None for heading in header) == 12:
        if not any(KEYWORDS.get(fold(heading)) == "year" for heading in header):
            header[unnamed[0]] = "year"
        return header
    unnamed = [column for column in unnamed if any(header[:column])]  # sites follow the dates
    for row in grid.rows[:top]:
        names = [text_of(row[column]) if column < len(row) else "" for column in unnamed]
        if all(names) and len(set(names)) == len(names):
            filled = dict(zip(unnamed, names, strict=True))
            return [filled.get(column, heading) for column, heading in enumerate(header)]
    return header


def without_units(sheet: Sheet, values: list[int]) -> Sheet:
    """Drop a row of units under the header, unless one of them would need converting."""
    if not sheet.rows or any(lone_number(text_of(cell)) is not None for cell in sheet.rows[0]):
        return sheet
    units = {split_unit(f"({text_of(sheet.rows[0][c]).strip('()[]')})")[1] for c in values}
    return sheet.only(range(1, len(sheet.rows))) if units <= {"m3s", "cumecs", "mw"} else sheet


def site_rows(
    sheet: Sheet, site_column: int | None, values: list[int], lone_site: str | None
) -> list[tuple[list[Site], list[int]]]:
    """Return the sites that share rows, with those rows."""
    name, unit = split_unit(sheet.header[values[0]])
    if site_column is None:
        sites = [Site(sheet.header[column], column) for column in values]
        if lone_site and len(values) == 1 and names_a_flow(name):
            sites = [Site(lone_site, None, unit=unit)]
        return [(sites, list(range(len(sheet.rows))))]
    rows: dict[str, list[int]] = defaultdict(list)
    site = ""
    for row, cell in enumerate(sheet.cells(site_column)):
        site = text_of(cell) or site  # a name may stand only on its first row
        rows[site].append(row)
    if "" in rows:
        sheet.fault("the site is empty. Name it.", rows.pop("")[0], site_column)
    return [([Site(site, site_column, found[0], unit)], found) for site, found in rows.items()]
