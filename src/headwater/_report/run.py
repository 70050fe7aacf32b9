"""A run as its charts see it, and the fans that most of them are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._report.charts import Figure, fan, figure, line, ranking
from headwater._report.findings import currency_of
from headwater._report.page import Chart
from headwater._report.theme import BLUE, GREY, RED
from headwater._report.words import phrase, scale
from headwater._results.digest import Digest
from headwater._results.quantities import AT_LIMIT
from headwater._results.results import Results

_CHART_BYTES = 1_200_000  # about; what keeps a page of any case under 15 MB
_MOST_BARS = 15


@dataclass(frozen=True, eq=False)
class Run:
    """The summary and the statistics of one run."""

    summary: Mapping[str, Any]
    convergence: Any  # a DataFrame
    digest: Digest

    @classmethod
    def of(cls, results: Results) -> "Run":
        """Read what the charts need."""
        return cls(results.summary, results.convergence, results._digest)

    @property
    def currency(self) -> str:
        """The case's currency; empty if it names none."""
        return currency_of(self.summary)

    def per(self, unit: str) -> str:
        """Return the unit of a price, such as "USD/MWh"."""
        return f"{self.currency}/{unit}" if self.currency else f"Cost per {unit}"

    def money_axis(self, largest: float) -> tuple[float, str]:
        """Return the divisor for amounts up to `largest`, and the unit that results."""
        size, word = scale(largest)
        return size, phrase(word, self.currency) or "Cost"

    def fans(
        self,
        table: str,
        quantity: str,
        unit: str,
        colour: str = BLUE,
        *,
        limits: Mapping[str, Floats] | None = None,
        only: Flags | None = None,
        total: str = "",
    ) -> dict[str, Figure]:
        """Return a fan for each component, the largest first.

        `limits` are dashed lines as [component, stage]. `total` names a first view of their sum.
        """
        names, spread = self.digest.names(table), self.digest.spread(table, quantity)
        known = ~np.isnan(spread[0]).all(axis=1)
        rows = np.flatnonzero(known if only is None else known & only)
        rows = rows[np.argsort(-np.abs(spread[0, rows]).mean(axis=1), kind="stable")]
        views = {}
        if total and len(rows) > 1:
            whole = self.digest.spread("totals", f"{table}.{quantity}")[:, 0]
            sums = {name: values.sum(axis=0) for name, values in (limits or {}).items()}
            views[f"All {total}"] = self._fan(whole, unit, colour, sums)
        for row in rows:
            own = {name: values[row] for name, values in (limits or {}).items()}
            views[names[row]] = self._fan(spread[:, row], unit, colour, own)
        return views

    def chart(self, key: str, title: str, views: Mapping[str, Figure], note: str = "") -> Chart:
        """Return a chart of views over this run's stages."""
        return fitted_chart(title, views, len(self.digest.dates), note, key)

    def bottlenecks(self, key: str, title: str, *tables: str) -> Chart | None:
        """Return the components that are most often at a limit, if any ever is."""
        pairs = [
            pair
            for table in tables
            for pair in zip(
                self.digest.names(table), self.digest.average(table, AT_LIMIT), strict=True
            )
        ]
        binding = sorted((pair for pair in pairs if pair[1] > 0), key=lambda pair: -pair[1])
        if not binding:
            return None
        names, shares = zip(*binding[:_MOST_BARS], strict=True)
        bars = ranking(names, 100 * np.array(shares), "Share of all hours, %", RED)
        note = f"Hours in which more room would cut the cost ({len(binding)} of {len(pairs)})."
        return Chart(title, {"": bars}, note, key=key)

    def _fan(self, spread: Floats, unit: str, colour: str, limits: Mapping[str, Floats]) -> Figure:
        dates = self.digest.dates
        traces = fan(dates, spread[2:7], spread[0], colour)
        drawn = {
            name: each for name, each in limits.items() if np.isfinite(each).all() and each.any()
        }
        style = {"color": GREY, "width": 1.2, "dash": "dash"}
        for place, (name, values) in enumerate(drawn.items()):
            traces.append(line(dates, values, name, line=style, showlegend=place == 0))
        return figure(traces, "", unit, yaxis={"rangemode": "tozero"})


def fitted_chart(
    title: str, views: Mapping[str, Figure], steps: int, note: str = "", key: str = ""
) -> Chart:
    """Return a chart of the first views that fit, at a fan of `steps` each; sorted but for one."""
    most = max(2, _CHART_BYTES // (1400 + 32 * steps))
    names = list(views)[:most]
    if len(views) > most:
        note = phrase(note, f"{most} of {len(views)} are here; the statistics folder has all.")
    names[1:] = sorted(names[1:], key=str.casefold)
    return Chart(title, {name: views[name] for name in names}, note, key=key)
