"""The report's charts as Plotly figures, for notebooks."""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from headwater._base.arguments import checked
from headwater._report.common.charts import Figure
from headwater._report.common.packing import escaped
from headwater._report.common.page import Chart
from headwater._report.common.theme import TEMPLATE
from headwater._report.run.data import Run
from headwater._report.run.page import sections
from headwater._results.results import Results, as_results

if TYPE_CHECKING:
    from plotly import graph_objects


@checked
def figures(results: Results | str | os.PathLike[str]) -> Mapping[str, "graph_objects.Figure"]:
    """Return the charts of a run's report by name, each made when it is asked for.

    "storage" is that chart as the report first shows it, and "storage/Furnas" is one of the
    choices of its selector. Charts that do not apply to the run are absent.
    """
    items = (item for section in sections(Run.of(as_results(results))) for item in section.shown)
    return _Figures([item for item in items if isinstance(item, Chart)])


class _Figures(Mapping[str, "graph_objects.Figure"]):
    def __init__(self, charts: list[Chart]) -> None:
        self._keys = [chart.key for chart in charts]
        self._views: dict[str, tuple[str, Figure]] = {}
        for chart in charts:
            for name, view in chart.views.items():
                titled = (f"{chart.title}: {name}" if name else chart.title, view)
                self._views.setdefault(chart.key, titled)
                if name:
                    self._views[f"{chart.key}/{name}"] = titled

    def __getitem__(self, key: str) -> "graph_objects.Figure":
        from plotly import graph_objects

        title, view = self._views[key]
        heading = {"text": title, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 14}}
        layout = {**view["layout"], "title": heading, "margin": {"t": 80}}
        return graph_objects.Figure(escaped(view["data"]), escaped(layout) | {"template": TEMPLATE})

    def __contains__(self, key: object) -> bool:
        return key in self._views

    def __iter__(self) -> Iterator[str]:
        return iter(self._views)

    def __len__(self) -> int:
        return len(self._views)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(self._keys)}>"
