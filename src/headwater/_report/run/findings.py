"""The answers at the top of a run's report, in plain words."""

from collections.abc import Sequence

from headwater._report.common.page import Finding, Tone
from headwater._report.common.words import count, listed, margin, money, number, percent
from headwater._results.summary import (
    ExpectedCost,
    QuotaRisk,
    RunSummary,
    ShortfallRisk,
    ViolatedLimit,
)

_FEW_SCENARIOS = 30
_TROUBLING_RISK = 0.05
_INFLOWS = {"synthetic": " of synthetic inflows", "history": " of historical inflows"}


def findings(summary: RunSummary) -> list[Finding]:
    """Return the cost, the state of training, the risks and the violated limits."""
    found = [_cost(summary), _training(summary)]
    if summary.expected_cost.scenarios:
        if years := summary.deficit_risk:
            found.append(_shortfall("Deficit risk", "power demand", years))
        if years := summary.gas_shortage_risk:
            found.append(_shortfall("Gas shortage risk", "non-power gas demand", years, "warn"))
        if summary.co2_quotas:
            found.append(_quotas(summary.co2_quotas))
        found.append(_violations(summary.violations, summary.currency))
    return found


def _cost(summary: RunSummary) -> Finding:
    cost, currency = summary.expected_cost, summary.currency
    mean, half_width, scenarios = cost.mean, cost.half_width_95, cost.scenarios
    if mean is None:
        detail = "No scenarios were simulated, so there is no dispatch, price or risk to show."
        return Finding("Expected cost", "Not simulated", detail)
    sample = count(scenarios, "scenario") + _INFLOWS.get(summary.simulated_inflows, "")
    if half_width is None:
        detail = "Present value of one scenario, which gives no interval."
    elif half_width <= 1e-9 * abs(mean):
        detail = "Present value" + (f", the same in all {sample}." if scenarios > 1 else ".")
    else:
        detail = f"±\u00a0{margin(mean, half_width, currency)} at 95% confidence. "
        detail += f"Present value over {sample}."
        if summary.simulated_inflows == "history":
            detail += " The interval allows for the years that windows share."
        elif scenarios < _FEW_SCENARIOS:
            detail += " With so few, the interval is rough."
    if extra := sum(
        summary.costs.get(name, 0) for name in ("extra_stages", "end_policy", "later_years")
    ):
        detail += f" Of this, {money(extra, currency, 3)} falls after the stages shown."
    return Finding("Expected cost", money(mean, currency), detail)


def _training(summary: RunSummary) -> Finding:
    training = summary.training
    if training.method == "monte-carlo":
        detail = "Each scenario was solved knowing its future, so cost and risk are understated."
        return Finding("Training", "Perfect foresight", detail, "warn")
    if training.trained_on_other_case:
        return Finding("Training", "Policy of another case", training.stop_message, "warn")
    detail = f"{training.stop_message} {_bounds(summary)}".strip()
    if training.stop_reason == "optimal":
        return Finding("Training", "Solved exactly", detail, "good")
    if training.method == "sdp-hull":
        return Finding(
            "Training", "Solved on a grid", detail, "neutral" if training.converged else "warn"
        )
    if not training.converged:
        return Finding("Training", "Not shown to converge", detail, "warn")
    # Results of release 0.1.0 have no measured gap, and could be called converged with a wide one.
    if (
        training.policy_gap is None
        and summary.gap
        and _is_clear_gap(summary.gap, summary.expected_cost)
    ):
        return Finding("Training", f"Settled, {percent(summary.gap)} gap", detail, "warn")
    return Finding("Training", "Converged", detail, "good")


def _is_clear_gap(gap: float, cost: ExpectedCost) -> bool:
    """Say whether the simulated mean is above the bound by its sampling error and 2% more."""
    return cost.mean is not None and gap > (cost.half_width_95 or 0) / abs(cost.mean) + 0.02


def _bounds(summary: RunSummary) -> str:
    currency, averse = summary.currency, summary.training.risk_averse
    lower, upper = summary.training.lower_bound, summary.training.upper_bound
    least = "The least risk-adjusted cost" if averse else "The least expected cost"
    if lower is None:
        return ""
    if summary.training.stop_reason == "optimal":
        return f"{least} is {money(lower, currency)}."
    if upper is not None:
        return f"{least} lies between {money(lower, currency)} and {money(upper, currency)}."
    bound = f"{least} is at least {money(lower, currency)}"
    if averse:
        return (
            f"{bound}. It weighs expensive outcomes more, so the simulated mean is not comparable."
        )
    gap = summary.gap
    if gap is None or abs(gap) < 1e-6 or summary.training.policy_gap is not None:
        return f"{bound}."
    if gap > 0:
        return f"{bound}, which is {percent(gap)} below the simulated mean."
    return f"{bound}. The simulated mean falls {percent(-gap)} under it, as a sample can."


def _shortfall(
    label: str, demand: str, years: Sequence[ShortfallRisk], alarm: Tone = "bad"
) -> Finding:
    worst = max(years, key=lambda year: year.probability)
    if not worst.probability:
        return Finding(
            label, "None seen", f"All {demand} is met in every simulated scenario.", "good"
        )
    others = [year for year in years if year is not worst]
    detail = f"Share of scenarios in which some {demand} goes unmet"
    if not others:
        detail += f". On average {percent(worst.share_of_demand)} of it does."
    elif len(others) <= 4:
        shares = [f"{percent(year.probability)} in {year.year}" for year in others]
        detail += f", in the worst year. It is {listed(shares, 4)}."
    else:
        mean = sum(year.probability for year in years) / len(years)
        detail += f", in the worst year. The mean of the {len(years)} years is {percent(mean)}."
    tone = alarm if worst.probability > _TROUBLING_RISK else "warn"
    return Finding(label, f"{percent(worst.probability)} in {worst.year}", detail, tone)


def _quotas(quotas: Sequence[QuotaRisk]) -> Finding:
    worst = max(quotas, key=lambda quota: quota.probability_exceeded)
    if not worst.probability_exceeded:
        return Finding("CO₂ quota", "Never exceeded", "No scenario pays a fine.", "good")
    detail = (
        f"Share of scenarios that exceed “{worst.name}”. Over all scenarios the mean excess is "
        f"{number(worst.expected_fined_t, 3)}\u00a0t."
    )
    return Finding(
        "CO₂ quota", f"{percent(worst.probability_exceeded)} risk of a fine", detail, "warn"
    )


def _violations(violations: Sequence[ViolatedLimit], currency: str) -> Finding:
    if not violations:
        return Finding(
            "Violated limits", "None", "Every limit holds in every simulated scenario.", "good"
        )
    names = list(dict.fromkeys(violation.name for violation in violations))
    cost = sum(violation.expected_cost for violation in violations)
    detail = f"At {listed(names)}; all are listed below. "
    detail += f"Penalties add {money(cost, currency, 3)} to the expected cost."
    return Finding("Violated limits", count(len(violations), "limit"), detail, "bad")
