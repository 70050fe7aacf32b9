"""Comparing the history with synthetic records that have the same length and the same gaps.

This is a Monte Carlo test (Hope, 1968). If the model is right, a statistic of the history lies
outside the range of n synthetic records with probability 2 / (n + 1).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._inflows.diagnostics.record_statistics import record_statistics
from headwater._inflows.par import Par, par_by_stage
from headwater._inflows.sampling.synthetic import synthetic_series

RECORDS = 199  # makes the level 1%
LEVEL = 2 / (RECORDS + 1)
_WARM_UP_YEARS = 3
_POOLED_YEARS = 2000
_NUMBERS_AT_ONCE = 8_000_000


@dataclass(frozen=True, eq=False)
class Compared:
    """One statistic of the history, and its mean and range over the synthetic records."""

    observed: Floats
    synthetic: Floats
    low: Floats
    high: Floats

    @property
    def passed(self) -> Flags:
        """Where the history lies within the range."""
        slack = 1e-6 * np.abs(self.observed) + 1e-9
        return np.asarray(
            (self.low - slack <= self.observed) & (self.observed <= self.high + slack)
        )


def compare_records(
    par: Par, observed: Mapping[str, Floats], gaps: Flags, seed: int
) -> tuple[dict[str, Compared], Floats]:
    """Compare the observed statistics; also return some synthetic years [year, season, site]."""
    total = {name: np.zeros_like(values) for name, values in observed.items()}
    low = {name: np.full_like(values, np.inf) for name, values in observed.items()}
    high = {name: np.full_like(values, -np.inf) for name, values in observed.items()}
    pooled: list[Floats] = []
    for record in _records(par, len(gaps), seed):
        if len(pooled) * len(record) < _POOLED_YEARS:
            pooled.append(record.copy())
        measured = record_statistics(np.where(gaps, np.nan, record), par.mean)
        for name in observed:
            total[name] += measured[name]
            np.minimum(low[name], measured[name], out=low[name])
            np.maximum(high[name], measured[name], out=high[name])
    compared = {
        name: Compared(values, total[name] / RECORDS, low[name], high[name])
        for name, values in observed.items()
    }
    return compared, np.concatenate(pooled)


def _records(par: Par, years: int, seed: int) -> Iterator[Floats]:
    per_year, sites = par.mean.shape
    by_stage = par_by_stage(par, np.tile(np.arange(per_year), _WARM_UP_YEARS + years))
    batch = max(1, _NUMBERS_AT_ONCE // by_stage.intercepts.size)
    for first in range(0, RECORDS, batch):
        scenarios = range(first, min(first + batch, RECORDS))
        for series in synthetic_series(by_stage, by_stage.mean_lags, None, seed, scenarios):
            yield series.reshape(-1, per_year, sites)[_WARM_UP_YEARS:]
