"""A table's column over the whole horizon."""

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case.case import Case
from headwater._case.table import Table


def peak(table: Table, column: str) -> Floats:
    """Return each component's largest value, and 0 where that is negative or not given."""
    return np.asarray(np.fmax.reduce(table.numbers[column], axis=(0, 1, 2), initial=0.0))


def magnitude(table: Table, column: str) -> Floats:
    """Return each component's largest value of either sign."""
    return np.asarray(np.abs(table.numbers[column]).max(axis=(0, 1, 2)))


def highest(table: Table, column: str) -> float:
    """Return the largest `peak` in a table, or 0."""
    return float(peak(table, column).max(initial=0.0))


def by_stage(case: Case, table: str, column: str) -> Floats:
    """Return a certain column as [stage, component], averaged over each stage's hours."""
    values, hours = case.tables[table].numbers[column][:, 0], case.timeline.hours
    if values.shape[1] == 1:
        return np.broadcast_to(values[:, 0], (len(hours), values.shape[-1]))
    shares = hours / hours.sum(axis=1, keepdims=True)
    return np.asarray((values * shares[..., None]).sum(axis=1))


def at_stages(case: Case, table: str, column: str, stages: Ints) -> Floats:
    """Return each component's value in a stage of its own, or the nearest within the horizon."""
    within = np.clip(stages, 0, case.timeline.stages - 1)
    return np.asarray(by_stage(case, table, column)[within, np.arange(len(stages))])
