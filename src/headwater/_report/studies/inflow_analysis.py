"""The page of `headwater inflows`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._inflows.comparison import RECORDS
from headwater._inflows.diagnosis import Diagnosis
from headwater._inflows.record_statistics import DRY_RUNS
from headwater._inflows.verdicts import Verdict
from headwater._report.common.charts import Figure
from headwater._report.common.page import Chart, Finding, Item, Listing, Note, Section, write_page
from headwater._report.common.words import count, number
from headwater._report.studies import inflows_charts as draw


@dataclass(frozen=True, eq=False)
class InflowStudy:
    """What the page shows. There is no diagnosis when the case lists its own openings."""

    title: str
    model: str  # in words
    units: Mapping[str, str]  # by site, in the case's order
    dates: Sequence[date]
    seasons: Ints  # [stage]
    series: Floats  # [scenario, stage, site]
    diagnosis: Diagnosis | None
    verdicts: Sequence[Verdict]
    warnings: Sequence[str]


def write_inflows_page(study: InflowStudy, file: Path) -> None:
    """Write the verdicts first, then the evidence."""
    passed = [(each.subject, each.sentence) for each in study.verdicts if not each.beyond_chance]
    outcome: list[Item] = [
        *(Note(warning, "warn") for warning in study.warnings),
        *(Note(verdict.sentence, "bad") for verdict in study.verdicts if verdict.beyond_chance),
        Listing("Passed, at the 1% level", ("Subject", "Detail"), passed),
    ]
    sections = [Section("What passed and what failed", outcome)]
    if study.diagnosis is None:
        sections.append(Section("Synthetic series", [_horizon(study)]))
    else:
        sections += _Evidence(study, study.diagnosis).sections()
    write_page(file, study.title, study.model, _findings(study), sections, kind="Inflow analysis")


def _findings(study: InflowStudy) -> Iterator[Finding]:
    if study.diagnosis is None:
        return
    fit = study.diagnosis.fit
    failed = [verdict.subject.lower() for verdict in study.verdicts if verdict.beyond_chance]
    if study.verdicts:
        yield Finding(
            "Tests",
            f"{len(failed)} of {len(study.verdicts)} failed" if failed else "None failed",
            f"Failed: {', '.join(failed)}." if failed else "Nothing failed beyond chance.",
            "warn" if failed else "good",
        )
    if fit.history is not None:
        years, first = len(fit.history.values), fit.history.first_year
        missing = int(np.isnan(fit.history.values).sum())
        detail = f"{first} to {first + years - 1}, with {count(missing, 'value')} missing."
        yield Finding("History", count(years, "year"), detail)
    detail = f"The highest is {fit.par.lags}, over {count(len(fit.sites), 'site')}."
    yield Finding("Mean order", number(float(fit.par.orders.mean()), 3), detail)


def _horizon(study: InflowStudy) -> Chart:
    views = {}
    for column, (name, unit) in enumerate(study.units.items()):
        usual = None
        if study.diagnosis is not None:
            fit = study.diagnosis.fit
            usual = fit.par.mean[study.seasons, fit.columns[column]]
        views[name] = draw.horizon_fan(study.dates, study.series[..., column], usual, unit)
    return Chart("Synthetic series from the start", views)


class _Evidence:
    """The sections that need a fitted model."""

    def __init__(self, study: InflowStudy, diagnosis: Diagnosis) -> None:
        self.study, self.diagnosis, self.fit = study, diagnosis, diagnosis.fit
        self.sites = dict(zip(study.units, self.fit.columns.tolist(), strict=True))
        self.labels = draw.season_labels(len(self.fit.par.mean))

    def sections(self) -> list[Section]:
        fan = self._by_site(lambda site, unit: draw.seasonal_fan(self.diagnosis, site, unit))
        ranges = (
            f"Each range is that of {RECORDS} synthetic records as long as the history and with "
            "its gaps. If the model is right, the history falls outside it at most once in 100."
        )
        return [
            Section("Synthetic series", [Chart("Through the year", fan), _horizon(self.study)]),
            Section("Orders", list(self._orders())),
            Section(
                "Statistics kept", list(self._statistics()), ranges if self.fit.history else ""
            ),
            Section("Tests by season", list(self._tests())),
        ]

    def _by_site(self, figure: Callable[[int, str], Figure]) -> dict[str, Figure]:
        return {name: figure(site, self.study.units[name]) for name, site in self.sites.items()}

    def _orders(self) -> Iterator[Item]:
        if (found := self.fit.identification) is not None and found.highest.any():
            views = self._by_site(lambda site, _: draw.pacf(self.diagnosis, found, site))
            note = "Lags run from left to right in each season. Whiskers: bootstrap 95% intervals."
            yield Chart("Partial autocorrelation", views, note, wide=True)
        rows = [(name, *self.fit.par.orders[:, site].tolist()) for name, site in self.sites.items()]
        yield Listing("Orders in use", ("Site", *self.labels), rows)

    def _statistics(self) -> Iterator[Item]:
        yield self._range("Mean", "mean")
        yield self._range("Standard deviation", "std")
        yield self._range("Correlation with the stage before", "lag1_correlation", "Correlation")
        if (history := self.fit.history) is None:
            return
        yield self._range("Autocorrelation, all seasons", "autocorrelation", "Correlation")
        years = self.diagnosis.synthetic_years
        curves = self._by_site(
            lambda site, unit: draw.duration_curve(
                history.values[..., site], years[..., site], unit
            )
        )
        yield Chart("Flow duration", curves)
        if len(self.sites) > 1:
            views = {
                "By stage": draw.pairs(self.diagnosis, "cross_correlation"),
                "By year": draw.pairs(self.diagnosis, "yearly_cross_correlation"),
            }
            yield Chart("Correlation between sites", views, "One point for each pair of sites.")
        yield self._dry_runs()

    def _range(self, title: str, statistic: str, axis: str = "") -> Chart:
        def figure(site: int, unit: str) -> Figure:
            return draw.against_range(self.diagnosis, statistic, site, axis or unit)

        return Chart(title, self._by_site(figure))

    def _dry_runs(self) -> Listing:
        rows = []
        for name, site in self.sites.items():
            for statistic in (*DRY_RUNS, "yearly_std"):
                compared = self.diagnosis.compared[statistic]
                figures = (float(values[0, site]) for values in vars(compared).values())
                measure = statistic.replace("_dry_run_", " ").replace("max", "greatest")
                measure = measure.replace("yearly_std", "deviation of yearly means")
                result = "Within" if compared.passed[0, site] else "Outside"
                rows.append((name, measure.capitalize(), *figures, result))
        columns = ("Site", "Measure", "History", "Synthetic", "Lowest", "Highest", "Range")
        note = (
            "A dry run is a stretch below the seasonal means. Its length is in stages, its sum "
            "adds up the shortfalls, and its intensity is the sum over the length."
        )
        return Listing("Dry runs and years", columns, rows, note)

    def _tests(self) -> Iterator[Listing]:
        titles = {
            "ks_lognormal": "Kolmogorov-Smirnov: the residuals are lognormal, as the model assumes",
            "ks_normal": "Kolmogorov-Smirnov: the residuals are normal (for reference)",
            "ljung_box": "Ljung-Box: the residuals are white",
            "ks_synthetic": "Kolmogorov-Smirnov: synthetic and historical inflows are alike",
        }
        for test, p_values in self.diagnosis.p_values.items():
            rows = [(name, *map(_p_value, p_values[:, site])) for name, site in self.sites.items()]
            yield Listing(titles[test], ("Site", *self.labels), rows, "p-values; * is under 0.01.")


def _p_value(value: float) -> str | None:
    if np.isnan(value):
        return None
    return "<0.01*" if value < 0.01 else f"{value:.2f}"
