"""Transmission lines and their losses.

JADE takes half of a line's loss at each end. So a tranche of `w` MW that loses the fraction `a`
sends `w (1 + a/2)`, and loses the share `a / (1 + a/2)` of that.
"""

from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.files.words import Names, quoted
from headwater._importers.jade.folder import Folder
from headwater._importers.jade.outages import Outages
from headwater._importers.jade.rows import Row, Rows
from headwater._importers.jade.run import Run
from headwater._importers.jade.weeks import Study
from headwater._importers.tables import CaseTables

_ROLE = "transmission"
_TRANCHES = [f"LOSS_{kind}_{k}" for kind in ("TRANCHE", "FRACTION") for k in range(1, 100)]
_MODELS = Names(("none", "piecewise", "piecewise linear", "resistive", "quadratic"))
# vSPD's six straight pieces of x squared on [0, 1]: their ends and their slopes.
_ENDS = np.array([0.14495, 0.32247, 0.5, 0.67753, 0.85505, 1.0])
_SLOPES = np.array([0.1087125, 0.46742, 0.82247, 1.17753, 1.53258, 1.8912875])


@dataclass(frozen=True, eq=False)
class _Way:
    """One direction of a line, in MW sent."""

    limit: Floats  # [stage, block]
    tranches: list[tuple[float, float]]  # the upper end, and the share lost


def add_lines(tables: CaseTables, folder: Folder, study: Study, run: Run, nodes: Names) -> None:
    """Add a link for each pair of nodes. One that is given one way is the same both ways."""
    table = folder.table(_ROLE, ("FROM_NODE", "TO_NODE", "CAPACITY"), ["RESISTANCE", *_TRANCHES])
    outages, model = Outages(folder, study, "transmission_outages"), _model(run, table)
    ways: dict[tuple[str, str], _Way] = {}
    for row in table:
        start, end = (row.one_of(c, nodes, folder.name("demand")) for c in ("FROM_NODE", "TO_NODE"))
        if start == end:
            raise row.fault("the line ends where it starts. Correct one of its nodes.", "TO_NODE")
        if (start, end) in ways:
            folder.omit(_ROLE, f"row {row.line}, a second line from {start} to {end}; as in JADE")
        else:
            left = outages.left(f"{start}_to_{end}", row.number("CAPACITY", 0))
            ways[start, end] = _way(left, *_tranches(row, model))
    for name, row in outages.unused():
        remedy = "Name it FROM_to_TO, after a row of that file."
        raise row.fault(f"{quoted(name)} is not a line of {folder.name(_ROLE)}. {remedy}")
    while ways:
        start, end = next(iter(ways))
        forward = ways.pop((start, end))
        _add_line(tables, start, end, forward, ways.pop((end, start), forward))


def _add_line(tables: CaseTables, start: str, end: str, forward: _Way, reverse: _Way) -> None:
    name = f"{start}_to_{end}"
    limits = {"max_mw": forward.limit, "max_reverse_mw": reverse.limit}
    tables.add("lines", name, {"from": start, "to": end, **limits})
    ways = {"forward": forward, "reverse": reverse}
    for direction, way in (
        {"both": forward} if forward.tranches == reverse.tranches else ways
    ).items():
        for top, loss in way.tranches if any(loss for _, loss in way.tranches) else ():
            cells = {"line": name, "direction": direction, "up_to_mw": top, "loss": loss}
            tables.add("line_losses", None, cells)


def _model(run: Run, table: Rows) -> str:
    """Return the model of losses: the run's, or else the one that the columns show."""
    columns = {"piecewise": table.has("LOSS_TRANCHE_1"), "resistive": table.has("RESISTANCE")}
    if not (row := run.option("Loss model")):
        return next((model for model, is_given in columns.items() if is_given), "none")
    asked = row.one_of(1, _MODELS, "the models of losses")
    model = {"piecewise linear": "piecewise", "quadratic": "resistive"}.get(asked, asked)
    if not columns.get(model, True):
        needed = "RESISTANCE" if model == "resistive" else "LOSS_TRANCHE_1 and LOSS_FRACTION_1"
        remedy = f"Add {needed}, or change the run's 'Loss model'."
        raise table.header.fault(f"there are no columns for {asked} losses. {remedy}")
    if asked == "quadratic":
        run.omit(
            "exactly quadratic losses; they have six straight pieces, as JADE's resistive ones"
        )
    return model


def _tranches(row: Row, model: str) -> tuple[Floats, Floats]:
    """Return the width of each tranche, and the fraction of it that is lost."""
    capacity = row.number("CAPACITY")
    if model == "none":
        return np.array([np.inf]), np.zeros(1)
    if model == "resistive":  # the loss is 0.01 x resistance x flow squared
        ends, fractions = _ENDS * capacity, _SLOPES * capacity * row.number("RESISTANCE", 0) / 100
    else:
        later = takewhile(lambda k: row.has(f"LOSS_TRANCHE_{k}"), count(2))
        given = [1, *later]
        ends = np.array([row.number(f"LOSS_TRANCHE_{k}", 0) for k in given])
        fractions = np.array([row.number(f"LOSS_FRACTION_{k}", 0) for k in given])
    if (np.diff(ends) < 0).any():
        raise row.fault("a tranche ends below the one before it. Give their ends in rising order.")
    if (fractions >= 1).any():
        raise row.fault("a tranche loses all that it carries. Give 5% as 0.05.")
    return np.diff(ends, prepend=0), fractions


def _way(flow: Floats, widths: Floats, fractions: Floats) -> _Way:
    """Return a way whose flow is limited to `flow`, and to its tranches, which fill by loss."""
    if np.isinf(widths).any():
        return _Way(flow, [])
    order = [k for k in np.argsort(fractions, kind="stable") if widths[k] > 0]
    widths, fractions = widths[order], fractions[order]
    sent = np.append(0, np.cumsum(widths * (1 + fractions / 2)))
    limit = np.interp(flow, np.append(0, np.cumsum(widths)), sent)
    losses = fractions / (1 + fractions / 2)
    return _Way(np.asarray(limit), list(zip(sent[1:].tolist(), losses.tolist(), strict=True)))
