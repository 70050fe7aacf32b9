"""Inflows."""

import numpy as np

from headwater._case.files.numbers import read_numbers
from headwater._case.inflow_data import *
from headwater._case.layout import average, lay_out, read_labels
from headwater._case.when import KEYWORDS, find_keywords


def read_inflows(source, context, reader, is_dated):
    sites = context.tables["hydros"].names + context.tables["energy_reservoirs"].names
    n = context.timeline.seasons_per_year
    for key, file in source.files.items():
        if not key.startswith("inflow_"):
            continue
        sheet = reader.sheet(file, lambda h: h in KEYWORDS)
        frames = {key: {h: sheet.cells(i) for i, h in enumerate(sheet.header)}}
        if key == "inflow_statistics":
            out = np.zeros((3, n, len(sites)))
            for row in sheet.rows:
                out[: len(row) - 2, int(row[1]) - 1, sites.index(row[0])] = [
                    float(c or 0) for c in row[2:]
                ]
            return InflowStatistics(sites, *out), frames
        columns = [sheet.header.index(s) for s in sites]
        if key == "inflow_history":
            y, m = read_numbers(sheet, [0, 1]).astype(int).T
            out = np.full((y.max() - y.min() + 1, n, len(sites)), np.nan)
            out[y - y.min(), np.minimum(m, n) - 1] = read_numbers(sheet, columns)
            return InflowHistory(sites, int(y.min()), out), frames
        labels = read_labels(sheet, find_keywords(sheet), columns, None)
        rows, p = lay_out(labels, context.timeline, len(sites))
        v = average(labels.values, rows)[:, :, 0]
        return InflowOpenings(
            sites, tuple(a[q > 0] for a, q in zip(v, p)), tuple(q[q > 0] for q in p)
        ), frames
    return None, {}
