"""The report's first and last sections: risks and limits, and how the run was made."""

from collections.abc import Mapping, Sequence
from typing import Any

from headwater._report.common.page import Listing, Note, Section
from headwater._report.common.words import number, percent, phrase, spans
from headwater._report.run.data import Run
from headwater._results.workbook import flattened

_FACTS = {
    "method": "Method",
    "solver": "Solver",
    "iterations": "Iterations",
    "lp_solves": "LPs solved",
    "fallbacks": "Fall-backs to HiGHS",
    "train_seconds": "Training, seconds",
    "simulate_seconds": "Simulation, seconds",
    "case_fingerprint": "Case fingerprint",
}


def risks(run: Run) -> Section:
    """Return the warnings, the shortfalls by year and every violated limit."""
    summary = run.summary
    power = _by_year(run, "Deficit risk by year", "deficit_risk", "expected_mwh", "MWh")
    gas = _by_year(run, "Gas shortage risk by year", "gas_shortage_risk", "expected_dam3", "dam³")
    warnings = [Note(str(warning), "warn") for warning in summary.get("warnings", ())]
    return Section("Risks and limits", [*warnings, power, gas, _violations(run)])


def record(run: Run) -> Section:
    """Return what is needed to repeat the run."""
    summary = run.summary
    facts = [(label, summary.get(key)) for key, label in _FACTS.items()]
    facts += [
        ("Seed", str(summary["seed"])),
        ("Rows in the case", _pairs(run.digest.system["components"])),
        ("Versions", _pairs(summary["versions"])),
        *flattened(summary.get("model") or {}),
    ]
    made = [(label, _fact(value)) for label, value in facts if value is not None]
    given = [
        (key, str(value)) for key, value in flattened(summary["settings"]) if value is not None
    ]
    items = [
        Listing("Record", ("Item", "Value"), made, wide=False),
        Listing("Settings", ("Setting", "Value"), given, wide=False),
    ]
    return Section("About this run", items)


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}\u00a0{value}" for name, value in values.items())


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
            f"{number(each['worst_amount'], 3)} {each['unit'].replace('m3', 'm³')}",
            f"Scenario {each['worst_scenario']}, stage {each['worst_stage']}",
            number(each["expected_cost"], 3),
        )
        for each in run.summary["violations"]
    ]
    note = "Each use, by scenario and stage, is in tables/violations.parquet."
    return Listing("Violated limits", header, rows, note)
