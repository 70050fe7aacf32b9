"""CSV."""

import csv
import io

from headwater._case.files.grid import Grid, clean


def read_text(source, encoding, findings):
    rows = list(csv.reader(io.StringIO(source.content.decode("utf-8-sig"))))
    return Grid(
        source.file, [[clean(c) for c in r] for r in rows], list(range(1, len(rows) + 1)), ","
    )
