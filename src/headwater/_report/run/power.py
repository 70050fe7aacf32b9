"""The report's section on power."""

from collections.abc import Iterator

import numpy as np

from headwater._base.arrays import Floats
from headwater._report.common.charts import bars, figure, line
from headwater._report.common.page import Chart, Item, PageSection
from headwater._report.common.theme import (
    BLUE,
    BROWN,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    tint,
)
from headwater._report.run.data import Run
from headwater._results.statistics.estimates import DURATION_SHARES
from headwater._results.statistics.store import RunStatistics

_GROUP_COLOURS = (BROWN, GREY, YELLOW, PURPLE, "#56616b", "#c9a88a")
_TRADE = "#1f6f78"


def power(run: Run) -> PageSection:
    """Return generation, prices, deficits and the grid."""
    stats = run.stats
    if not stats.names("buses"):
        return PageSection("Power", [])
    prices = run.fans("buses", "price_per_mwh", run.per("MWh"), PURPLE)
    thermal = run.fans("thermals", "generation_mw", "Average MW", ORANGE, total="plants")
    is_short = stats.average("buses", "deficit_mw") > 1e-9
    deficits = run.fans("buses", "deficit_mw", "Average MW", RED, only=is_short, total="buses")
    items: list[Item | None] = [
        _mix(stats),
        run.chart("power_prices", "Power price", prices, "Each stage's mean over its hours."),
        _durations(run),
        run.chart("thermal_generation", "Thermal generation", thermal),
        run.chart("deficits", "Unserved demand", deficits),
        *_trade(run),
    ]
    if stats.names("lines"):
        limits = {
            "Limit": stats.limit("lines", "max_mw"),
            "Reverse limit": -stats.limit("lines", "max_reverse_mw"),
        }
        flows = run.fans("lines", "flow_mw", "Average MW", GREEN, limits=limits)
        items += [
            run.bottlenecks("congested_lines", "Congested lines", "lines"),
            run.chart(
                "line_flows", "Line flow", flows, "Positive from a line's first bus to its second."
            ),
        ]
    intro = "Bands hold the middle 50% and 90% of scenarios. Prices are in their own stage's money."
    return PageSection("Power", items, intro)


def _trade(run: Run) -> Iterator[Chart]:
    for key, title, table, quantity, total in (
        ("imports", "Imports", "markets", "import_mw", "markets"),
        ("exports", "Exports", "markets", "export_mw", "markets"),
        ("demand_response", "Demand response", "demand_response", "response_mw", "tiers"),
    ):
        if (is_used := run.stats.average(table, quantity) > 1e-9).any():
            fans = run.fans(table, quantity, "Average MW", _TRADE, only=is_used, total=total)
            yield run.chart(key, title, fans)


def _mix(stats: RunStatistics) -> Chart:
    def total(table: str, quantity: str = "generation_mw") -> Floats:
        return np.asarray(stats.mean(table, quantity).sum(axis=0))

    sources = [
        ("Hydro", total("hydros") + total("energy_reservoirs"), BLUE),
        ("Renewables", total("renewables"), GREEN),
        *_thermal_sources(stats),
        (
            "Batteries, net",
            total("batteries", "discharge_mw") - total("batteries", "charge_mw"),
            SKY,
        ),
        ("Pumping", -total("diversions", "pump_mw"), SKY),
        ("Imports", total("markets", "import_mw"), _TRADE),
        ("Exports", -total("markets", "export_mw"), tint(_TRADE, 0.5)),
        ("Demand response", total("demand_response", "response_mw"), tint(RED, 0.4)),
        ("Unserved", total("buses", "deficit_mw"), RED),
    ]
    traces = [bars(stats.dates, mean, name, colour) for name, mean, colour in sources if mean.any()]
    traces.append(line(stats.dates, total("buses", "demand_mw"), "Demand", INK))
    gap = 0.15 if len(stats.dates) > 1 else 0.8
    view = figure(traces, "", "Average MW", barmode="relative", bargap=gap, height=360)
    note = "Means over all scenarios. Output above demand is lost in lines, stored or surplus."
    return Chart("Generation mix", {"": view}, note, wide=True, key="generation_mix")


def _thermal_sources(stats: RunStatistics) -> list[tuple[str, Floats, str]]:
    """Split thermal output into what burns network gas, and the rest by group if there are few."""
    names, output = stats.names("thermals"), stats.mean("thermals", "generation_mw")
    gas = (
        output
        * np.array([node is not None for node in stats.texts("thermals", "gas_node")])[:, None]
    )
    modes = (stats.texts("thermal_modes", column) for column in ("thermal", "gas_node"))
    for mean, plant, node in zip(stats.mean("thermal_modes", "generation_mw"), *modes, strict=True):
        if node is not None:
            gas[names.index(plant)] += mean
    rest = np.where(output - gas > 1e-9 * output, output - gas, 0)
    groups = stats.texts("thermals", "group")
    if len(set(groups)) > len(_GROUP_COLOURS):
        groups = [None] * len(groups)
    other = "Other thermal" if gas.any() or any(groups) else "Thermal"
    colours = _GROUP_COLOURS if gas.any() else (ORANGE, *_GROUP_COLOURS)
    sources = [
        (group or other, rest[[each == group for each in groups]].sum(axis=0), colour)
        for group, colour in zip(dict.fromkeys(groups), colours, strict=False)
    ]
    return [*sources, ("Gas-fired", gas.sum(axis=0), ORANGE)]


def _durations(run: Run) -> Chart:
    names, curves = run.stats.names("buses"), run.stats.arrays["duration"]
    order = np.argsort(
        -np.abs(run.stats.mean("buses", "price_per_mwh")).mean(axis=1), kind="stable"
    )
    shares = 100 * DURATION_SHARES
    views = {
        names[bus]: figure(
            [line(shares, curves[bus], "Price", PURPLE)],
            "Share of hours at or above the price, %",
            run.per("MWh"),
            yaxis={"rangemode": "tozero"},
        )
        for bus in order
    }
    note = "Every block of every scenario, weighted by its hours."
    return run.chart("price_duration", "Price duration curve", views, note)
