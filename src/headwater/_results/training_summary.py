"""What a policy says of its own training: its part of `summary.json`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

_ALWAYS_WRITTEN = ("solver", "lower_bound")


@dataclass(frozen=True)
class PolicyGap:
    """How far the policy's cost lies above the lower bound, as shares of that cost."""

    mean: float
    half_width_95: float


@dataclass(frozen=True, kw_only=True)
class TrainingSummary:
    """How a policy was found. A field that does not apply is None. Costs are present values."""

    method: str
    solver: str | None = None
    lower_bound: float | None = None
    iterations: int = 0
    stop_reason: str
    stop_message: str
    converged: bool
    risk_averse: bool
    lp_solves: int = 0
    fallbacks: int = 0
    train_seconds: float | None = None  # a stored policy has no times
    tree_expected_cost: float | None = None  # of the extensive form
    upper_bound: float | None = None  # of the hulls
    certified_gap: float | None = None
    decision_rule: str | None = None  # "plain", "curved" or, with gas pressures, "local"
    policy_gap: PolicyGap | None = None
    policy_gap_kind: str | None = None  # "exact", "estimate" or, under CVaR, "floor"
    gap_tolerance: float | None = None
    trained_on_other_case: bool | None = None  # if so, `lower_bound` is that case's

    @classmethod
    def from_dict(cls, summary: Mapping[str, Any]) -> Self:
        """Read the record from a dictionary, which may hold other keys too."""
        values = {f.name: summary[f.name] for f in fields(cls) if f.name in summary}
        if gap := values.get("policy_gap"):
            values["policy_gap"] = PolicyGap(float(gap["mean"]), float(gap["half_width_95"]))
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the dictionary that users see, without the keys that do not apply."""
        return {k: v for k, v in asdict(self).items() if v is not None or k in _ALWAYS_WRITTEN}
