"""The page that sets runs side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from headwater._report.common.charts import Figure, bars, figure, line, ranking
from headwater._report.common.page import Chart, Finding, Listing, Note, PageSection, write_page
from headwater._report.common.theme import INK, PALETTE
from headwater._report.common.words import count, listed, margin, money, number, percent, scale
from headwater._report.run.costs import category_label
from headwater._report.run.data import Run, fitted_chart
from headwater._report.run.page import horizon, method_label
from headwater._results.comparison import ComparisonRow, have_like_inflows
from headwater._results.results import Results
from headwater._results.summary import RunSummary, flattened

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


def write_comparison_page(
    results: Mapping[str, Results], rows: Sequence[ComparisonRow], file: Path
) -> None:
    """Write the page from the runs and their `comparison_rows`."""
    runs = {label: Run.of(each) for label, each in results.items()}
    names = dict.fromkeys(run.summary.case_name for run in runs.values())
    sections = [
        PageSection("Runs", [*_cautions(runs, results), _overview(runs, rows), _settings(runs)]),
        PageSection("Cost", _cost_charts(runs, rows)),
        PageSection(
            "Operation", _operation_charts(runs), "Lines are means over each run's scenarios."
        ),
    ]
    subtitle = f"{count(len(runs), 'run')}: {listed(list(runs), 6)}"
    write_page(
        file,
        listed(list(names)),
        subtitle,
        comparison_findings(results, rows),
        sections,
        "Comparison of runs",
    )


def comparison_findings(
    results: Mapping[str, Results], rows: Sequence[ComparisonRow]
) -> list[Finding]:
    """Return each run's cost against the first, and any value of perfect information."""
    found = []
    for row in rows:
        currency = results[row.run]._summary.currency
        if not row.scenarios:
            detail = f"Its lower bound is {money(row.lower_bound, currency)}."
            if math.isnan(row.lower_bound):
                detail = "Without scenarios it has no bound. Set simulation.scenarios above 0."
            found.append(Finding(row.run, "Not simulated", detail))
            continue
        detail = f"Expected cost over {count(row.scenarios, 'scenario')}."
        if row is not rows[0]:
            detail += _against(row, rows[0].run, currency)
        found.append(Finding(row.run, money(row.expected_cost, currency), detail))
    valued = [row for row in rows if not math.isnan(row.value_of_perfect_information)]
    found += [_value_of_information(row, results[row.run]._summary) for row in valued]
    methods = {row.method for row in rows}
    if not valued and "monte-carlo" in methods and len(methods) > 1:
        detail = "It needs a policy and perfect foresight simulated on the same case and inflows."
        found.append(Finding("Value of perfect information", "Not stated", detail, "warn"))
    return found


def _with_interval(amount: float, half_width: float, currency: str) -> str:
    if not half_width > 1e-9 * abs(amount):
        return money(amount, currency, 3)
    return (
        f"{number(amount / scale(amount)[0], 3)}\u00a0±\u00a0{margin(amount, half_width, currency)}"
    )


def _against(row: ComparisonRow, base: str, currency: str) -> str:
    change, half_width = row.difference, row.difference_half_width_95
    if math.isnan(change):
        return ""
    if abs(change) <= 1e-9 * abs(row.expected_cost):
        return f" The same as “{base}”."
    side = "more" if change > 0 else "less"
    doubt = ", which is within sampling error" if abs(change) <= half_width else ""
    return f" {_with_interval(abs(change), half_width, currency)} {side} than “{base}”{doubt}."


def _value_of_information(row: ComparisonRow, summary: RunSummary) -> Finding:
    value = row.value_of_perfect_information
    currency, half_width = summary.currency, row.value_of_perfect_information_half_width_95
    saving = _with_interval(value, half_width, currency)
    detail = f"Knowing the future would save {saving} against “{row.run}”"
    share = value / row.expected_cost if row.expected_cost > 0 else None
    detail += "." if share is None else f", {percent(share)} of its cost."
    if summary.training.risk_averse:
        detail += " It includes what that policy pays to avoid risk."
    elif not summary.training.converged:
        detail += " It includes what further training would save."
    return Finding("Value of perfect information", money(value, currency, 3), detail, "good")


def _cautions(runs: Mapping[str, Run], results: Mapping[str, Results]) -> list[Note]:
    cautions = []
    if len({run.currency for run in runs.values()}) > 1:
        cautions.append("The runs are in different currencies, and nothing is converted.")
    if len({str(run.summary.settings["horizon"]) for run in runs.values()}) > 1:
        cautions.append("The runs differ in horizon or discounting, so their costs are not alike.")
    simulated = [each for each in results.values() if each._summary.expected_cost.scenarios]
    if not all(have_like_inflows(each, simulated[0]) for each in simulated[1:]):
        cautions.append("The runs met different inflows, which is part of any difference in cost.")
    return [Note(caution, "warn") for caution in cautions]


def _overview(runs: Mapping[str, Run], rows: Sequence[ComparisonRow]) -> Listing:
    header = (
        "Run",
        "Method",
        "Horizon",
        "Case",
        "Lower bound",
        "Expected cost",
        "Deficit risk",
        "Violated limits",
    )
    cells = [
        (
            label,
            method_label(run),
            horizon(run),
            f"#{run.summary.case_fingerprint[:8]}",
            None if math.isnan(row.lower_bound) else money(row.lower_bound, run.currency),
            money(row.expected_cost, run.currency) if row.scenarios else None,
            percent(row.worst_deficit_risk),
            row.violated_limits,
        )
        for (label, run), row in zip(runs.items(), rows, strict=True)
    ]
    note = (
        "Runs of the same problem share a case fingerprint. A risk-averse run's bound is on its "
        "risk-adjusted cost. Deficit risk is that of the worst year. Intervals (±) are at 95%."
    )
    return Listing("Overview", header, cells, note)


def _settings(runs: Mapping[str, Run]) -> Listing:
    settings = [dict(flattened(run.summary.settings)) for run in runs.values()]
    keys = dict.fromkeys(key for each in settings for key in each)
    rows = [
        (key, *(None if each.get(key) is None else str(each[key]) for each in settings))
        for key in keys
        if any(each.get(key) != settings[0].get(key) for each in settings)
    ]
    return Listing("Settings that differ", ("Setting", *runs), rows)


def _cost_charts(runs: Mapping[str, Run], rows: Sequence[ComparisonRow]) -> list[Chart | None]:
    """Return the costs, their parts and their spread, and the progress of training."""
    first = next(iter(runs.values()))
    alike = _in_first_currency(runs)
    amounts = [amount for row in rows for amount in (row.expected_cost, row.lower_bound)]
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
    if not (simulated := [each for each in alike if len(each[1].stats.scenario_costs)]):
        return [training]
    labels, _, colours = zip(*simulated, strict=True)
    costs = [run.summary.expected_cost for _, run, _ in simulated]
    errors = {
        "array": [(cost.half_width_95 or 0) / size for cost in costs],
        "color": INK,
        "thickness": 1.2,
    }
    means = ranking(
        labels, [(cost.mean or 0.0) / size for cost in costs], unit, colours, error_x=errors
    )
    categories = list(
        dict.fromkeys(
            name for _, run, _ in simulated for name, cost in run.summary.costs.items() if cost
        )
    )
    parts, curves = [], []
    for label, run, colour in simulated:
        amounts = [run.summary.costs.get(name, 0) / size for name in categories]
        parts.append(bars([category_label(name) for name in categories], amounts, label, colour))
        shares = np.linspace(0, 100, 101)
        curves.append(
            line(shares, np.percentile(run.stats.scenario_costs, shares) / size, label, colour)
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


def _operation_charts(runs: Mapping[str, Run]) -> list[Chart | None]:
    """Return the prices, the system's totals and the deficit risk."""
    charts: list[Chart | None] = []
    first = next(iter(runs.values()))
    steps = sum(len(run.stats.dates) for run in runs.values()) // 4
    alike = _in_first_currency(runs)
    for title, table, quantity, unit in _PRICES:
        names = dict.fromkeys(name for _, run, _ in alike for name in run.stats.names(table))
        views = {name: _overlay(alike, table, quantity, name, first.per(unit)) for name in names}
        charts.append(fitted_chart(title, views, steps))
    for title, quantity, unit in _TOTALS:
        view = _overlay(list(_coloured(runs)), "totals", quantity, "system", unit)
        if any(trace["y"].any() for trace in view["data"]):
            charts.append(Chart(title, {"": view}))
    return [*charts, _deficit_risk(runs)]


def _coloured(runs: Mapping[str, Run]) -> Iterator[tuple[str, Run, str]]:
    return zip(runs, runs.values(), cycle(PALETTE), strict=False)


def _in_first_currency(runs: Mapping[str, Run]) -> list[tuple[str, Run, str]]:
    """Return the runs whose money can share an axis with that of the first."""
    first = next(iter(runs.values()))
    return [each for each in _coloured(runs) if each[1].currency == first.currency]


def _overlay(
    runs: Sequence[tuple[str, Run, str]], table: str, quantity: str, name: str, unit: str
) -> Figure:
    traces = [
        line(
            stats.dates,
            stats.mean(table, quantity)[stats.names(table).index(name)],
            label,
            colour,
        )
        for label, run, colour in runs
        if (stats := run.stats).has(table, quantity) and name in stats.names(table)
    ]
    return figure(traces, "", unit, showlegend=True, yaxis={"rangemode": "tozero"})


def _deficit_risk(runs: Mapping[str, Run]) -> Chart | None:
    traces = [
        bars(
            [str(year.year) for year in years],
            [100 * year.probability for year in years],
            label,
            colour,
        )
        for label, run, colour in _coloured(runs)
        if (years := run.summary.deficit_risk)
    ]
    if not any(any(trace["y"]) for trace in traces):
        return None
    view = figure(traces, "", "Scenarios with a deficit, %", showlegend=True)
    return Chart("Deficit risk by year", {"": view})
