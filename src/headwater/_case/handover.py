"""The hybrid horizon: hydro plants one by one at first, and energy reservoirs from a date on."""

from collections.abc import Mapping

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._case.schema.columns import NEVER
from headwater._case.settings import Horizon
from headwater._case.table import Table, with_numbers
from headwater._case.timeline import Timeline, iso_day, stage_of

_MWH_PER_HM3 = 1 / 0.0036  # at 1 MW per m3/s
_IDLE = (
    "max_mw", "initial_storage_gwh", "inflow_factor", "min_outflow_mw", "min_release_mw", "loss_mw",
    "derating_mw",
)  # fmt: skip


def handover_stage(horizon: Horizon, timeline: Timeline) -> int:
    """Return the first stage without the plants, from 0.

    A study that ends sooner hands over at its end, where the reservoirs' floors and values apply.
    """
    if horizon.handover is None:
        return NEVER
    stage = stage_of(timeline, iso_day(horizon.handover))
    return stage if horizon.end_policy else min(stage, timeline.stages)


def successors(tables: Mapping[str, Table]) -> Flags:
    """Return which energy reservoirs take over from plants."""
    named = tables["handovers"].references["energy_reservoir"]
    return np.isin(np.arange(len(tables["energy_reservoirs"])), named)


def handover_weights(tables: Mapping[str, Table]) -> tuple[Floats, Floats]:
    """Return the MW for 1 m3/s of inflow and the MWh for 1 hm3 stored, as [reservoir, plant]."""
    rows = tables["handovers"]
    inflow, stored = (rows.at(c, 0)[0] for c in ("inflow_mw_per_m3s", "stored_mwh_per_hm3"))
    weights = np.zeros((2, len(tables["energy_reservoirs"]), len(tables["hydros"])))
    places = rows.references["energy_reservoir"], rows.references["hydro"]
    weights[0][places] = inflow
    weights[1][places] = np.where(np.isnan(stored), inflow * _MWH_PER_HM3, stored)
    return weights[0], weights[1]


def around_handover(tables: Mapping[str, Table], first: int, stages: int) -> dict[str, Table]:
    """Return the tables whose rows are idle on one side of the stage `first`.

    A successor does nothing before it, but to receive the plants' water as the stage before ends.
    A limit holds only while all its terms exist.
    """
    if not len(tables["handovers"]):
        return {}
    stage = np.arange(stages).reshape(-1, 1, 1, 1)
    follows, terms = successors(tables), tables["limit_terms"]
    idle = dict.fromkeys(_IDLE, follows & (stage < first))
    idle["max_storage_gwh"] = follows & (stage < first - 1)
    kind, component = np.array(terms.texts["table"], str), terms.references["component"]
    is_late = (kind == "energy_reservoirs") & np.isin(component, np.flatnonzero(follows))
    early, late = (
        np.isin(np.arange(len(tables["limits"])), terms.references["limit"][own])
        for own in (kind == "hydros", is_late)
    )
    lifted = (early & (stage >= first)) | (late & (stage < first))
    return {
        "energy_reservoirs": _with(
            tables["energy_reservoirs"], {c: (w, 0.0) for c, w in idle.items()}
        ),
        "limits": _with(
            tables["limits"], {"min_mw": (lifted, -np.inf), "max_mw": (lifted, np.inf)}
        ),
    }


def _with(table: Table, values: Mapping[str, tuple[Flags, float]]) -> Table:
    changed = {
        column: np.where(where, value, table.numbers[column])
        for column, (where, value) in values.items()
        if where.any() and (table.numbers[column] != value).any()
    }
    return with_numbers(table, changed)
