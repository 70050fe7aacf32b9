"""Charts with one colour for each run."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

import numpy as np

from headwater._report.common.charts import Figure, bars, figure, line, ranking
from headwater._report.common.page import Chart
from headwater._report.common.theme import INK, PALETTE
from headwater._report.run.costs import category_label
from headwater._report.run.data import Run, fitted_chart
from headwater._results.comparison import Row

_TOTALS = (
    ("Water in storage", "hydros.storage_hm3", "hm³"),
    ("Energy in storage", "energy_reservoirs.storage_gwh", "GWh"),
    ("Thermal generation", "thermals.generation_mw", "Average MW"),
    ("Emissions", "thermals.emissions_t", "Tonnes a stage"),
    ("Gas supply", "gas_supplies.supply_dam3_per_day", "dam³/day"),
    ("Gas in storage", "gas_storages.storage_dam3", "dam³"),
    ("Unserved gas demand", "gas_demands.shortage_dam3_per_day", "dam³/day"),
)
_PRICES = (
    ("Power price", "buses", "price_per_mwh", "MWh"),
    ("Gas price", "gas_nodes", "price_per_dam3", "dam³"),
    ("Allowance price", "co2_quotas", "price_per_t", "t"),
)


def cost_charts(runs: Mapping[str, Run], rows: Sequence[Row]) -> list[Chart | None]:
    """Return the costs, their parts and their spread, and the course of training."""
    first = next(iter(runs.values()))
    alike = [each for each in _coloured(runs) if each[1].currency == first.currency]
    amounts = [row[key] for row in rows for key in ("expected_cost", "lower_bound")]
    size, unit = first.money_axis(np.abs(np.nan_to_num(amounts)).max())
    bounds = [
        line(
            run.convergence["iteration"].to_numpy(),
            run.convergence["lower_bound"].to_numpy(float) / size,
            label,
            colour,
        )
        for label, run, colour in alike
        if len(run.convergence) > 1
    ]
    training = (
        Chart("Lower bound", {"": figure(bounds, "Iteration", unit, showlegend=True)})
        if bounds
        else None
    )
    if not (simulated := [each for each in alike if len(each[1].digest.scenario_costs)]):
        return [training]
    labels, _, colours = zip(*simulated, strict=True)
    costs = [run.summary["expected_cost"] for _, run, _ in simulated]
    errors = {
        "array": [(cost["half_width_95"] or 0) / size for cost in costs],
        "color": INK,
        "thickness": 1.2,
    }
    means = ranking(labels, [cost["mean"] / size for cost in costs], unit, colours, error_x=errors)
    categories = list(
        dict.fromkeys(
            name for _, run, _ in simulated for name, cost in run.summary["costs"].items() if cost
        )
    )
    parts, curves = [], []
    for label, run, colour in simulated:
        amounts = [run.summary["costs"].get(name, 0) / size for name in categories]
        parts.append(bars([category_label(name) for name in categories], amounts, label, colour))
        shares = np.linspace(0, 100, 101)
        curves.append(
            line(shares, np.percentile(run.digest.scenario_costs, shares) / size, label, colour)
        )
    return [
        Chart("Expected cost", {"": means}, "Present values, with 95% intervals."),
        Chart("Cost breakdown", {"": figure(parts, "", unit, showlegend=True)})
        if categories
        else None,
        Chart(
            "Cost by scenario",
            {"": figure(curves, "Percentile of scenarios", unit, showlegend=True)},
        ),
        training,
    ]


def operation_charts(runs: Mapping[str, Run]) -> list[Chart | None]:
    """Return the prices, the system's totals and the deficit risk."""
    charts: list[Chart | None] = []
    first = next(iter(runs.values()))
    steps = sum(len(run.digest.dates) for run in runs.values()) // 4
    for title, table, quantity, unit in _PRICES:
        alike = [each for each in _coloured(runs) if each[1].currency == first.currency]
        names = dict.fromkeys(name for _, run, _ in alike for name in run.digest.names(table))
        views = {name: _overlay(alike, table, quantity, name, first.per(unit)) for name in names}
        charts.append(fitted_chart(title, views, steps))
    for title, quantity, unit in _TOTALS:
        view = _overlay(list(_coloured(runs)), "totals", quantity, "system", unit)
        if any(trace["y"].any() for trace in view["data"]):
            charts.append(Chart(title, {"": view}))
    return [*charts, _deficit_risk(runs)]


def _coloured(runs: Mapping[str, Run]) -> Iterator[tuple[str, Run, str]]:
    return zip(runs, runs.values(), cycle(PALETTE), strict=False)


def _overlay(
    runs: Sequence[tuple[str, Run, str]], table: str, quantity: str, name: str, unit: str
) -> Figure:
    traces = [
        line(
            digest.dates,
            digest.mean(table, quantity)[digest.names(table).index(name)],
            label,
            colour,
        )
        for label, run, colour in runs
        if (digest := run.digest).has(table, quantity) and name in digest.names(table)
    ]
    return figure(traces, "", unit, showlegend=True, yaxis={"rangemode": "tozero"})


def _deficit_risk(runs: Mapping[str, Run]) -> Chart | None:
    traces = [
        bars(
            [str(year["year"]) for year in years],
            [100 * year["probability"] for year in years],
            label,
            colour,
        )
        for label, run, colour in _coloured(runs)
        if (years := run.summary.get("deficit_risk"))
    ]
    if not any(any(trace["y"]) for trace in traces):
        return None
    view = figure(traces, "", "Scenarios with a deficit, %", showlegend=True)
    return Chart("Deficit risk by year", {"": view})
