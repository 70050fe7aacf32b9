"""A diagnosis in words: what was tested, what failed, where, and what to do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats

from headwater._base.arrays import Flags
from headwater._inflows.checks import name_sites, season_name
from headwater._inflows.diagnostics.comparison import LEVEL
from headwater._inflows.diagnostics.diagnosis import Diagnosis
from headwater._inflows.diagnostics.record_statistics import BY_PAIR, BY_SEASON, DRY_RUNS, OF_SYSTEM

_MORE_LAGS = 'Try a higher max_order, or order_selection = "classic-1" or "aic".'
_OUTLIERS = "Look for outliers, zeros or filled-in values in the history."
_TOO_FEW_DROUGHTS = f"Simulate the policy on the history too. {_MORE_LAGS}"
_TREND = "Look in the history for a trend or a step, and simulate the policy on it too."
_YEAR_TO_YEAR = "year_to_year_correlation"

# Each group has its name, its statistics or tests, what a failure means, and the remedy.
_GROUPS = (
    ("Means", ("mean",), "The synthetic mean is off", _OUTLIERS),
    ("Deviations", ("std",), "The synthetic standard deviation is off", _OUTLIERS),
    ("Distributions", ("ks_synthetic",), "Synthetic inflows are spread unlike history", _OUTLIERS),
    ("Residual shape", ("ks_lognormal",), "The residuals are not lognormal", _OUTLIERS),
    ("Residual whiteness", ("ljung_box",), "The residuals still hold memory", _MORE_LAGS),
    ("Lag-1 correlation", ("lag1_correlation",), "The link to the stage before is off", _OUTLIERS),
    ("Autocorrelation", ("autocorrelation",), "Memory over up to 12 stages is off", _MORE_LAGS),
    ("Yearly variation", ("yearly_std",), "Whole years vary unlike history", _TOO_FEW_DROUGHTS),
    ("Year-to-year correlation", (_YEAR_TO_YEAR,), "The link between years is off", _TREND),
    ("System's years", OF_SYSTEM[:1], "Whole years vary unlike history", _TOO_FEW_DROUGHTS),
    ("Dry runs", DRY_RUNS, "Dry runs differ from history", _TOO_FEW_DROUGHTS),
    (
        "Cross-correlation",
        BY_PAIR,
        "Sites move together unlike history",
        "Droughts that strike many sites may be misjudged. Simulate the policy on the history too.",
    ),
)


@dataclass(frozen=True)
class Verdict:
    """The outcome of one group of tests. `subject` names the group, such as "Dry runs"."""

    subject: str
    tests: int
    failures: int
    sentence: str

    @property
    def beyond_chance(self) -> bool:
        """Whether so many tests failed that a true model would do so at most 1 time in 100.

        That is P(Binomial(tests, LEVEL) >= failures) <= LEVEL, which takes the tests as
        independent.
        """
        return bool(stats.binom.sf(self.failures - 1, self.tests, LEVEL) <= LEVEL * (1 + 1e-9))


def verdicts(diagnosis: Diagnosis) -> Iterator[Verdict]:
    """Yield a verdict on each group of tests that could be made."""
    for subject, names, problem, remedy in _GROUPS:
        outcomes = [_outcomes(diagnosis, name) for name in names if _has(diagnosis, name)]
        if not outcomes:
            continue
        tested, failed = (np.concatenate(arrays) for arrays in zip(*outcomes, strict=True))
        tests, failures = int(tested.sum()), int(failed.sum())
        if not tests:
            continue
        verdict = Verdict(subject, tests, failures, f"All {tests:,} tests passed.")
        if failures:
            seasonal = names[0] in BY_SEASON or names[0] in diagnosis.p_values
            if names == BY_PAIR:  # a pair counts against both of its sites
                failed = np.concatenate([each | each.T for _, each in outcomes])
            places = _places(diagnosis.fit.sites, failed, seasonal)
            if names[0] in OF_SYSTEM:
                places = "the sum of all sites"
            advice = remedy if verdict.beyond_chance else "Chance alone could explain that."
            sentence = f"{problem} at {places}: {failures:,} of {tests:,} tests failed. {advice}"
            verdict = Verdict(subject, tests, failures, sentence)
        yield verdict


def _has(diagnosis: Diagnosis, name: str) -> bool:
    if name == _YEAR_TO_YEAR and diagnosis.fit.par.annual is None:
        return False  # only the annual term sets out to keep it
    return name in diagnosis.p_values or name in diagnosis.compared


def _outcomes(diagnosis: Diagnosis, name: str) -> tuple[Flags, Flags]:
    """Return which tests [row, site] were made, and which failed. A constant is not tested."""
    if name in diagnosis.p_values:
        return ~np.isnan(diagnosis.p_values[name]), diagnosis.p_values[name] < LEVEL
    compared = diagnosis.compared[name]
    tested = ~compared.passed | ~np.isclose(compared.low, compared.high, rtol=1e-9, atol=0)
    if name in BY_PAIR:
        tested = np.triu(tested, 1)
    return tested, tested & ~compared.passed


def _places(sites: tuple[str, ...], failed: Flags, seasonal: bool) -> str:
    """Name the sites with the most failures first, and the seasons if there are few."""
    counts = failed.sum(axis=0)
    worst = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    if not seasonal or counts.sum() > 8:
        return name_sites([sites[site] for site in worst], most=5)
    seasons = [
        ", ".join(season_name(int(at), len(failed)) for at in np.flatnonzero(failed[:, site]))
        for site in worst
    ]
    return "; ".join(
        f'"{sites[site]}" in {when}' for site, when in zip(worst, seasons, strict=True)
    )
