"""Rules for the gas network."""

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import quoted
from headwater._case.pipes import PipeKinds
from headwater._case.rules.context import Context


def check_gas(context: Context) -> None:
    """Check pipes and stations, and the pressure limits that they need."""
    context.refuse_outside("gas_storages", "dam3")
    context.refuse_same_ends("pipelines")
    kinds = PipeKinds.of(context.tables["pipelines"])
    _check_geometry(context)
    _check_kinds(context, kinds)
    _require_limits(context, kinds)
    _refuse_floors_out_of_reach(context, kinds)
    series = context.drafts["pipelines"].series.get("max_dam3_per_day")
    if series and series.probabilities is not None:
        for row in (row for row in series.columns if kinds.tied[row]):
            message = "a weymouth pipe's capacity cannot be uncertain. Remove this column."
            series.sheet.fault(message, None, series.columns[row])


def _check_geometry(context: Context) -> None:
    length, diameter = (context.given("pipelines", c) for c in ("length_km", "diameter_mm"))
    for column, other, rows in (
        ("length_km", "diameter_mm", diameter | context.given("pipelines", "roughness_mm")),
        ("diameter_mm", "length_km", length),
    ):
        message = f"has no {column}. Give it and {other}, or give weymouth and no geometry."
        context.refuse("pipelines", column, rows & context.lacking("pipelines", column), message)
    message = "has both weymouth and its length and diameter. Keep one of the two."
    twice = length & diameter & context.given("pipelines", "weymouth")
    context.refuse("pipelines", "weymouth", twice, message)


def _check_kinds(context: Context, kinds: PipeKinds) -> None:
    pipes = context.tables["pipelines"]
    station, reverses = pipes.flags["compressor"] | kinds.compressor, kinds.bypassed | kinds.two_way
    is_no_station = ~station & context.lacking("pipelines", "max_ratio")
    flows_back = (pipes.numbers["min_dam3_per_day"] < 0).any(axis=(0, 1, 2))
    is_forced = (pipes.numbers["min_dam3_per_day"] > 0).any(axis=(0, 1, 2))
    burns = context.nonzero("pipelines", "fuel_share")
    for column, rows, message in (
        ("regulator", kinds.regulator & station, "is also a compressor. Give each its own row."),
        ("valve", pipes.flags["valve"] & (station | kinds.regulator),
         "is also a compressor or a regulator. Give each its own row."),
        ("reverse_flow", reverses & is_no_station,
         "is no compressor. Empty the cell, or make it one."),
        ("fuel_share", burns & is_no_station, "is no compressor. Use loss, or make it one."),
        ("min_dam3_per_day", reverses & station & ~flows_back,
         "has a reverse_flow, but may carry none. Give a negative min_dam3_per_day."),
        ("closed", pipes.flags["closed"] & is_forced,
         "is closed, but has a least flow. Open it, or empty min_dam3_per_day."),
    ):  # fmt: skip
        context.refuse("pipelines", column, rows, message)
    idle = station & ~kinds.compressor & context.lacking("pipelines", "weymouth")
    for row in np.flatnonzero(idle & context.lacking("pipelines", "max_ratio")).tolist():
        context.findings.warnings.append(
            f"{context.drafts['pipelines'].file}: {quoted(pipes.names[row])} has a compressor but "
            "no weymouth or max_ratio, so it has no pressures to raise."
        )


def _require_limits(context: Context, kinds: PipeKinds) -> None:
    pipes, nodes = context.tables["pipelines"], context.tables["gas_nodes"]
    pipe_at = {
        int(pipes.references[end][row]): row
        for row in np.flatnonzero(kinds.tied).tolist()
        for end in ("from", "to")
    }
    for column in ("min_pressure_bar", "max_pressure_bar"):
        for node in np.flatnonzero(context.lacking("gas_nodes", column)).tolist():
            if (row := pipe_at.get(node)) is not None:
                kind = "station" if kinds.compressor[row] else "pipe"
                message = (
                    f"{quoted(nodes.names[node])} has no {column}, which {kind} "
                    f"{quoted(pipes.names[row])} needs. Give both pressure limits."
                )
                context.drafts["gas_nodes"].fault(context.findings, message, node, column)


def _refuse_floors_out_of_reach(context: Context, kinds: PipeKinds) -> None:
    nodes = context.tables["gas_nodes"]
    floors, reached = _highest(nodes.numbers["min_pressure_bar"]), _attainable(context, kinds)
    for node in np.flatnonzero((floors > reached * (1 + 1e-9)) & (reached > 0)).tolist():
        if reached[node] < _highest(nodes.numbers["max_pressure_bar"])[node]:
            message = (
                f"{quoted(nodes.names[node])} needs {floors[node]:.6g} bar, but no supply can hold "
                f"more than {reached[node]:.6g} bar there, even with no flow. Lower the floor, "
                "raise the ceilings on the way to it, or add compression."
            )
            context.drafts["gas_nodes"].fault(context.findings, message, node, "min_pressure_bar")


def _attainable(context: Context, kinds: PipeKinds) -> Floats:
    """Return the highest pressure that any source of gas can give each node, or 0 if none can."""
    tables, pipes = context.tables, context.tables["pipelines"]
    ceilings = np.append(_highest(tables["gas_nodes"].numbers["max_pressure_bar"]), np.inf)
    ceilings[np.isnan(ceilings)] = np.inf  # as is that of an unknown node, which is the last
    start, end = pipes.references["from"], pipes.references["to"]
    route = ~kinds.tied & ~pipes.flags["closed"]
    flows_back = (pipes.numbers["min_dam3_per_day"] < 0).any(axis=(0, 1, 2))
    sources = [
        tables[t].references["node"] for t in ("gas_supplies", "gas_contracts", "gas_storages")
    ]
    fed = np.concatenate([*sources, end[route], start[route & flows_back], [-1]])
    reached = np.zeros(len(ceilings))
    reached[fed] = ceilings[fed]
    ratio = np.nan_to_num(_highest(pipes.numbers["max_ratio"]), nan=1e6)
    ahead, back = np.where(kinds.compressor, ratio, 1.0), np.where(kinds.two_way, ratio, 1.0)
    ways = np.concatenate([kinds.tied, kinds.tied & ~kinds.regulator])
    inlets, outlets, ratios = (
        np.concatenate(parts)[ways] for parts in ((start, end), (end, start), (ahead, back))
    )
    for _ in ceilings:
        raised = np.minimum(ratios * reached[inlets], ceilings[outlets])
        if (raised <= reached[outlets]).all():
            break
        np.maximum.at(reached, outlets, raised)
    return reached[:-1]


def _highest(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values, axis=(0, 1, 2)))
