"""The report's section on water, with the diagram of the cascade."""

from collections.abc import Sequence
from textwrap import TextWrapper

import numpy as np

from headwater._base.arrays import Floats
from headwater._report.common.charts import Figure, Trace
from headwater._report.common.page import Chart, PageSection
from headwater._report.common.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY
from headwater._report.common.words import count, number
from headwater._report.run.data import Run
from headwater._report.run.diagrams import diagram, links, nodes
from headwater._results.statistics.store import RunStatistics

_PLANTS_IN_ONE_VIEW = 24
_MARKERS = (("Reservoir", "triangle-down", True), ("Run of river", "circle", False))
_THIN = {"width": 1.5, "shape": "spline"}


def water(run: Run) -> PageSection:
    """Return storage, inflows and water values, of plants and of energy reservoirs."""
    stats = run.stats
    storage, inflows, values, output = (dict[str, Figure]() for _ in range(4))
    if stats.names("hydros"):
        low, high = (stats.limit("hydros", f"{end}_storage_hm3") for end in ("min", "max"))
        stores = np.asarray((high > low).any(axis=1))
        limits = {"Maximum": high, "Minimum": low}
        storage |= run.fans(
            "hydros", "storage_hm3", "hm³", limits=limits, only=stores, total="reservoirs"
        )
        inflows |= run.fans("hydros", "inflow_m3s", "m³/s", GREEN, total="plants")
        valued = stores if stores.any() else None
        values |= run.fans("hydros", "water_value_per_hm3", run.per("hm³"), PURPLE, only=valued)
        output |= run.fans("hydros", "generation_mw", "Average MW", BLUE, total="plants")
    if stats.names(table := "energy_reservoirs"):
        limits, total = {"Maximum": stats.limit(table, "max_storage_gwh")}, "energy reservoirs"
        storage |= run.fans(table, "storage_gwh", "GWh", limits=limits, total=total)
        inflows |= run.fans(table, "inflow_mw", "Average MW", GREEN, total=total)
        values |= run.fans(table, "water_value_per_mwh", run.per("MWh"), PURPLE)
        output |= run.fans(table, "generation_mw", "Average MW", BLUE, total=total)
    # Show the largest reservoir first. The highest water value is often that of a small one that
    # struggles to keep a minimum outflow.
    values = {name: values[name] for name in storage if name in values} | values
    items = [
        run.chart("storage", "Storage", storage, "At the end of each stage."),
        run.chart("inflows", "Inflow", inflows, "Lateral inflow, without releases from upstream."),
        run.chart("water_values", "Water value", values, "What one more unit of water would save."),
        run.chart("hydro_generation", "Hydro generation", output),
        run.chart("reaches", "Flow in reaches", run.fans("reaches", "flow_m3s", "m³/s", SKY)),
        run.chart("storage_levels", "Storage levels", _levels(run), "What each level counts."),
        _cascade(stats),
    ]
    return PageSection("Water", items)


def _levels(run: Run) -> dict[str, Figure]:
    """Return the storage that each soft level is about, with the level."""
    stats, table, views = run.stats, "storage_levels", dict[str, Figure]()
    for unit, label in (("hm3", "hm³"), ("gwh", "GWh")):
        if stats.has(table, f"storage_{unit}"):
            level = stats.limit(table, f"level_{unit}")
            own = np.asarray(~np.isnan(level).all(axis=1))
            views |= run.fans(table, f"storage_{unit}", label, limits={"Level": level}, only=own)
    return views


def _cascade(stats: RunStatistics) -> Chart | None:
    """Return the rivers, flowing from left to right, or None if no plant feeds another."""
    rivers = _CascadeDiagram(stats)
    if not (rivers.releases or rivers.spills or rivers.diversions):
        return None
    groups: list[list[list[int]]] = []
    for basin in sorted(rivers.basins(), key=len, reverse=True):
        if groups and sum(map(len, groups[-1])) + len(basin) <= _PLANTS_IN_ONE_VIEW:
            groups[-1].append(basin)
        else:
            groups.append([basin])
    views = {}
    for group in groups:
        others = f" and {count(len(group) - 1, 'other river')}" if len(group) > 1 else ""
        label = f"Down to {rivers.names[group[0][0]]}{others}" if len(groups) > 1 else ""
        views[label] = rivers.draw([plant for basin in group for plant in basin])
    note = "Rivers flow from left to right. A larger triangle is a larger reservoir."
    return Chart("Cascade", views, note, wide=True, key="cascade")


class _CascadeDiagram:
    def __init__(self, stats: RunStatistics) -> None:
        self.stats = stats
        self.names = stats.names("hydros")
        rows = {name: row for row, name in enumerate(self.names)}

        def pairs(starts: Sequence[str], ends: Sequence[str]) -> list[tuple[int, int]]:
            return [
                (rows[a], rows[b])
                for a, b in zip(starts, ends, strict=False)
                if a in rows and b in rows
            ]

        rivers = pairs(self.names, stats.texts("hydros", "downstream"))
        if stats.names("reaches"):
            rivers += pairs(stats.texts("reaches", "from"), stats.texts("reaches", "to"))
        # A shared lake's river runs through its plants. Results of release 0.1.0 have none.
        hosts = stats.system["texts"]["hydros"].get("reservoir", ()) if self.names else ()
        rivers = list(dict.fromkeys(pairs(hosts, self.names) + rivers))
        self.below = dict(reversed(rivers))
        self.releases = [pair for pair in rivers if self.below[pair[0]] == pair[1]]
        self.branches = [pair for pair in rivers if pair not in self.releases]
        spills = pairs(self.names, stats.texts("hydros", "spill_to"))
        self.spills = [pair for pair in spills if pair not in rivers]
        self.diversions = pairs(stats.texts("diversions", "from"), stats.texts("diversions", "to"))

    def basins(self) -> list[list[int]]:
        """List each river's plants depth first from its mouth, the longest branch first."""
        above: dict[int, list[int]] = {}
        for upper, lower in self.releases:
            above.setdefault(lower, []).append(upper)
        reach = np.zeros(len(self.names), dtype=int)  # plants up to the farthest source
        for plant in range(len(self.names)):
            for steps, lower in enumerate(self._course(plant)):
                reach[lower] = max(reach[lower], steps)
        basins = []
        for mouth in (plant for plant in range(len(self.names)) if plant not in self.below):
            basin, waiting = [], [mouth]
            while waiting:
                basin.append(waiting.pop())
                waiting += sorted(above.get(basin[-1], ()), key=lambda plant: reach[plant])
            basins.append(basin)
        return basins

    def draw(self, plants: list[int]) -> Figure:
        """Draw plants in the order of `basins`: each branch gets a row of its own."""
        at, row = {}, 0
        for previous, plant in zip([-1, *plants], plants, strict=False):
            row += self.below.get(plant) != previous
            at[plant] = np.array([-len(self._course(plant)), -row], dtype=float)
        traces = []
        for name, pairs, route, style in (
            ("River", self.releases, _elbow, {"color": SKY, "width": 2.5}),
            ("Branch", self.branches, _arc, {"color": SKY, **_THIN}),
            ("Spillway", self.spills, _arc, {"color": GREY, "dash": "dot", **_THIN}),
            ("Diversion", self.diversions, _arc, {"color": ORANGE, "dash": "dash", **_THIN}),
        ):
            if paths := [route(at[a], at[b]) for a, b in pairs if a in at and b in at]:
                traces.append(links(paths, name, **style))
        points = np.array(list(at.values()))
        return diagram([*traces, *self._markers(at)], points, (0.6, 0.8), 130 + 50 * row)

    def _course(self, plant: int) -> list[int]:
        course = [plant]
        while course[-1] in self.below:
            course.append(self.below[course[-1]])
        return course

    def _markers(self, at: dict[int, Floats]) -> list[Trace]:
        low, high = (self.stats.limit("hydros", f"{end}_storage_hm3") for end in ("min", "max"))
        useful = (high - low).max(axis=1)
        details = self._details(useful)
        columns = 1 + int(np.ptp([point[0] for point in at.values()]))
        font = {"size": 11 if columns < 12 else 9, "color": INK}
        wrapper = TextWrapper(max(9, 140 // columns), break_long_words=False)
        traces = []
        for name, symbol, stores in _MARKERS:
            if plants := [plant for plant in at if (useful[plant] > 0) == stores]:
                size = 13 + 13 * np.sqrt(useful[plants] / useful.max()) if stores else 10
                labels = [wrapper.fill(self.names[plant]) for plant in plants]
                points, said = (
                    np.array([at[plant] for plant in plants]),
                    [details[plant] for plant in plants],
                )
                trace = nodes(points, labels, said, name, symbol=symbol, size=size, color=BLUE)
                traces.append(trace | {"textfont": font})
        return traces

    def _details(self, useful: Floats) -> list[str]:
        columns = ("generation_mw", "turbine_m3s", "spill_m3s")
        means = (self.stats.average("hydros", column) for column in columns)
        return [
            f"{name}\nUseful storage: {number(storage)} hm³\nMean output: {number(output, 3)} MW"
            f"\nTurbined: {number(turbined, 3)} m³/s\nSpilled: {number(spilled, 3)} m³/s"
            for name, storage, output, turbined, spilled in zip(
                self.names, useful, *means, strict=True
            )
        ]


def _elbow(start: Floats, end: Floats) -> Floats:
    bend = (start[0] + end[0]) / 2
    return np.array([start, (bend, start[1]), (bend, end[1]), end])


def _arc(start: Floats, end: Floats) -> Floats:
    return np.array([start, (start + end) / 2 - (0, 0.5), end])
