"""The tables of a gas adequacy study. Years are calendar years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._results.comparison import cost_sample
from headwater._results.results import Results
from headwater._results.statistics.periods import Periods, periods_by
from headwater._studies.common import block_values, bus_values, stage_means
from headwater._studies.gas_adequacy.cases import GasFired
from headwater._studies.gas_adequacy.rationing import Rationing

BLIND, INTEGRATED, BLIND_IN_REALITY = "gas-blind", "integrated", "gas-blind-on-real-network"


def gas_fired_output(case: Case, units: GasFired, results: Results) -> Floats:
    """Return MW as [scenario, stage, block, unit]."""
    parts = [
        block_values(case, results, table, "generation_mw", names)
        for table, names in units.names.items()
        if names
    ]
    return np.concatenate(parts, axis=-1)


def shortfall_tables(case: Case, rationing: Rationing) -> dict[str, pd.DataFrame]:
    """Return the risk of a shortfall, its duration curve, and what causes it."""
    years, threshold = _years(case), case.settings.gas.shortfall_threshold
    asked, short, short_mw, others = (
        years.join(rates.T, "rate")
        for rates in (rationing.asked, rationing.short, rationing.short_mw, rationing.others_short)
    )
    in_a_stage = np.logical_or.reduceat(
        (rationing.short > threshold * rationing.asked).T, years.first
    )
    shortfalls = {
        "year": _labels(years),
        "probability": (short > threshold * asked).mean(axis=1),
        "probability_in_any_stage": in_a_stage.mean(axis=1),
        "mean_shortfall_mw": short_mw.mean(axis=1),
        "max_shortfall_mw": short_mw.max(axis=1),
        "power_demand_dam3_per_day": asked.mean(axis=1),
        "power_shortfall_dam3_per_day": short.mean(axis=1),
        "non_power_shortage_dam3_per_day": others.mean(axis=1),
    }
    share = short / np.where(asked > 0, asked, 1.0)
    duration = _by_scenario(years, shortfall_mw=short_mw, share_of_power_demand=share)
    duration = duration.sort_values(["year", "shortfall_mw"], ascending=[True, False])
    duration["share_of_scenarios"] = (duration.groupby("year").cumcount() + 1) / short.shape[1]
    return {
        "shortfalls": pd.DataFrame(shortfalls),
        "duration": duration.reset_index(drop=True),
        "bottlenecks": _bottlenecks(case, rationing, years),
    }


def plan_tables(
    case: Case, units: GasFired, runs: Mapping[str, Results]
) -> dict[str, pd.DataFrame]:
    """Return the plans side by side: costs, prices, and gas-fired output."""
    years = _years(case)
    tables: dict[str, dict[str, pd.DataFrame]] = {"prices": {}, "gas_fired": {}, "scenarios": {}}
    for plan, results in runs.items():
        output = stage_means(case, gas_fired_output(case, units, results).sum(axis=-1))
        tables["gas_fired"][plan] = pd.DataFrame(
            {
                "date": pd.to_datetime(case.timeline.dates[: len(output)]),
                "mean_mw": output.mean(axis=1),
                "max_mw": output.max(axis=1),
            }
        )
        prices = results.statistics("buses", "year").query("quantity == 'price_per_mwh'")
        tables["prices"][plan] = prices.drop(columns=["quantity", "hours"]).rename(
            columns={"name": "bus"}
        )
        tables["scenarios"][plan] = _scenarios(case, results, years, output)
    stacked = {
        name: pd.concat(parts, names=["plan"]).reset_index(level=0).reset_index(drop=True)
        for name, parts in tables.items()
    }
    return {"plans": pd.DataFrame([_plan(plan, runs, stacked) for plan in runs]), **stacked}


def _plan(
    plan: str, runs: Mapping[str, Results], tables: Mapping[str, pd.DataFrame]
) -> dict[str, object]:
    costs, summary = cost_sample(runs[plan]), runs[plan]._summary
    mean, half_width = costs.estimate()
    extra, extra_half_width = costs.less(cost_sample(runs[INTEGRATED]))
    output = tables["gas_fired"][tables["gas_fired"]["plan"] == plan]
    return {
        "plan": plan,
        "expected_cost": mean,
        "half_width_95": np.nan if half_width is None else half_width,
        "above_integrated": extra,
        "above_integrated_half_width_95": np.nan if extra_half_width is None else extra_half_width,
        "mean_gas_fired_mw": np.average(output["mean_mw"], weights=runs[plan]._stats.hours),
        "max_gas_fired_mw": output["max_mw"].max(),
        "deficit_mwh": sum(year.expected_amount for year in summary.deficit_risk),
        "converged": runs[BLIND if plan == BLIND_IN_REALITY else plan]._summary.training.converged,
    }


def _scenarios(case: Case, results: Results, years: Periods, output: Floats) -> pd.DataFrame:
    price, demand, deficit = bus_values(case, results)
    paid, load, unserved = (
        years.join(stage_means(case, values.sum(axis=-1)), "rate")
        for values in (price * demand, demand, deficit)
    )
    return _by_scenario(
        years,
        price_per_mwh=paid / np.where(load > 0, load, np.nan),
        gas_fired_mw=years.join(output, "rate"),
        deficit_mw=unserved,
    )


def _bottlenecks(case: Case, rationing: Rationing, years: Periods) -> pd.DataFrame:
    rows = [
        (table, name, year, (shares > 0).mean(), shares.mean())
        for table in ("gas_supplies", "pipelines")
        for name, binding in zip(
            case.tables[table].names, years.join(getattr(rationing, table).T, "rate"), strict=True
        )
        for year, shares in zip(_labels(years), binding, strict=True)
        if shares.any()
    ]
    return pd.DataFrame(rows, columns=["table", "name", "year", "probability", "share_of_hours"])


def _by_scenario(years: Periods, **columns: Floats) -> pd.DataFrame:
    """Return a row for each year and scenario, from columns [year, scenario]."""
    year, scenario = np.indices(next(iter(columns.values())).shape).reshape(2, -1)
    keys = {"year": np.array(_labels(years))[year], "scenario": scenario + 1}
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})


def _years(case: Case) -> Periods:
    timeline = case.timeline
    hours = timeline.hours[: timeline.reported].sum(axis=1)
    return periods_by("year", timeline.dates[: timeline.reported], hours)


def _labels(years: Periods) -> list[int]:
    return [day.year for day in years.dates]
