"""The report's first section: warnings, shortfalls and violated limits."""

from collections.abc import Mapping, Sequence
from typing import Any

from headwater._report.common.page import Listing, Note, PageSection
from headwater._report.common.words import number, percent, phrase, spans
from headwater._report.run.data import Run


def risks(run: Run) -> PageSection:
    """Return the warnings, the shortfalls by year and every violated limit."""
    summary = run.summary
    power = _by_year(run, "Deficit risk by year", "deficit_risk", "expected_mwh", "MWh")
    gas = _by_year(run, "Gas shortage risk by year", "gas_shortage_risk", "expected_dam3", "dam³")
    warnings = [Note(str(warning), "warn") for warning in summary.get("warnings", ())]
    return PageSection("Risks and limits", [*warnings, power, gas, _violations(run)])


def _by_year(run: Run, title: str, key: str, amount: str, unit: str) -> Listing:
    years: Sequence[Mapping[str, Any]] = run.summary.get(key, ())
    header = (
        "Year",
        f"{run.stats.step.capitalize()}s",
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
            f"{number(each['worst_amount'], 3)} {each['unit'].replace('m3', 'm³')}",
            f"Scenario {each['worst_scenario']}, stage {each['worst_stage']}",
            number(each["expected_cost"], 3),
        )
        for each in run.summary["violations"]
    ]
    note = "Each use, by scenario and stage, is in tables/violations.parquet."
    return Listing("Violated limits", header, rows, note)
