"""Says what equivalent reservoirs leave out of their plants, or only approximate."""

from collections.abc import Iterator

import numpy as np

from headwater._case.case import Case
from headwater._case.rivers import is_guest
from headwater._case.timeline import stage_label
from headwater._importers.aggregation.inflow_energy import correlation_error
from headwater._importers.aggregation.revaluation import Revaluation
from headwater._importers.aggregation.worth import Worth
from headwater._model.core.series import peak
from headwater._model.hydro.head_planes import powerhouses
from headwater._model.hydro.rivers import balances_by_block

REPLACED = (
    "hydros", "forebay_levels", "tailwater_levels", "diversions", "reaches", "energy_reservoirs",
    "forced_spills", "storage_levels", "end_values",
)  # fmt: skip


def dropped(
    case: Case, lost_limits: list[str], lost_levels: list[str], lost_curves: bool
) -> list[str]:
    """Return what the case has and its equivalent reservoirs do not."""
    hydros = case.tables["hydros"]
    floors, rivers = hydros.numbers["min_storage_hm3"], hydros.references
    uncertain = any(table in REPLACED for table, _ in case.uncertain)
    candidates = (
        (case.tables["diversions"], "diversions and pumping; water follows the rivers"),
        (lost_limits, f"the limits {', '.join(lost_limits)}; operation is freer"),
        ((floors != floors[:1]).any(), "storage floors that change in time; the lowest holds"),
        (peak(hydros, "end_value_per_hm3").any(), "end values; reservoirs may end emptier"),
        (np.isfinite(hydros.numbers["max_spill_m3s"]).any(), "limits on spill; spill is free"),
        ((rivers["spill_to"] != rivers["downstream"]).any(), "spill_to; spilled energy is lost"),
        (case.tables["reaches"], "reaches and their limits; water takes the way that earns most"),
        (is_guest(hydros).any(), "plants that share a lake; they act as one, at the largest's bus"),
        (balances_by_block(case).any(), "run_of_river by block; that energy may wait for the peak"),
        (peak(hydros, "min_spill_m3s").any(), "minimum spill; that water may be turbined"),
        (np.isfinite(hydros.numbers["max_outflow_m3s"]).any(), "limits on outflow; it is free"),
        (peak(hydros, "withdrawal_penalty_per_hm3").any(), "withdrawal penalties; all are met"),
        (lost_levels, f"the levels {', '.join(lost_levels)}, which are not on a whole reservoir"),
        (lost_curves, "end values that are not on a whole reservoir; it may end emptier"),
        (powerhouses(case), "tailwater, and head as a curve; its effect is linear in the level"),
        (has_late_dates(case), "dates of service after the last year begins; that year repeats"),
        (uncertain, "uncertain hydro capacity; its mean holds"),
        (case.settings.horizon.end_policy, "end_policy; its cuts are on the plants' storage"),
    )
    return [f"{loss}." for applies, loss in candidates if applies]


def has_late_dates(case: Case) -> bool:
    """Tell whether extra stages, which repeat the last year's capacities, would miss a date."""
    timeline = case.timeline
    tables = (case.tables[name].stages for name in ("hydros", "energy_reservoirs"))
    stages = np.concatenate([each[c] for each in tables for c in ("commissioned", "retired")])
    late = stages >= max(timeline.reported - timeline.seasons_per_year, 1)
    repeats = timeline.stages > timeline.reported and not timeline.extra_rows
    return repeats and bool((late & (stages < timeline.stages)).any())


def approximated(
    case: Case, worth: Worth, stored: Revaluation, arriving: Revaluation
) -> Iterator[str]:
    """Yield where one number stands for plants that differ."""
    basins = worth.basins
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
    timeline = case.timeline
    last_year = stored.factors[max(timeline.reported - timeline.seasons_per_year, 0) :]
    if timeline.stages > timeline.reported and not timeline.extra_rows and np.ptp(last_year) > 1e-6:
        yield "a last-year change of productivity, whose gain recurs; set horizon.extra_rows."
    credit, hydros = worth.credit, case.tables["hydros"]
    earned = credit.sum(axis=2)
    earns_later = earned[::-1].cumsum(axis=0)[::-1] > 0
    if (waits := (worth.stores & (earned == 0) & earns_later).any(axis=0)).any():
        names = [hydros.names[k] for k in np.flatnonzero(waits)]
        yield f"water kept at {', '.join(names)} while no turbine at or below it runs; it is lost."
    if error := correlation_error(case, credit):
        yield (
            f"the correlation of {error[1]:.2f} between two reservoirs' inflows; "
            f"inflows.correlation, {error[0]:g}, holds for all."
        )
