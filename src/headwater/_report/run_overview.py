"""The sections that every run has: risks and limits, training and cost, and how it was made."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from headwater._report.charts import bars, figure, line, ranking
from headwater._report.page import Chart, Listing, Note, Section
from headwater._report.run import Run
from headwater._report.theme import BLUE, GREEN, GREY, ORANGE, PALETTE, RED, tint
from headwater._report.words import count, money, number, percent, phrase, spans
from headwater._results.workbook import flattened

_CATEGORIES = {"co2_fines": "CO₂ fines", "co2_sales": "CO₂ sales"}


def risks(run: Run) -> Section:
    """Return the warnings, the shortfalls by year and every violated limit."""
    summary = run.summary
    power = _by_year(run, "Deficit risk by year", "deficit_risk", "expected_mwh", "MWh")
    gas = _by_year(run, "Gas shortage risk by year", "gas_shortage_risk", "expected_dam3", "dam³")
    warnings = [Note(str(warning), "warn") for warning in summary.get("warnings", ())]
    return Section("Risks and limits", [*warnings, power, gas, _violations(run)])


def costs(run: Run) -> Section:
    """Return the course of training and what the cost is made of."""
    items = [_convergence(run), _breakdown(run), _distribution(run), _stage_costs(run)]
    return Section("Training and cost", items)


def record(run: Run) -> Section:
    """Return what is needed to repeat the run."""
    summary = run.summary
    facts = [
        (key.replace("_", " ").capitalize().replace("Lp ", "LP "), _fact(summary[key]))
        for key in (
            "method",
            "solver",
            "iterations",
            "lp_solves",
            "fallbacks",
            "train_seconds",
            "simulate_seconds",
        )
        if summary.get(key) is not None
    ]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    parts = [f"{name} {size}" for name, size in run.digest.system["components"].items()]
    facts += [
        ("Seed", str(summary["seed"])),
        ("Case fingerprint", summary["case_fingerprint"]),
        ("Rows in the case", ", ".join(parts)),
        ("Versions", versions),
        *((key, _fact(value)) for key, value in flattened(summary.get("model") or {})),
    ]
    settings = [
        (key, str(value)) for key, value in flattened(summary["settings"]) if value is not None
    ]
    return Section(
        "About this run",
        [
            Listing("Record", ("Item", "Value"), facts, wide=False),
            Listing("Settings", ("Setting", "Value"), settings, wide=False),
        ],
    )


def category_label(category: str) -> str:
    """Return a category of the costs table as a reader would name it."""
    return _CATEGORIES.get(category, category.replace("_", " ").capitalize())


def _fact(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return number(value, 3) if is_number else str(value)


def _by_year(run: Run, title: str, key: str, amount: str, unit: str) -> Listing:
    years: Sequence[Mapping[str, Any]] = run.summary.get(key, ())
    header = (
        "Year",
        f"{run.digest.system['step'].capitalize()}s",
        "Scenarios short",
        f"Mean unserved, {unit}",
        "Share of demand",
    )
    rows = [
        (
            year["year"],
            year["stages"],
            percent(year["probability"]),
            number(year[amount], 3),
            percent(year["share_of_demand"]),
        )
        for year in years
    ]
    return Listing(title, header, rows, wide=False)


def _violations(run: Run) -> Listing:
    header = (
        "Component",
        "Table",
        "Limit",
        "Scenarios",
        "Stages",
        "Worst amount",
        "Worst case",
        phrase("Expected penalty", run.currency and f"({run.currency})"),
    )
    rows = [
        (
            each["name"],
            each["table"],
            each["limit"],
            percent(each["probability"]),
            spans(each["stages"]),
            f"{number(each['worst_amount'], 3)} {each['unit']}",
            f"Scenario {each['worst_scenario']}, stage {each['worst_stage']}",
            number(each["expected_cost"], 3),
        )
        for each in run.summary["violations"]
    ]
    note = "Each use, by scenario and stage, is in tables/violations.parquet."
    return Listing("Violated limits", header, rows, note)


def _convergence(run: Run) -> Chart | None:
    steps, summary = run.convergence, run.summary
    if len(steps) < 2:
        return None
    iterations, bound = steps["iteration"].to_numpy(), steps["lower_bound"].to_numpy(float)
    mean = summary["expected_cost"]["mean"]
    size, unit = run.money_axis(max(abs(bound[-1]), abs(mean or 0)))
    traces = [line(iterations, bound / size, "Lower bound")]
    ends = iterations[[0, -1]]
    if summary.get("upper_bound") is not None:
        traces.append(line(ends, [summary["upper_bound"] / size] * 2, "Upper bound", GREEN, "dash"))
    note = "The bound is on the risk-adjusted cost, and rises towards it."
    if not summary.get("risk_averse"):
        note = "The bound rises towards the least expected cost, which no policy can beat."
        if mean is not None:
            traces.append(line(ends, [mean / size] * 2, "Simulated mean", ORANGE, "dash"))
        if "path_cost" in steps:
            dots = {"mode": "markers", "marker": {"size": 4, "color": tint(GREY, 0.6)}}
            traces.insert(
                0,
                line(iterations, steps["path_cost"].to_numpy(float) / size, "Training paths")
                | dots,
            )
    # The first paths of training can cost many times the optimum, and would flatten the rest.
    values = np.concatenate([trace["y"] for trace in traces if trace["name"] != "Training paths"])
    low, high = min(0, np.nanmin(values)), max(0, np.nanmax(values))
    yaxis = {"range": [1.05 * low, high + 0.5 * (high - low)]} if high > low else {}
    xaxis = {"dtick": 1} if len(steps) < 8 else {}
    return Chart(
        "Convergence",
        {"": figure(traces, "Iteration", unit, xaxis=xaxis, yaxis=yaxis)},
        note,
        key="convergence",
    )


def _breakdown(run: Run) -> Chart | None:
    parts = sorted(
        (pair for pair in run.summary["costs"].items() if pair[1]), key=lambda pair: -pair[1]
    )
    if not parts:
        return None
    amounts = np.array([amount for _, amount in parts])
    size, unit = run.money_axis(np.abs(amounts).max())
    names = [category_label(name) for name, _ in parts]
    view = ranking(names, amounts / size, unit, [BLUE if each > 0 else GREEN for each in amounts])
    # Figures stand to the right of their bars, and of the axis for credits, clear of the names.
    figures = [f" {number(amount / size, 3)}" for amount in amounts]
    labels = {"mode": "text", "text": figures, "textposition": "middle right", "hoverinfo": "skip"}
    view["data"].append(line(np.maximum(amounts / size, 0), names, "", cliponaxis=False) | labels)
    view["layout"] |= {"showlegend": False, "margin": {"r": 56}}
    note = f"Expected present values, which add up to {money(amounts.sum(), run.currency)}."
    return Chart("Cost breakdown", {"": view}, note, key="cost_breakdown")


def _distribution(run: Run) -> Chart | None:
    totals = run.digest.scenario_costs
    if len(totals) < 2 or np.ptp(totals) <= 1e-9 * np.abs(totals).max():
        return None
    size, unit = run.money_axis(np.abs(totals).max())
    counts, edges = np.histogram(totals / size, bins=int(np.clip(2 * len(totals) ** 0.5, 5, 40)))
    trace = bars(
        (edges[:-1] + edges[1:]) / 2, 100 * counts / len(totals), "Scenarios, %", tint(BLUE, 0.75)
    )
    low, high = (money(cost, run.currency, 3) for cost in np.percentile(totals, [5, 95]))
    note = f"Of the {count(len(totals), 'scenario')}, 90% cost between {low} and {high}."
    view = figure([trace], f"Present value, {unit}", "Share of scenarios, %", bargap=0.06)
    return Chart("Cost by scenario", {"": view}, note, key="cost_distribution")


def _stage_costs(run: Run) -> Chart | None:
    digest = run.digest
    names, means = digest.names("costs"), digest.mean("costs", "cost")
    rows = [
        row
        for row, name in enumerate(names)
        if means[row].any() and name not in ("extra_stages", "end_value")
    ]
    if not rows:
        return None
    rows.sort(key=lambda row: -means[row].sum())
    size, unit = run.money_axis(np.abs(means[rows].sum(axis=0)).max())
    colours = cycle(colour for colour in PALETTE if colour != RED)
    traces = [
        bars(
            digest.dates,
            means[row] / size,
            category_label(names[row]),
            RED if names[row] == "deficit" else next(colours),
        )
        for row in rows
    ]
    view = figure(traces, "", unit, barmode="relative", bargap=0.15, showlegend=True)
    note = "Means in each stage's own money, without what falls after the last stage."
    return Chart("Cost by stage", {"": view}, note, key="stage_costs")
