"""The record of inflows, and the openings that its sample years give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._case.files.words import Names, fold, quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.rows import Rows, under_header
from headwater._importers.jade.weeks import (
    WEEKS,
    WHEN,
    YEARS,
    Study,
    by_week,
    column,
    counts,
    in_words,
    select,
    with_names_from,
)

_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Record:
    """The inflows of consecutive weeks, in m3/s."""

    table: Rows
    sites: list[str]
    weeks: Ints
    flows: Floats  # [week, site]

    def sample(self, wanted: Iterable[int] | str | None) -> list[int]:
        """Return the sample years: a list, a set such as "1970-2017;!1992", or all whole years."""
        years, weeks = np.unique(self.weeks // WEEKS, return_counts=True)
        whole: list[int] = years[weeks == WEEKS].tolist()
        held = f"runs from {in_words(int(self.weeks[0]))} to {in_words(int(self.weeks[-1]))}"
        if not whole:
            raise self.table.fault(f"{held}, so it has no whole sample year. Add the other weeks.")
        if isinstance(wanted, str):
            sample = _years_in(wanted, whole)
        else:
            sample = whole if wanted is None else list(wanted)
        if not sample:
            raise InputError("There are no sample years. Give at least one.")
        if missing := [year for year in sample if year not in whole]:
            remedy = "Add its weeks, or choose other sample years."
            raise self.table.fault(f"{held}, so it lacks the sample year {missing[0]}. {remedy}")
        return sample

    def of_week(self, week: int) -> Floats:
        """Return one week's inflows as they were recorded."""
        if week not in self.weeks:
            remedy = "Add it, or leave the first week uncertain with --no-first-week-known."
            raise self.table.fault(f"has no row for {in_words(week)}, the run's first. {remedy}")
        return np.asarray(self.flows[week - self.weeks[0]])

    def adjusted(self, length: int) -> Floats:
        """Return the record after DOASA's dependent inflow adjustment (DIA).

        A week's deviation from its mean becomes that of the next `length` weeks' total, over the
        root of `length`. What is negative becomes 0, and each week is scaled back to its mean.
        """
        seasons = self.weeks % WEEKS

        def mean(values: Floats) -> Floats:
            return np.asarray(pd.DataFrame(values).groupby(seasons).transform("mean"))

        totals = np.sum([np.roll(self.flows, -ahead, axis=0) for ahead in range(length)], axis=0)
        usual = mean(self.flows)
        spread = (usual + (totals - mean(totals)) / np.sqrt(length)).clip(0)
        scale = mean(spread)
        share: Floats = np.divide(spread, scale, out=np.ones_like(spread), where=scale > 1e-12)
        return usual * share


def _years_in(text: str, whole: list[int]) -> list[int]:
    every = np.arange(YEARS[0], YEARS[1] + 1)
    plain = text.lower().replace(",", ";").replace("all", f"{whole[0]}-{whole[-1]}")
    if (chosen := select(plain, every, counts(*YEARS))) is None:
        remedy = "Write all, or years and ranges such as 1970-1999,2005."
        raise InputError(f"The sample years {quoted(text)} cannot be read. {remedy}")
    return list(every[chosen].tolist())


def read_record(folder: Folder, sites: Mapping[str, str]) -> Record:
    """Return the record, with each catchment named as in `sites`."""
    rows = folder.rows("inflows")
    names = next((row for row in rows if fold(row.cells[0]) == "catchment"), None)
    rows = [row for row in rows if fold(row.cells[0]) != "inflow_region"] or rows
    table = under_header(with_names_from(names, rows), WHEN)
    found, places = by_week(table), Names(sites)
    if not found or not table.others:
        raise table.fault("has no inflows. Name the catchments, and add a row for each week.")
    weeks = np.arange(min(found), max(found) + 1)
    for week in (week for week in weeks.tolist() if week not in found):
        raise found[week - 1].fault(f"{in_words(week)} should follow, but is missing. Add it.")
    home = "the reservoirs, the hydro stations or the hydro arcs"
    own = [sites[table.header.one_of(place, places, home)] for place in table.others]
    ordered = [found[week] for week in weeks.tolist()]
    return Record(table, own, weeks, np.column_stack([column(ordered, k) for k in table.others]))


def openings(
    study: Study, record: Record, years: list[int], length: int, first_is_known: bool
) -> list[pd.DataFrame]:
    """Return each stage's equally likely inflows, with a row for each sample year.

    JADE holds inflows by the week of the year, so a known first week is known in every year.
    """
    flows, first = record.adjusted(length), int(study.weeks[0])
    starts = WEEKS * np.array(years) - record.weeks[0]
    return [
        pd.DataFrame(
            record.of_week(first)[None]
            if first_is_known and (week - first) % WEEKS == 0
            else flows[starts + week % WEEKS],
            columns=record.sites,
        )
        for week in study.weeks.tolist()
    ]


def openings_table(study: Study, stages: list[pd.DataFrame], rows: Iterable[str]) -> pd.DataFrame:
    """Return `inflow_openings`, in which every one of `rows` has a column."""
    body = pd.concat(stages)
    sizes = [len(stage) for stage in stages]
    labels = {key: np.repeat(values, sizes) for key, values in study.when().items()}
    if max(sizes) > 1:
        labels["opening"] = body.index.to_numpy() + 1
    body = body.reindex(columns=list(dict.fromkeys([*body, *rows]))).fillna(0.0).round(_DECIMALS)
    return pd.concat([pd.DataFrame(labels), body.reset_index(drop=True)], axis=1)
