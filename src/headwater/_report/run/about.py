"""The report's last section: how the run was made."""

from collections.abc import Mapping
from typing import Any

from headwater._report.common.page import Listing, PageSection
from headwater._report.common.words import number
from headwater._report.run.data import Run
from headwater._results.summary import flattened


def about(run: Run) -> PageSection:
    """Return what is needed to repeat the run."""
    summary, training = run.summary, run.summary.training
    facts = [
        ("Method", training.method),
        ("Solver", training.solver),
        ("Decision rule", training.decision_rule),
        ("Iterations", training.iterations),
        ("LPs solved", training.lp_solves),
        ("Fall-backs to HiGHS", training.fallbacks),
        ("Training, seconds", training.train_seconds),
        ("Simulation, seconds", summary.simulate_seconds),
        ("Case fingerprint", summary.case_fingerprint),
        ("Seed", str(summary.seed)),
        ("Rows in the case", _pairs(run.stats.row_counts)),
        ("Versions", _pairs(summary.versions)),
        *flattened(summary.model),
    ]
    made = [(label, _fact(value)) for label, value in facts if value is not None]
    given = [(key, str(value)) for key, value in flattened(summary.settings) if value is not None]
    items = [
        Listing("Record", ("Item", "Value"), made, wide=False),
        Listing("Settings", ("Setting", "Value"), given, wide=False),
    ]
    return PageSection("About this run", items)


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}\u00a0{value}" for name, value in values.items())


def _fact(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return number(value, 3) if is_number else str(value)
