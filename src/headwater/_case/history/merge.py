"""Joining the observations of one or more files into one history."""

from collections.abc import Mapping, Sequence

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import Fault, InputError
from headwater._case.files.findings import Findings
from headwater._case.files.keys import SITE_TABLES
from headwater._case.files.words import Names, quoted
from headwater._case.history.record import Record, Site, seasonal_means, split_unit
from headwater._case.inflow_data import InflowHistory
from headwater._case.schema.sizes import MAX_HISTORY_YEARS, MAX_VALUES
from headwater._case.schema.units import INFLOW_UNITS, INFLOW_UNITS_OF
from headwater._case.settings import SEASONS_PER_YEAR

_NO_ROWS = "there are no observations. Add a row for each month, week or day."
_LONGEST_GAP = 62  # days between the dates of a monthly record that lacks some months
_GAP_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999)


def merge(
    records: Sequence[Record],
    step: str,
    sites: Mapping[str, str] | None,
    file: str,
    findings: Findings,
) -> InflowHistory:
    """Return the history of `sites` (name -> its table), or of every site that the files name."""
    named = (split_unit(site.name)[0] or site.name for record in records for site in record.sites)
    names = Names(dict.fromkeys(named) if sites is None else sites)
    pieces: list[tuple[Record, list[int | None], Ints, Floats]] = []
    for record in (record for record in records if record.keys):
        with findings.collecting():
            values = record.values.copy()
            found = [
                _identify(record, site, values[:, n], names, sites)
                for n, site in enumerate(record.sites)
            ]
            pieces.append((record, found, *seasonal_means(record, values, step)))
    if not pieces:
        raise InputError([] if any(r.keys for r in records) else Fault(_NO_ROWS, file))
    per_year = SEASONS_PER_YEAR[step]
    first = min(int(times[0]) for _, _, times, _ in pieces) // per_year
    years = max(int(times[-1]) for _, _, times, _ in pieces) // per_year - first + 1
    if years > MAX_HISTORY_YEARS or years * per_year * len(names.names) > MAX_VALUES:
        message = f"the years run from {first} to {first + years - 1}, which is too many. The limit"
        raise InputError(
            Fault(f"{message} is {MAX_HISTORY_YEARS:,}; look for a typing slip.", file)
        )
    merged = np.full((years * per_year, len(names.names)), np.nan)
    for record, found, times, means in pieces:
        for site, column, values in zip(record.sites, found, means.T, strict=True):
            if column is not None:
                _place(record, site, merged[:, column], times - first * per_year, values)
    return _trimmed(InflowHistory(names.names, first, merged.reshape(years, per_year, -1)))


def _trimmed(history: InflowHistory) -> InflowHistory:
    """Drop the years at either end in which nothing was observed."""
    history.values.setflags(write=False)
    seen = np.flatnonzero(~np.isnan(history.values).all(axis=(1, 2))).tolist() or [0]
    values = history.values[seen[0] : seen[-1] + 1]
    return InflowHistory(history.sites, history.first_year + seen[0], values)


def _identify(
    record: Record, site: Site, values: Floats, names: Names, tables: Mapping[str, str] | None
) -> int | None:
    """Return which site this is, and bring its values to the standard unit in place."""
    name, unit = (site.name, None) if names.find(site.name) is not None else split_unit(site.name)
    if (found := names.find(name)) is None:
        record.sheet.fault(names.not_found(name, SITE_TABLES), site.row, site.column)
        return None
    _drop_gap_codes(record, name, values)
    if unit := unit or site.unit:
        allowed = INFLOW_UNITS if tables is None else INFLOW_UNITS_OF[tables[names.names[found]]]
        if unit not in allowed:
            message = f"the inflow of {quoted(name)} cannot be in {unit}. Use {', '.join(allowed)}."
            record.sheet.fault(message, site.row, site.column)
        if INFLOW_UNITS[unit].is_amount and record.spacing > _LONGEST_GAP:
            message = (
                f"the dates are {record.spacing:g} days apart, so these {unit} are not those of a "
                "month. Give a row for each month, week or day."
            )
            record.sheet.fault(message, site.row, site.column)
        values[:] = INFLOW_UNITS[unit].convert(values, record.hours(), None)
    return found


def _drop_gap_codes(record: Record, name: str, values: Floats) -> None:
    """Read codes such as -9999 as missing, unless the site has real values a tenth as negative."""
    coded = np.isin(values, _GAP_CODES)
    if coded.any() and not (values[~coded] < values[coded].max() / 10).any():
        record.sheet.warn(f"{values[coded][0]:g} was read as a missing value, for {quoted(name)}.")
        values[coded] = np.nan


def _place(record: Record, site: Site, column: Floats, times: Ints, values: Floats) -> None:
    """Put a site's values in its column of the history, and report any that are given twice."""
    seen = ~np.isnan(values)
    if not np.isnan(column[times[seen]]).all():
        message = f"{quoted(site.name)} is given twice for the same time. Keep one."
        record.sheet.fault(message, site.row, site.column)
    column[times[seen]] = values[seen]
