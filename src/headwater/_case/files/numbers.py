"""Numbers."""

import numpy as np


def read_numbers(sheet, columns, gaps=False):
    return np.array(
        [[float(r[c]) if r[c] not in ("", "NA") else np.nan for c in columns] for r in sheet.rows]
    ).reshape(len(sheet.rows), len(columns))


def whole_number(cell):
    try:
        return int(cell)
    except (ValueError, TypeError):
        return None
