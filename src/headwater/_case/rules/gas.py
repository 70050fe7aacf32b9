"""Rules for the gas network."""

import numpy as np

from headwater._case.files.words import quoted
from headwater._case.rules.context import Context


def check_gas(context: Context) -> None:
    """Check pipes, and the pressure limits that they need."""
    context.refuse_outside("gas_storages", "dam3")
    context.refuse_same_ends("pipelines")
    pipes, nodes = context.tables["pipelines"], context.tables["gas_nodes"]
    pressured = context.given("pipelines", "weymouth")
    pipe_at = {
        int(pipes.references[end][row]): pipes.names[row]
        for row in np.flatnonzero(pressured)
        for end in ("from", "to")
    }
    for column in ("min_pressure_bar", "max_pressure_bar"):
        for node in np.flatnonzero(context.lacking("gas_nodes", column)).tolist():
            if node in pipe_at:
                message = (
                    f"{quoted(nodes.names[node])} has no {column}, which pipe "
                    f"{quoted(pipe_at[node])} needs for its weymouth. Give both pressure limits."
                )
                context.drafts["gas_nodes"].fault(context.findings, message, node, column)
    series = context.drafts["pipelines"].series.get("max_dam3_per_day")
    if series and series.probabilities is not None:
        for row in (row for row in series.columns if pressured[row]):
            message = "a weymouth pipe's capacity cannot be uncertain. Remove this column."
            series.sheet.fault(message, None, series.columns[row])
    idle = pipes.flags["compressor"] & context.lacking("pipelines", "weymouth")
    for row in np.flatnonzero(idle).tolist():
        context.findings.warnings.append(
            f"{context.drafts['pipelines'].file}: {quoted(pipes.names[row])} has a compressor but "
            "no weymouth, so it has no pressures to raise."
        )
