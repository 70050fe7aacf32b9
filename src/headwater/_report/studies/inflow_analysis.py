"""The page of `headwater inflows`.

A chart's `site` is the index of that site in the fitted model, not in the case.
"""

import calendar
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._inflows.diagnostics.comparison import RECORDS
from headwater._inflows.diagnostics.diagnosis import Diagnosis
from headwater._inflows.diagnostics.record_statistics import DRY_RUNS, OF_SYSTEM
from headwater._inflows.diagnostics.verdicts import Verdict
from headwater._inflows.fitting.orders import Identification
from headwater._report.common import charts
from headwater._report.common.charts import Figure, Trace
from headwater._report.common.page import (
    Chart,
    Finding,
    Item,
    Listing,
    Note,
    PageSection,
    write_page,
)
from headwater._report.common.theme import BLUE, GREY, INK, ORANGE, RED
from headwater._report.common.words import count, number

_LEVELS = np.linspace(0.005, 0.995, 100)


@dataclass(frozen=True, eq=False)
class InflowPage:
    """What the analysis found. There is no diagnosis when the case lists its own openings."""

    title: str
    model: str  # in words
    units: Mapping[str, str]  # by site, in the case's order
    dates: Sequence[date]
    seasons: Ints  # [stage]
    series: Floats  # [scenario, stage, site]
    diagnosis: Diagnosis | None
    verdicts: Sequence[Verdict]
    warnings: Sequence[str]


def write_analysis_page(page: InflowPage, file: Path) -> None:
    """Write the verdicts first, then the evidence."""
    passed = [(each.subject, each.sentence) for each in page.verdicts if not each.beyond_chance]
    outcome: list[Item] = [
        *(Note(warning, "warn") for warning in page.warnings),
        *(Note(verdict.sentence, "bad") for verdict in page.verdicts if verdict.beyond_chance),
        Listing("Passed, at the 1% level", ("Test", "Detail"), passed),
    ]
    sections = [PageSection("What passed and what failed", outcome)]
    if page.diagnosis is None:
        sections.append(PageSection("Synthetic series", [_horizon(page)]))
    else:
        sections += _Evidence(page, page.diagnosis).sections()
    write_page(file, page.title, page.model, _findings(page), sections, kind="Inflow analysis")


def _findings(page: InflowPage) -> Iterator[Finding]:
    if page.diagnosis is None:
        return
    fit = page.diagnosis.fit
    failed = [verdict.subject.lower() for verdict in page.verdicts if verdict.beyond_chance]
    if page.verdicts:
        yield Finding(
            "Tests",
            f"{len(failed)} of {len(page.verdicts)} failed" if failed else "None failed",
            f"Failed: {', '.join(failed)}." if failed else "Nothing failed beyond chance.",
            "warn" if failed else "good",
        )
    if fit.history is not None:
        years, first = len(fit.history.values), fit.history.first_year
        missing = int(np.isnan(fit.history.values).sum())
        detail = f"{first} to {first + years - 1}, with {count(missing, 'value')} missing."
        yield Finding("History", count(years, "year"), detail)
    if (system := page.diagnosis.compared.get("system_yearly_std")) and system.observed.all():
        share = (system.synthetic / system.observed).item()
        detail = "The standard deviation of all sites' yearly sum, as a share of the history's."
        yield Finding("System's yearly spread", f"{share:.0%}", detail)
    detail = f"The highest is {fit.par.orders.max()}, over {count(len(fit.sites), 'site')}."
    yield Finding("Mean order", number(float(fit.par.orders.mean()), 3), detail)


def _horizon(page: InflowPage) -> Chart:
    views = {}
    for column, (name, unit) in enumerate(page.units.items()):
        usual = None
        if page.diagnosis is not None:
            fit = page.diagnosis.fit
            usual = fit.par.mean[page.seasons, fit.columns[column]]
        views[name] = _horizon_fan(page.dates, page.series[..., column], usual, unit)
    return Chart("Synthetic series from the start", views)


class _Evidence:
    """The sections that need a fitted model."""

    def __init__(self, page: InflowPage, diagnosis: Diagnosis) -> None:
        self.page, self.diagnosis, self.fit = page, diagnosis, diagnosis.fit
        self.sites = dict(zip(page.units, self.fit.columns.tolist(), strict=True))
        self.labels = _season_labels(len(self.fit.par.mean))

    def sections(self) -> list[PageSection]:
        fan = self._by_site(lambda site, unit: _seasonal_fan(self.diagnosis, site, unit))
        ranges = (
            f"Each range is that of {RECORDS} synthetic records as long as the history and with "
            "its gaps. If the model is right, the history falls outside it at most once in 100."
        )
        return [
            PageSection("Synthetic series", [Chart("Through the year", fan), _horizon(self.page)]),
            PageSection("Orders", list(self._orders())),
            PageSection(
                "Statistics kept", list(self._statistics()), ranges if self.fit.history else ""
            ),
            PageSection("Tests by season", list(self._tests())),
        ]

    def _by_site(self, figure: Callable[[int, str], Figure]) -> dict[str, Figure]:
        return {name: figure(site, self.page.units[name]) for name, site in self.sites.items()}

    def _orders(self) -> Iterator[Item]:
        if (found := self.fit.identification) is not None and found.highest.any():
            views = self._by_site(lambda site, _: _pacf(self.diagnosis, found, site))
            note = "Lags run from left to right in each season. Whiskers: bootstrap 95% intervals."
            yield Chart("Partial autocorrelation", views, note, wide=True)
        rows = [(name, *self.fit.par.orders[:, site].tolist()) for name, site in self.sites.items()]
        yield Listing("Orders in use", ("Site", *self.labels), rows)
        if (annual := self.fit.par.annual) is not None:
            terms = [
                (name, *annual[:, site].round(3).tolist()) for name, site in self.sites.items()
            ]
            note = "The coefficient on the standardised mean of the year before."
            yield Listing("Annual term", ("Site", *self.labels), terms, note)

    def _statistics(self) -> Iterator[Item]:
        yield self._range("Mean", "mean")
        yield self._range("Standard deviation", "std")
        yield self._range("Correlation with the stage before", "lag1_correlation", "Correlation")
        if (history := self.fit.history) is None:
            return
        yield self._range("Autocorrelation, all seasons", "autocorrelation", "Correlation")
        years = self.diagnosis.synthetic_years
        curves = self._by_site(
            lambda site, unit: _flow_duration(history.values[..., site], years[..., site], unit)
        )
        yield Chart("Flow duration", curves)
        if len(self.sites) > 1:
            views = {
                "By stage": _pairs(self.diagnosis, "cross_correlation"),
                "By year": _pairs(self.diagnosis, "yearly_cross_correlation"),
            }
            yield Chart("Correlation between sites", views, "One point for each pair of sites.")
        yield self._dry_runs()

    def _range(self, title: str, statistic: str, axis: str = "") -> Chart:
        def figure(site: int, unit: str) -> Figure:
            return _against_range(self.diagnosis, statistic, site, axis or unit)

        return Chart(title, self._by_site(figure))

    def _dry_runs(self) -> Listing:
        rows, own = [], (*DRY_RUNS, "yearly_std", "year_to_year_correlation")
        system = [("All sites", 0, OF_SYSTEM)] if len(self.sites) > 1 else []
        for name, site, statistics in [*system, *((*each, own) for each in self.sites.items())]:
            for statistic in statistics:
                compared = self.diagnosis.compared[statistic]
                figures = (float(values[0, site]) for values in vars(compared).values())
                measure = statistic.replace("_dry_run_", " ").replace("max", "greatest")
                measure = measure.replace("yearly_std", "standard deviation of yearly means")
                measure = measure.removeprefix("system_").replace("_to_year_", "-to-year ")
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


def _season_labels(per_year: int) -> list[str]:
    """Return "Jan" to "Dec", or "1" to "52"."""
    return calendar.month_abbr[1:] if per_year == 12 else [str(w + 1) for w in range(per_year)]


def _seasonal_fan(diagnosis: Diagnosis, site: int, unit: str) -> Figure:
    """Draw the synthetic years as a fan, with every observed value on it."""
    fit = diagnosis.fit
    seasons = np.arange(1, len(fit.par.mean) + 1)
    traces = charts.fan_of(seasons, diagnosis.synthetic_years[..., site], name="Synthetic mean")
    name = "Historical mean" if fit.history else "Given mean"
    traces.append(charts.line(seasons, fit.par.mean[:, site], name, ORANGE, "dash"))
    if fit.history is not None:
        values = fit.history.values[..., site]
        spread = np.linspace(-0.2, 0.2, len(values))[:, None]
        dots = _dots((seasons + spread).ravel(), values.ravel(), "History", INK, 2.5)
        traces.append(dots | {"hoverinfo": "skip", "opacity": 0.45})
    return charts.figure(traces, y_title=unit, xaxis=_season_axis(len(seasons)))


def _horizon_fan(dates: Sequence[date], series: Floats, usual: Floats | None, unit: str) -> Figure:
    """Draw series [scenario, stage] of the horizon, against the seasons' long-run mean."""
    traces = charts.fan_of(dates, series)
    if usual is not None:
        traces.append(charts.line(dates, usual, "Long-run mean", ORANGE, "dash"))
    return charts.figure(traces, y_title=unit)


def _pacf(diagnosis: Diagnosis, found: Identification, site: int) -> Figure:
    """Draw each season's lags side by side, with the classic limits and bootstrap intervals."""
    per_year, _, lags = found.pacf.shape
    season, lag = np.nonzero(np.arange(lags) < found.highest[:, site, None])
    x = season + 0.6 + 0.8 * (lag + 0.5) / max(lags, 1)
    value = found.pacf[season, site, lag]
    low, high = found.bootstrap_interval[:, season, site, lag]
    edges = (np.arange(per_year)[:, None] + [0.5, 1.5]).ravel()
    limit = found.classic_limit[:, site].repeat(2)
    traces = [
        each | {"hoverinfo": "skip"}
        for each in charts.band(edges, -limit, limit, "Classic 95% limits", ORANGE, 0.2)
    ]
    labels = _season_labels(per_year)
    used = lag < diagnosis.fit.par.orders[season, site]
    for name, colour, part in (("In the model", BLUE, used), ("Left out", GREY, ~used)):
        whiskers = {"array": (high - value)[part], "arrayminus": (value - low)[part]}
        traces.append(
            _dots(x[part], value[part], name, colour, 6 if per_year == 12 else 4)
            | {
                "error_y": whiskers | {"color": colour, "thickness": 1.2, "width": 0},
                "text": [f"{labels[s]}, lag {k + 1}" for s, k in np.c_[season, lag][part]],
                "hovertemplate": "%{text}: %{y:.2f}<extra></extra>",
            }
        )
    between = {"tickvals": np.arange(per_year + 1) + 0.5, "showgrid": True, "gridcolor": "#e9edf1"}
    xaxis = _season_axis(per_year) | {"minor": between}
    return charts.figure(
        traces, y_title="Partial autocorrelation", xaxis=xaxis, hovermode="closest"
    )


def _against_range(diagnosis: Diagnosis, statistic: str, site: int, unit: str) -> Figure:
    """Draw a statistic of the history over its range in the synthetic records."""
    compared = diagnosis.compared[statistic]
    x, failed = np.arange(1, len(compared.observed) + 1), ~compared.passed[:, site]
    observed = compared.observed[:, site]
    traces = [
        *charts.band(x, compared.low[:, site], compared.high[:, site], "Synthetic range"),
        charts.line(x, compared.synthetic[:, site], "Synthetic"),
        charts.line(x, observed, "History" if diagnosis.fit.history else "Given", ORANGE, "dash"),
        _dots(x[failed], observed[failed], "Outside", RED, 8),
    ]
    if statistic == "autocorrelation":
        return charts.figure(traces, "Lag", unit, xaxis={"dtick": 1})
    return charts.figure(traces, y_title=unit, xaxis=_season_axis(len(x)))


def _flow_duration(values: Floats, synthetic: Floats, unit: str) -> Figure:
    """Draw the inflow that is exceeded for each share of the time."""
    history, model = (np.nanquantile(record, 1 - _LEVELS) for record in (values, synthetic))
    traces = [
        charts.line(100 * _LEVELS, model, "Synthetic"),
        charts.line(100 * _LEVELS, history, "History", ORANGE, "dash"),
    ]
    return charts.figure(traces, "Share of the time exceeded (%)", unit)


def _pairs(diagnosis: Diagnosis, statistic: str) -> Figure:
    """Draw each pair of sites' synthetic correlation against the history's."""
    compared, sites = diagnosis.compared[statistic], diagnosis.fit.sites
    one, other = np.triu_indices(len(sites), 1)
    ends = [min(0.0, compared.observed.min()), 1.0]
    traces = [charts.line(ends, ends, "Equal", GREY, "dot", hoverinfo="skip")]
    passed = compared.passed[one, other]
    for name, colour, part in (("Within range", BLUE, passed), ("Outside", RED, ~passed)):
        cells = one[part], other[part]
        size = 8 if len(one) < 100 else 3
        traces.append(
            _dots(compared.observed[cells], compared.synthetic[cells], name, colour, size)
            | {
                "text": [f"{sites[i]} and {sites[j]}" for i, j in zip(*cells, strict=True)],
                "hovertemplate": "%{text}: %{x:.2f}, synthetic %{y:.2f}<extra></extra>",
            }
        )
    return charts.figure(traces, "History", "Synthetic", hovermode="closest")


def _dots(x: charts.Values, y: charts.Values, name: str, colour: str, size: float) -> Trace:
    return charts.line(x, y, name, colour, mode="markers", marker={"color": colour, "size": size})


def _season_axis(per_year: int) -> dict[str, object]:
    every = 1 if per_year == 12 else 4
    return {
        "tickvals": np.arange(1, per_year + 1, every),
        "ticktext": _season_labels(per_year)[::every],
        "range": [0.5, per_year + 0.5],
        "title": {"text": "" if per_year == 12 else "Week"},
    }
