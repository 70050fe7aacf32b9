"""The report's section on gas, with the diagram of the network."""

from collections import Counter

import numpy as np

from headwater._base.arrays import Floats
from headwater._report.common.charts import Trace
from headwater._report.common.page import Chart, PageSection
from headwater._report.common.theme import BLUE, GREEN, INK, ORANGE, PURPLE, RED
from headwater._report.common.words import number, percent
from headwater._report.run.data import Run
from headwater._report.run.diagrams import clear_side, diagram, links, nodes, spread_out
from headwater._results.statistics.quantities import AT_LIMIT
from headwater._results.statistics.store import RunStatistics

_RATE = "dam³/day"
_OFTEN = 0.25
_KINDS = (
    ("Never at a limit", "#a9b5c0"),
    ("Sometimes at a limit", ORANGE),
    ("At a limit in over 25% of hours", RED),
)
_NODES = (("Node with a supply", "square", BLUE, True), ("Other node", "circle", INK, False))
_FLOW_INK = "#66747f"
_MOST_NODES = 400  # with more, the diagram is unreadable and slow to lay out
_MOST_LABELLED = 30  # with more pipes, flows are shown only on hover


def gas(run: Run) -> PageSection:
    """Return the network, its prices, supplies, stores and pressures."""
    stats = run.stats
    if not stats.names("gas_nodes"):
        return PageSection("Gas", [])

    def limits(table: str, **columns: str) -> dict[str, Floats]:
        present = columns if stats.names(table) else {}
        return {label: stats.limit(table, column) for label, column in present.items()}

    prices = run.fans("gas_nodes", "price_per_dam3", run.per("dam³"), PURPLE)
    most = limits("gas_supplies", Maximum="max_dam3_per_day")
    supplies = run.fans(
        "gas_supplies", "supply_dam3_per_day", _RATE, ORANGE, limits=most, total="supplies"
    )
    flows = run.fans(
        "pipelines",
        "flow_dam3_per_day",
        _RATE,
        GREEN,
        limits=limits("pipelines", Limit="max_dam3_per_day"),
    )
    room = limits("gas_storages", Maximum="max_dam3", Minimum="min_dam3")
    stored = run.fans("gas_storages", "storage_dam3", "dam³", limits=room, total="stores")
    allowed = limits("gas_nodes", Maximum="max_pressure_bar", Minimum="min_pressure_bar")
    pressures = run.fans("gas_nodes", "pressure_bar", "bar", BLUE, limits=allowed)
    is_short = stats.average("gas_demands", "shortage_dam3_per_day") > 1e-9
    short = run.fans(
        "gas_demands", "shortage_dam3_per_day", _RATE, RED, only=is_short, total="demands"
    )
    contracts = run.fans("gas_contracts", "remaining_dam3", "dam³", ORANGE)
    items = [
        _network(run),
        run.chart("gas_prices", "Gas price", prices, "Each stage's mean over its hours."),
        run.bottlenecks(
            "gas_bottlenecks", "Pipelines and supplies at a limit", "pipelines", "gas_supplies"
        ),
        run.chart("gas_supplies", "Gas supply", supplies),
        run.chart("pipeline_flows", "Pipeline flow", flows),
        run.chart("gas_storage", "Gas in storage", stored, "At the end of each stage."),
        run.chart("gas_pressures", "Pressure", pressures, _residual(run)),
        run.chart("gas_shortages", "Unserved gas demand", short),
        run.chart("gas_contracts", "Gas left on contract", contracts, "At the end of each stage."),
    ]
    return PageSection("Gas", items)


def _residual(run: Run) -> str:
    residual = run.summary.max_weymouth_residual_dam3_per_day
    if residual is None:
        return ""
    return f"No flow is more than {number(residual, 2)} {_RATE} from the exact Weymouth equation."


def _network(run: Run) -> Chart | None:
    """Return the diagram of the network, or None if it has no pipeline or too many nodes."""
    stats = run.stats
    if not stats.names("pipelines") or len(stats.names("gas_nodes")) > _MOST_NODES:
        return None
    rows = {name: row for row, name in enumerate(stats.names("gas_nodes"))}
    ends = zip(stats.texts("pipelines", "from"), stats.texts("pipelines", "to"), strict=True)
    edges = [(rows[start], rows[end]) for start, end in ends]
    points = spread_out(len(rows), edges)
    paths = _routes(points, edges)
    traces = [*_pipes(stats, paths), *_nodes(run, points, paths)]
    extent = np.ptp(points, axis=0)
    margin = (0.14 * extent[0] + 0.1, 0.08 * extent[1] + 0.25)
    view = diagram(traces, points, margin, int(np.clip(220 + 100 * extent[1], 260, 760)))
    note = "Arrows and figures give the mean flow in dam³/day. This is a sketch, not a map."
    return Chart("Gas network", {"": view}, note, wide=True, key="gas_network")


def _routes(points: Floats, edges: list[tuple[int, int]]) -> list[Floats]:
    """Return each pipe's start, middle and end; parallel pipes curve away from each other."""
    pairs = [(min(edge), max(edge)) for edge in edges]
    parallel, drawn = Counter(pairs), Counter[tuple[int, int]]()
    paths = []
    for (start, end), pair in zip(edges, pairs, strict=True):
        along = points[pair[1]] - points[pair[0]]
        aside = 0.3 * (drawn[pair] - (parallel[pair] - 1) / 2) * np.array([-along[1], along[0]])
        drawn[pair] += 1
        paths.append(np.array([points[start], points[pair[0]] + along / 2 + aside, points[end]]))
    return paths


def _pipes(stats: RunStatistics, paths: list[Floats]) -> list[Trace]:
    flows, binding = (stats.average("pipelines", each) for each in ("flow_dam3_per_day", AT_LIMIT))
    flows = flows.round(6)  # removes the solver's rounding errors
    widths = 1.5 + 6 * np.sqrt(np.abs(flows) / (np.abs(flows).max() or 1))
    kinds = (binding > 0).astype(int) + (binding > _OFTEN)
    lines, arrows = [], []
    for row, name in enumerate(stats.names("pipelines")):
        label, colour = _KINDS[kinds[row]]
        path = paths[row] if flows[row] >= 0 else paths[row][::-1]
        pipe = links([path], label, color=colour, width=widths[row], shape="spline")
        lines.append(pipe | {"showlegend": kinds[row] not in kinds[:row], "legendrank": kinds[row]})
        flow = number(abs(flows[row]), 3)
        detail = f"{name}\nMean flow: {flow} dam³/day\nAt a limit: {percent(binding[row])} of hours"
        text = flow if len(paths) <= _MOST_LABELLED else ""
        arrows.append(_arrow(path, text, detail, 10 + widths[row] if flows[row] else 0))
    return lines + arrows


def _arrow(path: Floats, text: str, detail: str, size: float) -> Trace:
    """Return an arrow at a pipe's middle. An invisible point just behind gives it its direction."""
    points = np.array([path[1] - 0.05 * (path[2] - path[0]), path[1]])
    marker = {"symbol": "arrow", "angleref": "previous", "size": [0, size], "color": INK}
    side = clear_side(path[[0, 2]] - path[1], prefer="bottom center")
    style = {
        "textposition": side,
        "textfont": {"size": 10, "color": _FLOW_INK},
        "showlegend": False,
    }
    return nodes(points, ["", text], [detail] * 2, "", line={"width": 0}, **marker) | style


def _nodes(run: Run, points: Floats, paths: list[Floats]) -> list[Trace]:
    stats, names = run.stats, run.stats.names("gas_nodes")
    means = (stats.average("gas_nodes", each) for each in ("price_per_dam3", "pressure_bar"))
    details = [
        f"{name}\nMean price: {number(price)} {run.per('dam³')}"
        + ("" if np.isnan(pressure) else f"\nMean pressure: {number(pressure, 3)} bar")
        for name, price, pressure in zip(names, *means, strict=True)
    ]
    ends = np.array([path[end] for path in paths for end in (0, 2)])
    middles = np.repeat([path[1] for path in paths], 2, axis=0)
    sides = [clear_side(middles[(ends == point).all(axis=1)] - point) for point in points]
    supplied = {*stats.texts("gas_supplies", "node"), *stats.texts("gas_contracts", "node")}
    traces = []
    for label, symbol, colour, supplies in _NODES:
        if rows := [row for row, name in enumerate(names) if (name in supplied) == supplies]:
            labels, said = [names[row] for row in rows], [details[row] for row in rows]
            trace = nodes(points[rows], labels, said, label, symbol=symbol, size=14, color=colour)
            traces.append(trace | {"textposition": [sides[row] for row in rows]})
    return traces
