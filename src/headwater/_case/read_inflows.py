"""Reading whichever of the three inflow files a case has."""

from dataclasses import replace
from datetime import date

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.draft import Frame, beside
from headwater._case.files.sheet import Reader
from headwater._case.history.layouts import read_records
from headwater._case.history.merge import SITE_TABLES, merge
from headwater._case.history.record import Record, split_unit
from headwater._case.inflow_data import InflowData, InflowHistory, InflowOpenings
from headwater._case.layout import average, lay_out, read_labels
from headwater._case.read_series import match_columns
from headwater._case.read_statistics import read_statistics
from headwater._case.rules.context import Context
from headwater._case.source import INFLOW_FILES, SITES, Source
from headwater._case.units import INFLOW_UNITS_OF
from headwater._case.when import open_timed
from headwater._case.words import Names, quoted

HISTORY, STATISTICS, OPENINGS = INFLOW_FILES


def read_inflows(
    source: Source, context: Context, reader: Reader, is_dated: bool
) -> tuple[InflowData | None, dict[str, Frame]]:
    """Return the lateral inflows, and the file as it would be saved."""
    sites = {name: table for table in INFLOW_UNITS_OF for name in context.tables[table].names}
    if any(context.drafts[table].is_unreadable for table in INFLOW_UNITS_OF):
        return None, {}
    kind = _the_one_kind(source, context, bool(sites))
    found: tuple[InflowData, Frame] | None = None
    with context.findings.collecting():
        if kind == HISTORY:
            found = _read_history(source, context, reader, sites, is_dated)
        elif kind == OPENINGS:
            found = _read_openings(source, context, reader, Names(sites), is_dated)
        elif kind == STATISTICS:
            step = context.timeline.step if is_dated else None
            found = read_statistics(source.files[kind], reader, Names(sites), step)
    if kind == STATISTICS and context.settings.inflows.flows == "natural":
        message = "statistics must be of lateral inflows. Remove the setting inflows.flows."
        context.findings.add(message, source.settings_file)
    return (found[0], {kind: found[1]}) if kind and found else (None, {})


def _the_one_kind(source: Source, context: Context, has_sites: bool) -> str | None:
    kinds = {key.partition("/")[0]: content.file for key, content in source.files.items()}
    kinds = {kind: file for kind, file in kinds.items() if kind in INFLOW_FILES}
    is_hidden = any(key.startswith(INFLOW_FILES) for key in source.hidden)
    if len(kinds) > 1:
        first, *others = kinds.values()
        message = f"a case has one inflow file, but there is also {' and '.join(others)}. Keep one."
        context.findings.add(message, first)
    elif kinds and not has_sites:
        message = f"there are inflows but no rows in {SITE_TABLES}. Add those or remove this."
        context.findings.add(message, next(iter(kinds.values())))
    elif has_sites and not kinds and not is_hidden:
        names = ", ".join(kind + source.suffix for kind in INFLOW_FILES)
        context.findings.add(f"The case has hydro plants but no inflows. Add one of {names}.")
    return next(iter(kinds)) if len(kinds) == 1 and has_sites else None


def _read_history(
    source: Source, context: Context, reader: Reader, sites: dict[str, str], is_dated: bool
) -> tuple[InflowHistory, Frame] | None:
    findings, names = context.findings, Names(sites)
    reader = replace(reader, last_year=date.today().year)
    files = {key: content for key, content in source.files.items() if key.startswith(HISTORY)}
    records: list[Record] = []
    is_whole = not any(key.startswith(HISTORY) for key in source.hidden)
    for key, content in files.items():
        lone_site = key.partition("/")[2] or (names.names[0] if len(sites) == 1 else None)
        count = len(records)
        with findings.collecting():
            records += read_records(content, reader, lone_site, sites)
        is_whole &= len(records) > count or not findings.has_faults_in(content.file)
    if not is_dated or not (records or is_whole):
        return None
    file = files[HISTORY].file if HISTORY in files else SITES
    history = merge(records, context.timeline.step, sites, file, findings)
    named = [site.name for record in records for site in record.sites]
    present = {names.find(name) for full in named for name in (full, split_unit(full)[0])}
    has_faults = any(findings.has_faults_in(content.file) for content in files.values())
    for column, site in enumerate(history.sites):
        is_empty = np.isnan(history.values[..., column]).all()
        if is_whole and is_empty and not (has_faults and column in present):
            findings.add(_no_inflow(site), file)
    lateral = replace(history, values=_lateral(history.values, context))
    return lateral, _history_frame(history, context.timeline.step)


def _history_frame(history: InflowHistory, step: str) -> Frame:
    years, seasons = np.nonzero(~np.isnan(history.values).all(axis=2))
    when = {"year": (years + history.first_year).tolist(), step: (seasons + 1).tolist()}
    columns = history.values[years, seasons].T.tolist()
    return beside(when, dict(zip(history.sites, columns, strict=True)))


def _read_openings(
    source: Source, context: Context, reader: Reader, names: Names, is_dated: bool
) -> tuple[InflowOpenings, Frame] | None:
    sheet, keywords = open_timed(source.files[OPENINGS], reader, names)
    if "block" in keywords:
        raise sheet.refusal("an inflow holds for a whole stage. Remove the column 'block'.")
    columns = dict(sorted(match_columns(sheet, keywords, names, SITE_TABLES).items()))
    for site, name in enumerate(names.names):
        if site not in columns:
            sheet.fault(_no_inflow(name))
    labels = read_labels(sheet, keywords, list(columns.values()), None)
    if not is_dated or (placed := lay_out(labels, context.timeline, len(columns))) is None:
        return None
    rows, probabilities = placed
    positions = list(columns.values())
    for row in np.unique(rows[rows >= 0]).tolist():
        for position in (position for position in positions if sheet.rows[row][position] == ""):
            sheet.fault("the inflow is empty. Fill the cell; 0 is no inflow.", row, position)
    if len(columns) < len(names.names):
        return None
    values = _lateral(average(labels.values, rows)[:, :, 0], context)
    kept = probabilities > 0  # neither padding nor an outcome that cannot happen
    openings = InflowOpenings(
        names.names,
        tuple(stage[keep] for stage, keep in zip(values, kept, strict=True)),
        tuple(stage[keep] for stage, keep in zip(probabilities, kept, strict=True)),
    )
    given = dict(zip(names.names, labels.values.T.tolist(), strict=True))
    return openings, beside(labels.frame(context.timeline.blocks), given)


def _no_inflow(site: str) -> str:
    return f"there are no inflows for {quoted(site)}. Add them; give zeros if it has none."


def _lateral(flows: Floats, context: Context) -> Floats:
    """If flows [..., site] are natural, take off those of the plants just upstream."""
    downstream = context.tables["hydros"].references["downstream"]
    if context.settings.inflows.flows == "lateral" or len(downstream) > flows.shape[-1]:
        return flows
    lateral = flows.copy()
    for upper, lower in enumerate(downstream.tolist()):
        if lower >= 0:
            lateral[..., lower] -= flows[..., upper]
    return lateral
