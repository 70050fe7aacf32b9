"""The rule that no loop of pumps and turbines may make energy."""

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._case import rivers
from headwater._case.files.words import quoted
from headwater._case.rules.context import Context
from headwater._case.timeline import stage_label

_HEAD = "specific_productivity_mw_per_m3s_m"
_ROUTES = (("diversions", "to"), *rivers.DOWNHILL)


def check_pump_loops(context: Context) -> None:
    """Refuse a loop whose turbines give more than its pumps draw. Warn if only a high head does."""
    if not len(context.tables["diversions"]):
        return
    lowest, highest = _productivities(context)
    if found := _gaining_loop(context, lowest):
        row, message = found
        context.drafts["diversions"].fault(context.findings, message, row, "pump_mw_per_m3s")
    elif found := _gaining_loop(context, highest):
        file = context.drafts["diversions"].file
        context.findings.warnings.append(f"{file}: at the highest head, {found[1]}")


def _productivities(context: Context) -> tuple[Floats, Floats]:
    """Return each plant's MW per m3/s at its lowest and highest head."""
    hydros = context.tables["hydros"].numbers
    tailwater = _levels(context, "tailwater_levels")[::-1, None, None, None]
    tailwater = np.where(np.isnan(tailwater), hydros["tailwater_m"], tailwater)
    heads = _levels(context, "forebay_levels")[:, None, None, None] - tailwater
    by_head = hydros[_HEAD] * (heads - hydros["head_loss_m"])
    lowest, highest = np.where(hydros[_HEAD] > 0, by_head, hydros["productivity_mw_per_m3s"])
    return np.nan_to_num(lowest).clip(0), np.nan_to_num(highest).clip(0)


def _levels(context: Context, table: str) -> Floats:
    """Return the lowest and the highest point of each plant's curve; nan if it has none."""
    points, levels = context.tables[table], np.full((2, len(context.tables["hydros"])), np.nan)
    known = points.references["hydro"] >= 0
    for extreme, values in zip((np.fmin, np.fmax), levels, strict=True):
        extreme.at(values, points.references["hydro"][known], points.at("level_m", 0)[0, known])
    return levels


def _gaining_loop(context: Context, productivity: Floats) -> tuple[int, str] | None:
    """Return the diversion that closes such a loop, and the message."""
    hydros, pumps = context.tables["hydros"], context.tables["diversions"]
    starts, ends = np.hstack([rivers.ways(context.tables, *route) for route in _ROUTES])
    ways = _on_loops(starts, ends, len(hydros))
    if not len(ways):
        return None
    # Water may wait in a reservoir, so each way counts with its best block in a stage.
    drawn = np.where(pumps.numbers["max_m3s"] > 0, -pumps.numbers["pump_mw_per_m3s"], -np.inf)
    made = np.where(hydros.numbers["max_turbine_m3s"] > 0, productivity, -np.inf)
    free = np.zeros((1, 1, 1, len(hydros) + len(context.tables["reaches"])))
    parts = [part.max(axis=(1, 2)) for part in (drawn, made, free)]
    stages = max(map(len, parts))
    gains = np.hstack([np.broadcast_to(part, (stages, part.shape[1])) for part in parts])[:, ways]
    nodes, places = np.unique([starts[ways], ends[ways]], return_inverse=True)
    tails, heads = places.reshape(2, -1)
    for stage in np.sort(np.unique(gains, axis=0, return_index=True)[1]).tolist():
        for k in np.flatnonzero(ways < len(pumps)).tolist():
            back = _best_gains(
                tails,
                heads,
                np.where(tails == tails[k], -np.inf, gains[stage]),
                heads[k],
                len(nodes),
            )
            if back[tails[k]] + gains[stage, k] > 1e-9:
                when = f" in {stage_label(context.timeline, stage)}" if stages > 1 else ""
                return int(ways[k]), (
                    f"{quoted(pumps.names[ways[k]])} draws {abs(gains[stage, k]):.6g} MW for each "
                    f"m3/s{when}, and that water gives {back[tails[k]]:.6g} MW on its way back to "
                    f"{quoted(hydros.names[starts[ways[k]]])}. The loop makes energy from nothing. "
                    "Raise pump_mw_per_m3s, or correct the productivities."
                )
    return None


def _on_loops(starts: Ints, ends: Ints, count: int) -> Ints:
    """Return the ways that lie on any loop."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    real = np.flatnonzero((starts >= 0) & (ends >= 0) & (starts != ends))
    graph = csr_array((np.ones(len(real)), (starts[real], ends[real])), (count, count))
    part = connected_components(graph, connection="strong")[1]
    return np.asarray(real[part[starts[real]] == part[ends[real]]])


def _best_gains(tails: Ints, heads: Ints, gains: Floats, source: int, count: int) -> Floats:
    """Return the most that water can gain from the source to each plant (Bellman and Ford)."""
    best = np.where(np.arange(count) == source, 0.0, -np.inf)
    for _ in range(count - 1):
        np.fmax.at(best, heads, best[tails] + gains)
    return best
