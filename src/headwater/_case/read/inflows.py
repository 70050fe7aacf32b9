"""Reading the inflow file of a case: a history, openings or statistics."""

from dataclasses import replace
from datetime import date

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.files.grid import Frame, Grid, TextFile, join_frames, text_of
from headwater._case.files.keys import INFLOW_FILES, SITE_TABLES, SITES
from headwater._case.files.sheet import NOTES, REPEATED_COLUMN, Reader, Sheet
from headwater._case.files.when import KEYWORDS, open_timed, read_counts
from headwater._case.files.words import Names, fold, quoted, suggest
from headwater._case.history.layouts import read_records
from headwater._case.history.merge import merge
from headwater._case.history.record import Record, split_unit
from headwater._case.inflow_data import InflowData, InflowHistory, InflowOpenings, InflowStatistics
from headwater._case.read.draft import CaseDraft
from headwater._case.read.inflow_units import in_standard_unit, without_units
from headwater._case.read.placement import place_rows, read_labels
from headwater._case.read.raw_case import RawCase
from headwater._case.read.series import match_columns
from headwater._case.read.tables import read_cells
from headwater._case.rivers import next_gauged, optional_sites
from headwater._case.schema.units import INFLOW_UNITS, INFLOW_UNITS_OF
from headwater._case.schema.water import STATISTICS_SCHEMA
from headwater._case.settings import SEASONS_PER_YEAR

HISTORY, STATISTICS, OPENINGS = INFLOW_FILES
_MOMENTS = tuple(column.name for column in STATISTICS_SCHEMA.columns)
_HEADINGS = ("name", "month", "week", *_MOMENTS)


def read_inflows(
    raw: RawCase, case: CaseDraft, reader: Reader, is_dated: bool
) -> tuple[InflowData | None, dict[str, Frame]]:
    """Return the lateral inflows, and the file as it would be saved."""
    sites = {name: table for table in INFLOW_UNITS_OF for name in case.tables[table].names}
    if any(case.drafts[table].is_unreadable for table in INFLOW_UNITS_OF):
        return None, {}
    kind = _the_one_kind(raw, case, bool(sites))
    found: tuple[InflowData, Frame] | None = None
    with case.findings.collecting():
        if kind == HISTORY:
            found = _read_history(raw, case, reader, sites, is_dated)
        elif kind == OPENINGS:
            found = _read_openings(raw, case, reader, sites, is_dated)
        elif kind == STATISTICS:
            step = case.timeline.step if is_dated else None
            found = _read_statistics(
                raw.files[kind], reader, Names(sites), step, optional_sites(case.tables)
            )
    if kind == STATISTICS and case.settings.inflows.flows == "natural":
        message = "statistics must be of lateral inflows. Remove the setting inflows.flows."
        case.findings.add(message, raw.settings_file)
    return (found[0], {kind: found[1]}) if kind and found else (None, {})


def _the_one_kind(raw: RawCase, case: CaseDraft, has_sites: bool) -> str | None:
    """Return which inflow file the case has, and report a missing, needless or second one."""
    kinds = {key.partition("/")[0]: content.file for key, content in raw.files.items()}
    kinds = {kind: file for kind, file in kinds.items() if kind in INFLOW_FILES}
    is_hidden = any(key.startswith(INFLOW_FILES) for key in raw.hidden)
    if len(kinds) > 1:
        first, *others = kinds.values()
        message = f"a case has one inflow file, but there is also {' and '.join(others)}. Keep one."
        case.findings.add(message, first)
    elif kinds and not has_sites:
        message = f"there are inflows but no rows in {SITE_TABLES}. Add those or remove this."
        case.findings.add(message, next(iter(kinds.values())))
    elif has_sites and not kinds and not is_hidden:
        names = ", ".join(kind + raw.suffix for kind in INFLOW_FILES)
        case.findings.add(f"The case has hydro plants but no inflows. Add one of {names}.")
    return next(iter(kinds)) if len(kinds) == 1 and has_sites else None


def _read_history(
    raw: RawCase, case: CaseDraft, reader: Reader, sites: dict[str, str], is_dated: bool
) -> tuple[InflowHistory, Frame] | None:
    findings, names = case.findings, Names(sites)
    reader = replace(reader, last_year=date.today().year)
    files = {key: content for key, content in raw.files.items() if key.startswith(HISTORY)}
    records: list[Record] = []
    is_whole = not any(key.startswith(HISTORY) for key in raw.hidden)
    for key, content in files.items():
        lone_site = key.partition("/")[2] or (names.names[0] if len(sites) == 1 else None)
        count = len(records)
        with findings.collecting():
            records += read_records(content, reader, lone_site, sites)
        is_whole &= len(records) > count or not findings.has_faults_in(content.file)
    if not is_dated or not (records or is_whole):
        return None
    file = files[HISTORY].file if HISTORY in files else SITES
    history = merge(records, case.timeline.step, sites, file, findings)
    named = [site.name for record in records for site in record.sites]
    present = {names.find(name) for full in named for name in (full, split_unit(full)[0])}
    has_faults = any(findings.has_faults_in(content.file) for content in files.values())
    is_gauged = np.asarray(~np.isnan(history.values).all(axis=(0, 1)))
    optional = optional_sites(case.tables) if is_gauged.any() else set()
    for column, site in enumerate(history.sites):
        if is_whole and not (
            is_gauged[column] or site in optional or (has_faults and column in present)
        ):
            findings.add(_no_inflow(site), file)
    unobserved = np.where(np.isnan(history.values).all(axis=2, keepdims=True), np.nan, 0.0)
    flows = np.where(is_gauged, history.values, unobserved)
    lateral = replace(history, values=_lateral(flows, is_gauged, case))
    return lateral, _history_frame(history, case.timeline.step)


def _history_frame(history: InflowHistory, step: str) -> Frame:
    years, seasons = np.nonzero(~np.isnan(history.values).all(axis=2))
    when = {"year": (years + history.first_year).tolist(), step: (seasons + 1).tolist()}
    columns = zip(history.sites, history.values[years, seasons].T, strict=True)
    return join_frames(
        when, {site: own.tolist() for site, own in columns if not np.isnan(own).all()}
    )


def _read_openings(
    raw: RawCase, case: CaseDraft, reader: Reader, sites: dict[str, str], is_dated: bool
) -> tuple[InflowOpenings, Frame] | None:
    names = Names(sites)
    sheet, keywords = open_timed(raw.files[OPENINGS], reader, names)
    sheet, units = without_units(sheet, sites)
    if "block" in keywords:
        raise sheet.refusal("an inflow holds for a whole stage. Remove the column 'block'.")
    columns = dict(sorted(match_columns(sheet, keywords, names, SITE_TABLES).items()))
    is_gauged = np.isin(np.arange(len(names.names)), list(columns))
    optional = optional_sites(case.tables) if columns else set()
    lacking = [n for k, n in enumerate(names.names) if k not in columns and n not in optional]
    for name in lacking:
        sheet.fault(_no_inflow(name))
    labels = read_labels(sheet, keywords, list(columns.values()), None)
    positions = list(columns.values())
    kinds = [
        position in units and INFLOW_UNITS[units[position]].is_amount for position in positions
    ]
    if not is_dated or not columns:
        return None
    placements = {k: place_rows(labels, case.timeline, len(columns), k) for k in sorted(set(kinds))}
    if (placed := placements[max(kinds)]) is None:
        return None
    rows, probabilities = placed.rows, placed.probabilities
    for row in np.unique(rows[rows >= 0]).tolist():
        for position in (position for position in positions if sheet.rows[row][position] == ""):
            sheet.fault("the inflow is empty. Fill the cell; 0 is no inflow.", row, position)
    if lacking:
        return None
    laid = {
        kind: (own.total if kind else own.mean)(labels.values)[:, :, 0]
        for kind, own in placements.items()
        if own
    }
    hours = case.timeline.hours.sum(axis=1, keepdims=True)
    flows = [
        in_standard_unit(laid[kind][..., site], units.get(position), hours)
        for site, (kind, position) in enumerate(zip(kinds, positions, strict=True))
    ]
    values = np.zeros((*flows[0].shape, len(is_gauged)))
    values[..., is_gauged] = np.stack(flows, axis=-1)
    values = _lateral(values, is_gauged, case)
    kept = _kept_openings(probabilities, case)
    openings = InflowOpenings(
        names.names,
        tuple(stage[keep] for stage, keep in zip(values, kept, strict=True)),
        tuple(stage[keep] for stage, keep in zip(probabilities, kept, strict=True)),
    )
    headings = [
        names.names[site] + (f" ({units[position]})" if position in units else "")
        for site, position in columns.items()
    ]
    given = dict(zip(headings, labels.values.T.tolist(), strict=True))
    return openings, join_frames(labels.frame(case.timeline.blocks), given)


def _kept_openings(probabilities: Floats, case: CaseDraft) -> Flags:
    """Drop padding, and outcomes that cannot happen unless a joint series counts them too."""
    kept = probabilities > 0
    if case.settings.uncertainty.series == "joint":
        every = (series for draft in case.drafts.values() for series in draft.series.values())
        theirs = [series.probabilities for series in every if series.probabilities is not None]
        for stage, own in enumerate(probabilities):
            count = len(np.trim_zeros(own, "b"))
            is_shared = any(len(np.trim_zeros(other[stage], "b")) == count for other in theirs)
            if is_shared and kept[stage].sum() > 1:
                kept[stage, :count] = True
    return kept


def _no_inflow(site: str) -> str:
    return f"there are no inflows for {quoted(site)}. Add them; give zeros if it has none."


def _lateral(flows: Floats, is_gauged: Flags, case: CaseDraft) -> Floats:
    """Return lateral inflows [..., site]. From natural flows, subtract those just upstream."""
    if case.settings.inflows.flows == "lateral" or len(case.tables["hydros"]) > len(is_gauged):
        return flows
    lateral = flows.copy()
    for upper, lower in enumerate(next_gauged(case.tables, is_gauged).tolist()):
        if lower >= 0:
            lateral[..., lower] -= flows[..., upper]
    return lateral


def _read_statistics(
    source: Grid | TextFile, reader: Reader, sites: Names, step: str | None, optional: set[str]
) -> tuple[InflowStatistics, Frame]:
    """Return the moments of every site and season. `step` is None if it is not known."""
    sheet = reader.sheet(source, lambda heading: fold(heading) in _HEADINGS)
    positions = _positions(sheet)
    step = step or ("week" if "week" in positions else "month")
    if missing := [name for name in ("name", step, "mean", "std") if name not in positions]:
        raise sheet.refusal(
            f"there is no column {' or '.join(map(repr, missing))}. With stages of a {step} the "
            f"columns are name, {step}, mean, std and, optionally, lag1_correlation."
        )
    seasons = read_counts(sheet, positions[step], step)
    cells = read_cells(
        sheet, STATISTICS_SCHEMA, {m: positions[m] for m in _MOMENTS if m in positions}
    )
    for moment in ("mean", "std"):
        for row in (row for row, cell in enumerate(cells[moment]) if cell is None):
            sheet.fault(f"the {moment} is empty. Fill the cell.", row, positions[moment])
    given = np.array([[c or 0 for c in cells.get(m, [0] * len(seasons))] for m in _MOMENTS])
    names = [text_of(cell) for cell in sheet.cells(positions["name"])]
    moments = _arrange(sheet, positions["name"], seasons, given, sites, step, optional)
    return InflowStatistics(sites.names, *moments), {"name": names, step: seasons, **cells}


def _positions(sheet: Sheet) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, heading in enumerate(sheet.header):
        name = KEYWORDS.get(fold(heading), fold(heading))
        if name not in (*_HEADINGS, *NOTES):
            sheet.fault(f"unknown column. {suggest(heading, _HEADINGS)}", None, position)
        elif positions.setdefault(name, position) != position:
            sheet.fault(REPEATED_COLUMN, None, position)
    return positions


def _arrange(
    sheet: Sheet,
    name_column: int,
    seasons: list[int | None],
    given: Floats,
    sites: Names,
    step: str,
    optional: set[str],
) -> Floats:
    """Return given[moment, row] as [moment, season, site]. A 53rd week is not used."""
    per_year = SEASONS_PER_YEAR[step]
    rows = np.full((per_year + 1, len(sites.names)), -1)
    for row, (cell, season) in enumerate(zip(sheet.cells(name_column), seasons, strict=True)):
        if (site := sites.find(name := text_of(cell))) is None:
            sheet.fault(sites.not_found(name, SITE_TABLES), row, name_column)
        elif season and rows[season - 1, site] >= 0:
            line = sheet.lines[rows[season - 1, site]]
            sheet.fault(f"row {line} is for the same site and {step}. Keep one.", row)
        elif season:
            rows[season - 1, site] = row
    rows = rows[:per_year]
    for name, found in zip(sites.names, rows.T, strict=True):
        if name in optional and (found < 0).all():
            continue
        if (found < 0).any() and None not in seasons:
            missing = ", ".join(str(season + 1) for season in np.flatnonzero(found < 0))
            which = f"any {step}" if (found < 0).all() else f"{step} {missing}"
            sheet.fault(f"{quoted(name)} has no row for {which}. Add one for every {step}.")
    return np.pad(given, ((0, 0), (0, 1)))[:, rows].astype(float)
