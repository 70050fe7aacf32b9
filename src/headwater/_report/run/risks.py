"""The report's first section: warnings, shortfalls and violated limits."""

from collections.abc import Sequence

from headwater._report.common.page import Listing, Note, PageSection
from headwater._report.common.words import number, percent, phrase, spans
from headwater._report.run.data import Run
from headwater._results.summary import ShortfallRisk


def risks(run: Run) -> PageSection:
    """Return the warnings, the shortfalls by year and every violated limit."""
    summary = run.summary
    power = _by_year(run, "Deficit risk by year", summary.deficit_risk, "MWh")
    gas = _by_year(run, "Gas shortage risk by year", summary.gas_shortage_risk, "dam³")
    warnings = [Note(warning, "warn") for warning in summary.warnings]
    return PageSection("Risks and limits", [*warnings, power, gas, _violations(run)])


def _by_year(run: Run, title: str, years: Sequence[ShortfallRisk], unit: str) -> Listing:
    header = (
        "Year",
        f"{run.stats.step.capitalize()}s",
        "Scenarios short",
        f"Mean unserved, {unit}",
        "Share of demand",
    )
    rows = [
        (
            year.year,
            year.stages,
            percent(year.probability),
            number(year.expected_amount, 3),
            percent(year.share_of_demand),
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
            each.name,
            each.table,
            each.limit,
            percent(each.probability),
            spans(each.stages),
            f"{number(each.worst_amount, 3)} {each.unit.replace('m3', 'm³')}",
            f"Scenario {each.worst_scenario}, stage {each.worst_stage}",
            number(each.expected_cost, 3),
        )
        for each in run.summary.violations
    ]
    note = "Each use, by scenario and stage, is in tables/violations.parquet."
    return Listing("Violated limits", header, rows, note)
