"""The page that sets runs side by side."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from headwater._report.common.page import Finding, Listing, Note, Section, write_page
from headwater._report.common.words import count, listed, margin, money, number, percent, scale
from headwater._report.run.data import Run
from headwater._report.run.findings import currency_of
from headwater._report.run.page import horizon, method_label
from headwater._report.studies.compare_charts import cost_charts, operation_charts
from headwater._results.comparison import Row
from headwater._results.results import Results
from headwater._results.workbook import flattened

_WORTH = "value_of_perfect_information"


def write_comparison(results: Mapping[str, Results], rows: Sequence[Row], file: Path) -> None:
    """Write the page from the runs and their `comparison_rows`."""
    runs = {label: Run.of(each) for label, each in results.items()}
    names = dict.fromkeys(run.summary["settings"]["name"] for run in runs.values())
    sections = [
        Section("Runs", [*_cautions(runs), _overview(runs, rows), _settings(runs)]),
        Section("Cost", cost_charts(runs, rows)),
        Section("Operation", operation_charts(runs), "Lines are means over each run's scenarios."),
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


def comparison_findings(results: Mapping[str, Results], rows: Sequence[Row]) -> list[Finding]:
    """Return each run's cost against the first, and any value of perfect information."""
    found = []
    for row in rows:
        currency = currency_of(results[row["run"]].summary)
        if not row["scenarios"]:
            bound = money(row["lower_bound"], currency)
            found.append(Finding(row["run"], "Not simulated", f"Its lower bound is {bound}."))
            continue
        detail = f"Expected cost over {count(row['scenarios'], 'scenario')}."
        if row is not rows[0]:
            detail += _against(row, rows[0]["run"], currency)
        found.append(Finding(row["run"], money(row["expected_cost"], currency), detail))
    valued = [row for row in rows if not math.isnan(row[_WORTH])]
    found += [_worth(row, results[row["run"]]) for row in valued]
    methods = {row["method"] for row in rows}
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


def _against(row: Row, base: str, currency: str) -> str:
    change, half_width = row["difference"], row["difference_half_width_95"]
    if math.isnan(change):
        return ""
    if abs(change) <= 1e-9 * abs(row["expected_cost"]):
        return f" The same as “{base}”."
    side = "more" if change > 0 else "less"
    doubt = ", which is within sampling error" if abs(change) <= half_width else ""
    return f" {_with_interval(abs(change), half_width, currency)} {side} than “{base}”{doubt}."


def _worth(row: Row, results: Results) -> Finding:
    currency, half_width = currency_of(results.summary), row[f"{_WORTH}_half_width_95"]
    saving = _with_interval(row[_WORTH], half_width, currency)
    detail = f"Knowing the future would save {saving} against “{row['run']}”"
    share = row[_WORTH] / row["expected_cost"] if row["expected_cost"] > 0 else None
    detail += "." if share is None else f", {percent(share)} of its cost."
    if results.summary.get("risk_averse"):
        detail += " It includes what that policy pays to avoid risk."
    elif not results.summary.get("converged"):
        detail += " It includes what further training would save."
    return Finding("Value of perfect information", money(row[_WORTH], currency, 3), detail, "good")


def _cautions(runs: Mapping[str, Run]) -> list[Note]:
    cautions = []
    if len({run.currency for run in runs.values()}) > 1:
        cautions.append("The runs are in different currencies, and nothing is converted.")
    if len({str(run.summary["settings"]["horizon"]) for run in runs.values()}) > 1:
        cautions.append("The runs differ in horizon or discounting, so their costs are not alike.")
    return [Note(caution, "warn") for caution in cautions]


def _overview(runs: Mapping[str, Run], rows: Sequence[Row]) -> Listing:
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
            f"#{run.summary['case_fingerprint'][:8]}",
            None if math.isnan(row["lower_bound"]) else money(row["lower_bound"], run.currency),
            money(row["expected_cost"], run.currency) if row["scenarios"] else None,
            percent(row["worst_deficit_risk"]),
            row["violated_limits"],
        )
        for (label, run), row in zip(runs.items(), rows, strict=True)
    ]
    note = (
        "Runs of the same problem share a case fingerprint. A risk-averse run's bound is on its "
        "risk-adjusted cost. Deficit risk is that of the worst year. Intervals (±) are at 95%."
    )
    return Listing("Overview", header, cells, note)


def _settings(runs: Mapping[str, Run]) -> Listing:
    settings = [dict(flattened(run.summary["settings"])) for run in runs.values()]
    keys = dict.fromkeys(key for each in settings for key in each)
    rows = [
        (key, *(None if each.get(key) is None else str(each[key]) for each in settings))
        for key in keys
        if any(each.get(key) != settings[0].get(key) for each in settings)
    ]
    return Listing("Settings that differ", ("Setting", *runs), rows)
