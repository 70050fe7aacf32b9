"""Checks that a history is long and complete enough to fit. They are fast: nothing is fitted."""

import calendar
from collections.abc import Iterator, Sequence

import numpy as np

from headwater._base.errors import Fault
from headwater._case.case import Case
from headwater._case.inflow_data import InflowHistory, InflowOpenings, InflowStatistics
from headwater._case.settings import InflowSettings
from headwater._inflows.moments import FEWEST_ANNUAL_MEANS, FEWEST_SHARED_YEARS, has_annual_means

FEWEST_YEARS = 5
ADVISED_YEARS = 20
LONGEST_GAP_YEARS = 2
HISTORY_FILE = "inflow_history.csv"
NO_HISTORY_TO_SAMPLE = Fault(
    'inflows.sampling is "history", but the case has no inflow_history.csv. '
    "Add one, or leave the setting out.",
    "case.toml",
)


def history_faults(case: Case) -> list[Fault]:
    """Return what stops the case's inflow model from being fitted."""
    if isinstance(case.inflows, InflowHistory):
        return short_records(case.inflows, HISTORY_FILE)
    if isinstance(case.inflows, InflowStatistics) and case.settings.inflows.sampling == "history":
        return [NO_HISTORY_TO_SAMPLE]
    return []


def history_warnings(case: Case) -> list[str]:
    """Return what makes the case's inflow model doubtful."""
    if isinstance(case.inflows, InflowStatistics):
        return doubtful_statistics(case.inflows, case.settings.inflows)
    return (
        weak_records(case.inflows, case.settings.inflows.annual_term)
        if isinstance(case.inflows, InflowHistory)
        else unused_settings(case)
    )


def doubtful_statistics(statistics: InflowStatistics, settings: InflowSettings) -> list[str]:
    """Return warnings of settings that the statistics cannot follow."""
    warnings = impossible_correlation(len(statistics.sites), settings.correlation)
    if settings.annual_term:
        warnings.append(
            "inflows.annual_term has no effect, because inflow_statistics.csv gives a PAR(1) "
            f"model. Leave the setting out, or give the inflows as {HISTORY_FILE}."
        )
    return warnings


def unused_settings(case: Case) -> list[str]:
    """Return a warning if the case lists its openings, and also asks for some to be drawn."""
    settings = case.settings.inflows
    if not isinstance(case.inflows, InflowOpenings):
        return []
    candidates = (
        (settings.sampling == "history", 'inflows.sampling = "history"', HISTORY_FILE),
        (settings.annual_term, "inflows.annual_term", HISTORY_FILE),
        (settings.correlation != 0, "inflows.correlation", "inflow_statistics.csv"),
    )
    return [
        f"{setting} has no effect, because the openings of inflow_openings.csv are used as they "
        f"are. Leave the setting out, or give the inflows as {file}."
        for is_set, setting, file in candidates
        if is_set
    ]


def impossible_correlation(sites: int, correlation: float) -> list[str]:
    """Return a warning if the correlation is under -1 / (sites - 1), the least possible."""
    if correlation * (sites - 1) >= -1:
        return []
    return [
        f"inflows.correlation is {correlation:g}, but {sites} sites cannot all share one under "
        f"{-1 / (sites - 1):.3g}. The nearest that they can have is used."
    ]


def short_records(history: InflowHistory, file: str) -> list[Fault]:
    """Return a fault for each site with too few years of some season."""
    years = (~np.isnan(history.values)).sum(axis=0)
    return [
        Fault(
            f'The history of "{site}" is too short: {counts.min()} year(s) of '
            f"{season_name(int(counts.argmin()), len(counts))}, and a fit needs {FEWEST_YEARS}. "
            "Add years, or give the inflows as inflow_statistics.csv or inflow_openings.csv.",
            file,
            column=site,
        )
        for site, counts in zip(history.sites, years.T, strict=True)
        if counts.min() < FEWEST_YEARS
    ]


def weak_records(history: InflowHistory, annual_term: bool = False) -> list[str]:
    """Return warnings of short records, long gaps, and sites that were never observed together."""
    warnings = [*_few_years(history), *_long_gaps(history), *_never_together(history)]
    return [*warnings, *_few_annual_means(history)] if annual_term else warnings


def season_name(season: int, per_year: int) -> str:
    """Return "March" or "week 3" for season 2."""
    return calendar.month_name[season + 1] if per_year == 12 else f"week {season + 1}"


def name_sites(sites: Sequence[str], most: int = 8) -> str:
    """Quote the first few names and count the rest."""
    rest = f" and {len(sites) - most} more" if len(sites) > most else ""
    return ", ".join(f'"{site}"' for site in sites[:most]) + rest


def _few_years(history: InflowHistory) -> Iterator[str]:
    years = (~np.isnan(history.values)).sum(axis=0).min(axis=0)
    short = np.flatnonzero((years >= FEWEST_YEARS) & (years < ADVISED_YEARS))
    if short.size:
        yield (
            f"The inflow history of {name_sites([history.sites[site] for site in short])} is "
            f"short: as few as {years[short].min()} years. Orders are kept to a quarter of the "
            f"years, and droughts may be understated. Extend it to {ADVISED_YEARS} years or more, "
            "for example from a nearby gauge."
        )


def _few_annual_means(history: InflowHistory) -> Iterator[str]:
    short = np.flatnonzero(~has_annual_means(history.values).all(axis=0))
    if short.size:
        yield (
            f"The inflow model of {name_sites([history.sites[site] for site in short])} has no "
            f"annual term in some or all seasons. A season needs {FEWEST_ANNUAL_MEANS} values that "
            "each follow a year with three quarters of its own. Add years, or fill the gaps."
        )


def _long_gaps(history: InflowHistory) -> Iterator[str]:
    """Warn of gaps between observations, and of records that stop early. A late start is fine."""
    per_year = history.values.shape[1]
    seen = ~np.isnan(history.values.reshape(-1, len(history.sites)))
    end = np.flatnonzero(seen.any(axis=1)).max(initial=0) + 1
    gaps: dict[tuple[int, int], list[str]] = {}
    for site, column in zip(history.sites, seen.T, strict=True):
        times = np.append(np.flatnonzero(column), end)
        for at in np.flatnonzero(np.diff(times) - 1 > LONGEST_GAP_YEARS * per_year):
            gaps.setdefault((int(times[at]) + 1, int(times[at + 1]) - 1), []).append(site)
    for gap, sites in gaps.items():
        first, last = (
            f"{season_name(time % per_year, per_year)} of {history.first_year + time // per_year}"
            for time in gap
        )
        yield (
            f"The inflow history of {name_sites(sites)} has a long gap, from {first} to {last}. "
            "The fit and the historical windows leave it out, so a drought in it is missed. "
            "Fill it, for example from a nearby gauge."
        )


def _never_together(history: InflowHistory) -> Iterator[str]:
    seen = (~np.isnan(history.values)).mean(axis=1)
    usable = seen.sum(axis=0) >= FEWEST_YEARS
    apart = (seen.T @ seen < FEWEST_SHARED_YEARS) & usable & usable[:, None]
    np.fill_diagonal(apart, False)
    if apart.any():
        site = int(apart.sum(axis=1).argmax())
        others = name_sites([history.sites[other] for other in np.flatnonzero(apart[site])])
        yield (
            f'The inflow history of "{history.sites[site]}" shares under {FEWEST_SHARED_YEARS} '
            f"years with that of {others}, so they are taken as uncorrelated. Extend the records "
            "until they overlap."
        )
