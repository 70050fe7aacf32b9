"""Replacing a case's hydro plants with equivalent energy reservoirs.

The method is that of Arvanitidis and Rosing (1970). Water counts as the energy that it makes at
every plant on its way to the sea:

    stored energy[reservoir] = sum over plants of useful volume[plant] * credit[plant, reservoir]
    inflow energy[reservoir] = sum over plants of lateral inflow[plant] * credit[plant, reservoir]

The credit is a sum of productivities, which `Basins.credit` gives. Where it changes in time, the
factors of `revaluation` carry stored and inflow energy over to its new value.
"""

import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from headwater._base.arguments import checked
from headwater._base.arrays import Floats
from headwater._base.errors import HeadwaterWarning, InputError
from headwater._case.build import build_case
from headwater._case.case import Case
from headwater._case.load import load_case
from headwater._case.timeline import stage_label
from headwater._importers.aggregation.basins import Basins, find_basins
from headwater._importers.aggregation.inflow_energy import (
    correlation_error,
    inflow_energy,
    inflow_revaluation,
    mean_inflows,
)
from headwater._importers.aggregation.plant_limits import fold_limits, without_plant_limits
from headwater._importers.aggregation.revaluation import Revaluation, of_storage
from headwater._importers.tables import CaseTables
from headwater._model.core.series import by_stage, peak
from headwater._model.core.units import GWH_PER_MW_HOUR, HM3_PER_M3S_HOUR
from headwater._model.hydro.head_planes import powerhouses

_GWH_PER_HM3 = GWH_PER_MW_HOUR / HM3_PER_M3S_HOUR  # at 1 MW per m³/s
_REPLACED = ("hydros", "forebay_levels", "tailwater_levels", "diversions", "energy_reservoirs")
_USUAL_FILL = 0.65  # of the useful volume, at which evaporation is taken


@checked
def aggregate(case: Case | str | PathLike[str]) -> Case:
    """Return the case with one equivalent energy reservoir for each `group` of hydro plants.

    Plants without a group are merged by bus. Water counts as the energy that it makes at every
    plant down its river. What the reservoirs cannot represent is named in warnings.
    """
    merged, losses = merge_plants(case if isinstance(case, Case) else load_case(case), {})
    for loss in losses:
        warnings.warn(f"Not represented after aggregation: {loss}", HeadwaterWarning, stacklevel=3)
    return merged


def merge_plants(case: Case, passed_on: Mapping[str, float]) -> tuple[Case, list[str]]:
    """Return the aggregated case, and a list of what it no longer represents.

    `passed_on` limits, by plant name, the useful hm³ that count in reservoirs other than the
    plant's own.
    """
    if not case.tables["hydros"]:
        raise InputError("The case has no hydros.csv, so there are no plants to aggregate.")
    basins = find_basins(case)
    credit = basins.credit()
    most, least, lost_limits = fold_limits(case, _capacity(case, basins))
    storage = _storage(case, basins, credit, passed_on)
    columns = {
        "max_mw": most @ _capacity_shares(case, basins),
        "max_storage_gwh": storage["max_storage_gwh"],
        "min_outflow_mw": _min_outflow(case, basins, least),
    }
    largest = _useful(case, basins, passed_on, by_stage(case, "hydros", "max_storage_hm3"))
    stored, arriving = of_storage(largest, credit), inflow_revaluation(case, credit)
    factors = {"storage_factor": stored.factors, "inflow_factor": arriving.factors}
    tables = _new_tables(case, revalues=not all(map(_is_one, factors.values())))
    for k, (name, bus) in enumerate(zip(basins.names, basins.buses, strict=True)):
        cells: dict[str, Any] = {"bus": bus} | {c: v[..., k].round(3) for c, v in columns.items()}
        cells["initial_storage_gwh"] = storage["initial"][k].round(3)
        cells["final_storage_gwh"] = storage["final"][k].round(3) or None
        cells |= {column: v[:, k] for column, v in factors.items() if not _is_one(v[:, k])}
        tables.add("energy_reservoirs", name, cells, shown="max_storage_gwh")
    lost_mw = np.einsum("tp,tpr->tr", _water_lost(case), credit)
    lost_mw /= np.where(arriving.factors > 0, arriving.factors, 1)
    _add_existing(tables, case)
    frames = _other_frames(case) | tables.frames()
    frames |= inflow_energy(case, basins.names, credit, lost_mw)
    dropped = {"inflows": {"flows"}, "horizon": {"end_policy"}}
    settings = case.settings.model_dump(exclude_unset=True, exclude=dropped)
    losses = [*_losses(case, lost_limits), *_approximations(case, basins, stored, arriving)]
    return build_case(settings, frames), losses


def _is_one(factors: Floats) -> bool:
    return bool((np.abs(factors - 1) < 1e-6).all())


def _capacity(case: Case, basins: Basins) -> Floats:
    """Return each plant's capacity in MW as [stage, block, plant], averaged over any openings."""
    numbers = case.tables["hydros"].numbers
    flow = numbers["max_turbine_m3s"] * basins.productivity[:, None, None]
    return _expected(case, np.minimum(flow, numbers["max_mw"]), "hydros", "max_turbine_m3s")


def _expected(case: Case, values: Floats, table: str, column: str) -> Floats:
    """Average values over a column's openings, as [stage, block, component]."""
    chances = case.uncertain.get((table, column), np.ones((1, 1)))
    mean = (values * chances[..., None, None]).sum(axis=1)
    return np.broadcast_to(mean, (*case.timeline.hours.shape, mean.shape[-1]))


def _capacity_shares(case: Case, basins: Basins) -> Floats:
    """Share each plant's turbines among the reservoirs whose water passes them, by mean flow.

    A plant that no inflow reaches is shared by the storage above it.
    """
    shares = basins.home.astype(float)
    for water in (
        peak(case.tables["hydros"], "max_storage_hm3") - _dead_storage(case),
        mean_inflows(case),
    ):
        better = basins.shares(water)
        shares = np.where(better.any(axis=1, keepdims=True), better, shares)
    return shares


def _dead_storage(case: Case) -> Floats:
    return np.asarray(by_stage(case, "hydros", "min_storage_hm3").min(axis=0))


def _useful(case: Case, basins: Basins, passed_on: Mapping[str, float], volume: Floats) -> Floats:
    """Return the hm³ [..., plant, reservoir] of volumes [..., plant] that count in a reservoir."""
    caps = np.array([passed_on.get(name, np.inf) for name in case.tables["hydros"].names])
    caps = np.where(basins.home, np.inf, caps[:, None])
    return np.asarray(np.minimum(np.fmax(volume - _dead_storage(case), 0)[..., None], caps))


def _storage(
    case: Case, basins: Basins, credit: Floats, passed_on: Mapping[str, float]
) -> dict[str, Floats]:
    """Return stored energy in GWh: the maximum in each stage, the initial, and the final floor."""

    def energy(volume: Floats, credit: Floats) -> Floats:
        useful = _useful(case, basins, passed_on, volume)
        return np.asarray((useful * credit).sum(axis=-2) * _GWH_PER_HM3)

    most = energy(by_stage(case, "hydros", "max_storage_hm3"), credit)
    initial = energy(by_stage(case, "hydros", "initial_storage_hm3")[0], credit[0])
    return {
        "max_storage_gwh": most,
        "initial": np.minimum(initial, most.max(axis=0)),
        "final": energy(by_stage(case, "hydros", "final_storage_hm3")[-1], credit[-1]),
    }


def _min_outflow(case: Case, basins: Basins, least_mw: Floats) -> Floats:
    """Return the minimum outflow in MW as [stage, reservoir].

    Each plant's minimum is shared among the reservoirs at or above it, by useful volume.
    """
    hours = case.timeline.hours[..., None]
    flows = [by_stage(case, "hydros", f"min_{what}_m3s") for what in ("outflow", "turbine")]
    floors = (least_mw * hours).sum(axis=1) / hours.sum(axis=1)
    owed = np.maximum(np.maximum(*flows) * basins.productivity, floors)
    useful = peak(case.tables["hydros"], "max_storage_hm3") - _dead_storage(case)
    return np.asarray(owed @ basins.shares(useful))


def _water_lost(case: Case) -> Floats:
    """Return withdrawals and evaporation in m³/s as [stage, plant]."""
    columns = ("withdrawal_m3s", "evaporation_hm3", "evaporation_share", "max_storage_hm3")
    withdrawn, fixed, share, top = (by_stage(case, "hydros", column) for column in columns)
    usual = _USUAL_FILL * top + (1 - _USUAL_FILL) * _dead_storage(case)
    hours = case.timeline.hours.sum(axis=1, keepdims=True)
    return np.asarray(withdrawn + (fixed + share * usual) / hours / HM3_PER_M3S_HOUR)


def _new_tables(case: Case, revalues: bool) -> CaseTables:
    timeline = case.timeline
    # After a whole year, extra stages repeat it and need no rows, but a revaluation must not recur.
    whole_year = timeline.reported >= timeline.seasons_per_year and not timeline.extra_rows
    dates = timeline.dates[: timeline.reported if whole_year and not revalues else None]
    if timeline.step == "week":
        return CaseTables({"stage": range(1, len(dates) + 1)}, timeline.blocks)
    when = {"year": [day.year for day in dates], "month": [day.month for day in dates]}
    return CaseTables(when, timeline.blocks)


def _add_existing(tables: CaseTables, case: Case) -> None:
    """Add the case's own energy reservoirs, so that each series file has one layout."""
    table = case.tables["energy_reservoirs"]
    columns = {c: _expected(case, v, "energy_reservoirs", c) for c, v in table.numbers.items()}
    for k, name in enumerate(table.names):
        cells = {c: v[..., k] for c, v in columns.items() if not np.isnan(v[..., k]).any()}
        cells = {c: v for c, v in cells.items() if not (c.endswith("_factor") and _is_one(v))}
        tables.add("energy_reservoirs", name, {"bus": table.texts["bus"][k]} | cells)


def _other_frames(case: Case) -> dict[str, pd.DataFrame]:
    frames = without_plant_limits(case, case.frames())
    tables = {key: key.removeprefix("series/").partition(".")[0] for key in frames}
    return {
        key: frame
        for key, frame in frames.items()
        if tables[key] not in _REPLACED and not key.startswith("inflow_")
    }


def _losses(case: Case, lost_limits: list[str]) -> list[str]:
    hydros = case.tables["hydros"]
    floors, rivers = hydros.numbers["min_storage_hm3"], hydros.references
    uncertain = any(table in _REPLACED for table, _ in case.uncertain)
    candidates = (
        (case.tables["diversions"], "diversions and pumping; water follows the rivers"),
        (lost_limits, f"the limits {', '.join(lost_limits)}; operation is freer"),
        ((floors != floors[:1]).any(), "storage floors that change in time; the lowest holds"),
        (peak(hydros, "end_value_per_hm3").any(), "end values; reservoirs may end emptier"),
        (np.isfinite(hydros.numbers["max_spill_m3s"]).any(), "limits on spill; spill is free"),
        ((rivers["spill_to"] != rivers["downstream"]).any(), "spill_to; spilled energy is lost"),
        (powerhouses(case), "output that depends on head; productivity is that of a usual head"),
        (_has_late_dates(case), "dates of service after the last year begins; that year repeats"),
        (uncertain, "uncertain hydro capacity; its mean holds"),
        (case.settings.horizon.end_policy, "end_policy; its cuts are on the plants' storage"),
    )
    return [f"{loss}." for applies, loss in candidates if applies]


def _has_late_dates(case: Case) -> bool:
    """Tell whether extra stages, which repeat the last year's capacities, would miss a date."""
    timeline = case.timeline
    tables = (case.tables[name].stages for name in ("hydros", "energy_reservoirs"))
    stages = np.concatenate([each[c] for each in tables for c in ("commissioned", "retired")])
    late = stages >= max(timeline.reported - timeline.seasons_per_year, 1)
    return timeline.stages > timeline.reported and bool((late & (stages < timeline.stages)).any())


def _approximations(
    case: Case, basins: Basins, stored: Revaluation, arriving: Revaluation
) -> Iterator[str]:
    for change, what, assumed in (
        (stored, "holds the water", "are taken to be equally full"),
        (arriving, "gets the inflow", "are taken to share it as on average"),
    ):
        if change.is_uneven.any():
            names = [basins.names[k] for k in np.flatnonzero(change.is_uneven.any(axis=0))]
            first = stage_label(case.timeline, int(change.is_uneven.any(axis=1).argmax()))
            yield (
                f"which plant of {', '.join(names)} {what} when productivities change, first in "
                f"{first}; the plants {assumed}."
            )
    credit, hydros = basins.credit(), case.tables["hydros"]
    worth = credit.sum(axis=2)
    holds = by_stage(case, "hydros", "max_storage_hm3") > _dead_storage(case)
    earns_later = worth[::-1].cumsum(axis=0)[::-1] > 0
    if (waits := (holds & (worth == 0) & earns_later).any(axis=0)).any():
        names = [hydros.names[k] for k in np.flatnonzero(waits)]
        yield f"water kept at {', '.join(names)} while no turbine at or below it runs; it is lost."
    if error := correlation_error(case, credit):
        yield (
            f"the correlation of {error[1]:.2f} between two reservoirs' inflows; "
            f"inflows.correlation, {error[0]:g}, holds for all."
        )
