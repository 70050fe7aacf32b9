"""What becomes of the linear limits on hydro plants when the plants are merged."""

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats
from headwater._case.case import Case


def limits_on_plants(case: Case) -> dict[int, list[int]]:
    """Return the terms of each limit that names a hydro plant, by the limit's row."""
    terms = case.tables["limit_terms"]
    limits = terms.references["limit"]
    touched = {int(limits[k]) for k, table in enumerate(terms.texts["table"]) if table == "hydros"}
    return {limit: np.flatnonzero(limits == limit).tolist() for limit in sorted(touched)}


def fold_limits(case: Case, capacity: Floats) -> tuple[Floats, Floats, list[str]]:
    """Spread each limit on a sum of plants over those plants, in proportion to their capacity.

    Return the plants' maximum and minimum MW as [stage, block, plant]. Also return the names of the
    limits that are lost, because they have other components or a coefficient that is not positive.
    """
    limits, terms = case.tables["limits"], case.tables["limit_terms"]
    most, least, lost = capacity.copy(), np.zeros_like(capacity), []
    for limit, own in limits_on_plants(case).items():
        weights = terms.numbers["coefficient"][:, 0][..., own]
        if (weights <= 0).any() or any(terms.texts["table"][term] != "hydros" for term in own):
            lost.append(limits.names[limit])
            continue
        plants = terms.references["component"][own]
        full = (capacity[..., plants] * weights).sum(axis=-1, keepdims=True)
        low, high = (
            capacity[..., plants]
            * np.clip(limits.numbers[column][:, 0][..., [limit]] / np.maximum(full, 1e-9), 0, 1)
            for column in ("min_mw", "max_mw")
        )
        most[..., plants] = np.minimum(most[..., plants], high)
        least[..., plants] = np.maximum(least[..., plants], low)
    return most, least, lost


def without_plant_limits(case: Case, frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the frames without those limits, their terms and their series."""
    dropped = limits_on_plants(case)
    rows = {"limits": list(dropped), "limit_terms": [k for own in dropped.values() for k in own]}
    kept = dict(frames)
    for table, gone in rows.items():
        names = [case.tables[table].names[row] for row in gone]
        for key, frame in frames.items():
            if key == table:
                kept[key] = frame.drop(index=gone)
            elif key.startswith(f"series/{table}."):
                kept[key] = frame.drop(columns=names, errors="ignore")
                if not set(kept[key]) & set(case.tables[table].names):
                    del kept[key]
    return {key: frame for key, frame in kept.items() if len(frame)}
