"""Figures of an inflow diagnosis. Each takes a site's place in the fit."""

import calendar
from collections.abc import Sequence
from datetime import date

import numpy as np

from headwater._base.arrays import Floats
from headwater._inflows.diagnosis import Diagnosis
from headwater._inflows.orders import Identification
from headwater._report.common import charts
from headwater._report.common.charts import Figure, Trace
from headwater._report.common.theme import BLUE, GREY, INK, ORANGE, RED

_LEVELS = np.linspace(0.005, 0.995, 100)


def season_labels(per_year: int) -> list[str]:
    """Return "Jan" to "Dec", or "1" to "52"."""
    return calendar.month_abbr[1:] if per_year == 12 else [str(w + 1) for w in range(per_year)]


def seasonal_fan(diagnosis: Diagnosis, site: int, unit: str) -> Figure:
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


def horizon_fan(dates: Sequence[date], series: Floats, usual: Floats | None, unit: str) -> Figure:
    """Draw series [scenario, stage] of the study, against the seasons' long-run mean."""
    traces = charts.fan_of(dates, series)
    if usual is not None:
        traces.append(charts.line(dates, usual, "Long-run mean", ORANGE, "dash"))
    return charts.figure(traces, y_title=unit)


def pacf(diagnosis: Diagnosis, found: Identification, site: int) -> Figure:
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
    labels = season_labels(per_year)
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


def against_range(diagnosis: Diagnosis, statistic: str, site: int, unit: str) -> Figure:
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


def duration_curve(values: Floats, synthetic: Floats, unit: str) -> Figure:
    """Draw the inflow that is exceeded for each share of the time."""
    history, model = (np.nanquantile(record, 1 - _LEVELS) for record in (values, synthetic))
    traces = [
        charts.line(100 * _LEVELS, model, "Synthetic"),
        charts.line(100 * _LEVELS, history, "History", ORANGE, "dash"),
    ]
    return charts.figure(traces, "Share of the time exceeded (%)", unit)


def pairs(diagnosis: Diagnosis, statistic: str) -> Figure:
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
        "ticktext": season_labels(per_year)[::every],
        "range": [0.5, per_year + 0.5],
        "title": {"text": "" if per_year == 12 else "Week"},
    }
