"""Units after the names of sites, in files of openings and of scenarios."""

from collections.abc import Mapping
from dataclasses import replace

from headwater._base.arrays import Floats
from headwater._case.files.sheet import Sheet
from headwater._case.files.words import Names, quoted
from headwater._case.history.record import split_unit
from headwater._case.schema.units import INFLOW_UNITS, INFLOW_UNITS_OF


def without_units(sheet: Sheet, sites: Mapping[str, str]) -> tuple[Sheet, dict[int, str]]:
    """Return the sheet with "Chixoy" for a heading such as "Chixoy_hm3", and each column's unit.

    `sites` has the table of each site.
    """
    names, header, units = Names(sites), list(sheet.header), {}
    for position, heading in enumerate(sheet.header):
        name, unit = split_unit(heading)
        if unit and names.find(heading) is None and (site := names.find(name)) is not None:
            header[position], units[position] = name, unit
            check_unit(sheet, position, unit, names.names[site], sites)
    return replace(sheet, header=header), units


def check_unit(sheet: Sheet, position: int, unit: str, site: str, sites: Mapping[str, str]) -> None:
    """Record a fault for water given as energy, or the reverse."""
    if unit not in (allowed := INFLOW_UNITS_OF[sites[site]]):
        message = f"the inflow of {quoted(site)} cannot be in {unit}. Use {', '.join(allowed)}."
        sheet.fault(message, None, position)


def in_standard_unit(values: Floats, unit: str | None, hours: Floats) -> Floats:
    """Return rates, or amounts for these hours, in m³/s or average MW."""
    return INFLOW_UNITS[unit].convert(values, hours, None) if unit else values
