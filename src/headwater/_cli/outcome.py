"""The end of a run at the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from headwater._cli.terminal import say

if TYPE_CHECKING:
    from headwater._results.results import Results

_VIOLATIONS_SHOWN = 5


def check_excel(wanted: bool) -> None:
    """Refuse --excel without its extra before the work, not after."""
    if wanted:
        from headwater._results.workbook import require_excel

        require_excel()


def conclude(results: "Results", excel: bool) -> None:
    """Write the workbook if it is wanted, and print the answers."""
    if excel:
        results.to_excel()
    summary = results.summary
    currency, cost = summary["settings"]["currency"], summary["expected_cost"]
    say(f"\nTraining: {summary['stop_message']}")
    lower = "Optimum" if summary["method"] == "extensive" else "Lower bound"
    for title, value in (
        (lower, summary["lower_bound"]),
        ("Upper bound", summary.get("upper_bound")),
    ):
        if value is not None:
            say(f"{title:<14}{value:>20,.0f} {currency}")
    if cost["scenarios"]:
        spread = "" if cost["half_width_95"] is None else f" ± {cost['half_width_95']:,.0f}"
        count = f"({cost['scenarios']:,} scenarios)"
        say(f"{'Expected cost':<14}{cost['mean']:>20,.0f} {currency}{spread} {count}")
    _print_violations(summary["violations"])
    say(f"Results: {results.path}\nReport:  {Path(results.path, 'report.html')}")


def _print_violations(violations: list[dict[str, Any]]) -> None:
    if violations:
        say("Limits that could not be kept, the dearest first:")
    for each in violations[:_VIOLATIONS_SHOWN]:
        say(
            f"  {each['name']} ({each['table']}), {each['limit']}: in {each['probability']:.1%} of "
            f"scenarios, up to {each['worst_amount']:,.6g} {each['unit']} "
            f"in stage {each['worst_stage']}"
        )
    if len(violations) > _VIOLATIONS_SHOWN:
        say(f"  and {len(violations) - _VIOLATIONS_SHOWN} more, listed in the report")
