"""The months and load blocks of a study, and dated records laid out over them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from headwater._base.arrays import Flags, Floats, Ints
from headwater._importers.newave.deck import Deck, given
from headwater._importers.newave.guards import STATIC_YEARS
from headwater._importers.tables import repeated

POST_STUDY = 9999  # inewave's year for the rows marked POS
_POST_STUDY_YEARS = (POST_STUDY, STATIC_YEARS["POS"])


@dataclass(frozen=True, eq=False)
class Study:
    """The reported stages: from the first month to December of the last year.

    `with_post_study` adds the twelve months that stand for every year after them.
    """

    years: Ints  # [stage]
    months: Ints  # [stage], from 1
    shares: Floats  # [stage, block]
    post: int = 0  # how many of the stages follow the study

    def __len__(self) -> int:
        return len(self.years)

    @property
    def blocks(self) -> list[str]:
        """The blocks' names. Brazil's three have customary ones."""
        count = self.shares.shape[1]
        return ["heavy", "medium", "light"] if count == 3 else [f"b{k + 1}" for k in range(count)]

    @property
    def reported(self) -> int:
        """The number of stages in the study itself."""
        return len(self) - self.post

    def with_post_study(self, deck: Deck) -> "Study":
        """Return the study and, if the deck has post-study years, the first of them."""
        if self.post or not deck.option("num_anos_pos_estudo"):
            return self
        years = np.append(self.years, np.full(12, self.years[-1] + 1))
        months = np.append(self.months, np.arange(1, 13))
        return Study(years, months, repeated(self.shares, len(years)), 12)

    def held(self, values: Floats) -> Floats:
        """Return values [stage, ...] in which the study's last December holds ever after."""
        return values[np.minimum(np.arange(len(self)), self.reported - 1)]

    def continued(self, values: Floats) -> Floats:
        """Return values for every stage. Those that end early repeat their last year."""
        return repeated(values, len(self))

    def changed(self, values: Floats, changes: Iterable[tuple[Any, Any, Any]]) -> Floats:
        """Return values [stage] after changes, each a first date, a last date and a value.

        The study's last December holds after it, but for changes that start in POS.
        """
        values, later = values.copy(), []
        for first, last, value in changes:
            if given(first) and first.year in _POST_STUDY_YEARS:
                later.append((self.span(first, last), value))
            else:
                values[self.span(first, last)] = value
        values = self.held(values)
        for span, value in later:
            values[span] = value
        return values

    def stage(self, year: int, month: int) -> int:
        """Return a month's stage, from 0. It may lie outside the study."""
        if self.post and year in _POST_STUDY_YEARS:
            return self.reported + month - 1
        return int((year - self.years[0]) * 12 + month - self.months[0])

    def span(self, first: Any, last: Any = None) -> Flags:
        """Mark the stages between two dates, both included. Either may be left open."""
        stages = np.arange(len(self))
        end = self.stage(last.year, last.month) if given(last) else len(self)
        start = self.stage(first.year, first.month) if given(first) else 0
        return (stages >= start) & (stages <= end)

    def monthly(self, records: Iterable[Any]) -> Floats:
        """Sum inewave's records by stage; `nan` where there is none.

        After the study come the POS records, or else its last year again.
        """
        sums: dict[int, float] = {}
        last_year = self.years[self.reported - 1]
        for record in records:
            year = record.data.year
            if given(record.valor) and (year <= last_year or year == POST_STUDY):
                stage = self.stage(year, record.data.month)
                sums[stage] = sums.get(stage, 0.0) + record.valor
        within = np.array([sums.get(stage, np.nan) for stage in range(self.reported)])
        values = self.continued(within)
        for stage in range(self.reported, len(self)):
            values[stage] = sums.get(stage, sums.get(stage - 12, values[stage]))
        return values

    def by_block(self, records: list[Any]) -> Floats:
        """Return factors as [stage, block]. Where there is no record, the factor is 1."""
        columns = [
            self.monthly(record for record in records if record.patamar == block + 1)
            for block in range(self.shares.shape[1])
        ]
        return np.nan_to_num(np.stack(columns, axis=1), nan=1.0)


def read_study(deck: Deck) -> Study:
    """Read the horizon from dger.dat and the blocks' lengths from patamar.dat."""
    year, month = deck.option("ano_inicio_estudo"), deck.option("mes_inicio_estudo")
    years = deck.option("num_anos_estudo")
    if year not in range(1900, 2200) or month not in range(1, 13) or years not in range(1, 101):
        found = f"start {month}/{year}, {years} years"
        raise deck.fault("dger", f"gives no usable horizon ({found}). Check lines 4, 6 and 7.")
    counts = np.arange(month - 1, 12 * years)
    study = Study(year + counts // 12, counts % 12 + 1, np.ones((len(counts), 1)))
    lost = "each month is one load block and peaks cost nothing"
    if not deck.uses("patamar", None, lost) or deck.parsed("patamar").numero_patamares == 1:
        return study
    blocks = deck.parsed("patamar").numero_patamares
    if blocks not in range(2, 25):
        raise deck.fault("patamar", "gives no number of load blocks. Check the line.", 3)
    study = replace(study, shares=np.ones((len(study), blocks)))
    shares = study.by_block(deck.records("patamar", "duracao_mensal_patamares"))
    totals = shares.sum(axis=1, keepdims=True)
    if (wrong := np.flatnonzero(abs(totals - 1) > 0.01)).size:
        when = f"{study.months[wrong[0]]}/{study.years[wrong[0]]}"
        raise deck.fault("patamar", f"the blocks of {when} do not add up to 1. Check that month.")
    shares = np.round(shares / totals, 6)
    shares[:, -1] = 1 - shares[:, :-1].sum(axis=1)
    return replace(study, shares=shares)


def grouped(records: Iterable[Any], *fields: str) -> dict[Any, list[Any]]:
    """Group records by one field, or by the tuple of several."""
    groups: dict[Any, list[Any]] = {}
    for record in records:
        key = tuple(getattr(record, field) for field in fields)
        groups.setdefault(key if len(key) > 1 else key[0], []).append(record)
    return groups
