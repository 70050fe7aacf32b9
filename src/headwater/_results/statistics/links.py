"""What each row of `pipelines` is, as the report draws it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from headwater._base.arrays import Floats
from headwater._case.pipes import PipeKinds

if TYPE_CHECKING:
    from headwater._case.case import Case

_SIZES = ("length_km", "diameter_mm", "max_ratio")


def link_kinds(case: "Case") -> list[str]:
    """Return "closed", "compressor", "regulator", "valve", "pipe", or "route" if none of these.

    A pipe obeys Weymouth's equation, and a route ties no pressures.
    """
    table = case.tables["pipelines"]
    kinds = PipeKinds.of(table)
    flags = {
        "closed": table.flags["closed"], "compressor": kinds.compressor,
        "regulator": kinds.regulator, "valve": table.flags["valve"], "pipe": kinds.has_drop,
    }  # fmt: skip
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
    """Return a column's largest value for each link, or nan."""
    return np.asarray(np.fmax.reduce(case.tables["pipelines"].numbers[column], axis=(0, 1, 2)))
