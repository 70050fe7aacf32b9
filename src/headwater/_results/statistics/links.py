"""What each row of `pipelines` is, as the report draws it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from headwater._base.arrays import Floats

if TYPE_CHECKING:
    from headwater._case.case import Case

_SIZES = ("length_km", "diameter_mm", "max_ratio")


def link_kinds(case: "Case") -> list[str]:
    """Return "closed", "compressor", "regulator", "valve", "pipe", or "route" if none of these.

    A pipe obeys Weymouth's equation, and a route ties no pressures.
    """
    table = case.tables["pipelines"]
    never = np.zeros(len(table), bool)
    flags = {k: table.flags.get(k, never) for k in ("closed", "compressor", "regulator", "valve")}
    flags["compressor"] = flags["compressor"] | np.isfinite(_largest(case, "max_ratio"))
    flags["pipe"] = np.isfinite(np.fmax(_largest(case, "weymouth"), _largest(case, "diameter_mm")))
    return [
        next((kind for kind, holds in flags.items() if holds[row]), "route")
        for row in range(len(table))
    ]


def describe_links(case: "Case") -> dict[str, list[Any]]:
    """Return each link's kind and sizes for JSON, with None for a size that is not given."""
    sizes = {
        column: [size if np.isfinite(size) else None for size in _largest(case, column).tolist()]
        for column in _SIZES
    }
    return {"kind": link_kinds(case), **sizes}


def _largest(case: "Case", column: str) -> Floats:
    """Return a column's largest finite value for each link, or nan."""
    table = case.tables["pipelines"]
    values = table.numbers.get(column, np.full((1, 1, 1, len(table)), np.nan))
    return np.asarray(np.fmax.reduce(np.where(np.isinf(values), np.nan, values), axis=(0, 1, 2)))
