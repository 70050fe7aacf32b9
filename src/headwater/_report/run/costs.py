"""The report's section on the progress of training and the parts of the cost."""

from itertools import cycle

import numpy as np

from headwater._report.common.charts import Trace, bars, figure, line, ranking
from headwater._report.common.page import Chart, PageSection
from headwater._report.common.theme import BLUE, GREEN, GREY, ORANGE, PALETTE, RED, tint
from headwater._report.common.words import count, money
from headwater._report.run.data import Run

_CATEGORIES = {"co2_fines": "CO₂ fines", "co2_sales": "CO₂ sales"}
_AFTER_THE_END = ("extra_stages", "end_value", "end_policy", "later_years")


def costs(run: Run) -> PageSection:
    """Return convergence, and the cost by category, scenario and stage."""
    items = [_convergence(run), _breakdown(run), _distribution(run), _stage_costs(run)]
    return PageSection("Training and cost", items)


def category_label(category: str) -> str:
    """Return a category of the costs table as a reader would name it."""
    return _CATEGORIES.get(category, category.replace("_", " ").capitalize())


def _convergence(run: Run) -> Chart | None:
    steps, summary = run.convergence, run.summary
    if len(steps) < 2 or summary.training.trained_on_other_case:
        return None
    iterations, bound = steps["iteration"].to_numpy(), steps["lower_bound"].to_numpy(float)
    mean = summary.expected_cost.mean
    size, unit = run.money_axis(max(abs(bound[-1]), abs(mean or 0)))
    traces = [line(iterations, bound / size, "Lower bound")]
    levels = [("Upper bound", summary.training.upper_bound, GREEN)]
    note = "The bound rises towards the least risk-adjusted cost."
    if not summary.training.risk_averse:
        note = "The bound rises towards the least expected cost, which no policy can beat."
        levels.append(("Simulated mean", mean, ORANGE))
        dots = {"mode": "markers", "marker": {"size": 5, "color": tint(GREY, 0.6)}}
        paths = steps["path_cost"].to_numpy(float) / size
        traces.insert(0, line(iterations, paths, "Training paths") | dots)
    for name, level, colour in levels:
        if level is not None:
            traces.append(line(iterations[[0, -1]], [level / size] * 2, name, colour, "dash"))
    xaxis = {"dtick": 1} if len(steps) < 8 else {}
    view = figure(traces, "Iteration", unit, xaxis=xaxis, yaxis=_close_range(traces))
    return Chart("Convergence", {"": view}, note, key="convergence")


def _close_range(traces: list[Trace]) -> dict[str, list[float]]:
    """Return an axis range for the lines and most of the later forward passes.

    The first forward passes are left out, because they can cost many times the optimum.
    """
    shown = [
        np.percentile(trace["y"][len(trace["y"]) // 2 :], [2, 90])
        if "marker" in trace
        else trace["y"]
        for trace in traces
    ]
    low, high = min(map(min, shown)), max(map(max, shown))
    room = max(high - low, 0.02 * abs(high)) or 1
    return {"range": [low - 0.1 * room, high + 0.25 * room]}


def _breakdown(run: Run) -> Chart | None:
    parts = {name: amount for name, amount in run.summary.costs.items() if amount}
    if not parts:
        return None
    categories = sorted(parts, key=lambda name: -parts[name])
    names = [category_label(name) for name in categories]
    amounts = np.array([parts[name] for name in categories])
    size, unit = run.money_axis(np.abs(amounts).max())
    view = ranking(names, amounts / size, unit, [BLUE if each > 0 else GREEN for each in amounts])
    # Each amount is written right of its bar, or of the axis if negative, to avoid the names.
    texts = [f" {money(amount, '', 3)}" for amount in amounts]
    labels = {"mode": "text", "text": texts, "textposition": "middle right", "hoverinfo": "skip"}
    view["data"].append(line(np.maximum(amounts / size, 0), names, "", cliponaxis=False) | labels)
    view["layout"] |= {"showlegend": False, "margin": {"r": 70}}
    note = f"Expected present values, which add up to {money(amounts.sum(), run.currency)}."
    return Chart("Cost breakdown", {"": view}, note, key="cost_breakdown")


def _distribution(run: Run) -> Chart | None:
    totals = run.stats.scenario_costs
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
    stats = run.stats
    names, means = stats.names("costs"), stats.mean("costs", "cost")
    rows = [
        row for row, name in enumerate(names) if means[row].any() and name not in _AFTER_THE_END
    ]
    if not rows or len(stats.dates) == 1:
        return None
    rows.sort(key=lambda row: -means[row].sum())
    size, unit = run.money_axis(np.abs(means[rows].sum(axis=0)).max())
    colours = cycle(colour for colour in PALETTE if colour != RED)
    traces = [
        bars(
            stats.dates,
            means[row] / size,
            category_label(names[row]),
            RED if names[row] == "deficit" else next(colours),
        )
        for row in rows
    ]
    view = figure(traces, "", unit, barmode="relative", bargap=0.15, showlegend=True)
    note = "Means in each stage's own money, without what falls after the last stage."
    return Chart("Cost by stage", {"": view}, note, key="stage_costs")
