"""Totals, means and notes, which people add to a table for themselves."""

import re
from collections.abc import Collection

from headwater._case.files.grid import text_of
from headwater._case.files.sheet import Sheet
from headwater._case.words import fold

NOTES = ("note", "notes", "comment", "comments", "remarks", "description")  # headings
SUMMARY = re.compile(
    r"(mean|average|avg|annual|anual|total|sum|suma|soma|median|mediana|medi[ao]|promedio|prom|mlt"
    r"|min|max|minim[a-z]+|maxim[a-z]+|std[a-z]*|stdev|sd|standard|desv[a-z]*|dp|cv|count|long"
    r"|p\d\d?)($|[^a-z].*)"
)


def without_summaries(sheet: Sheet, labels: Collection[int]) -> Sheet:
    """Drop the rows that have a word such as "Mean" or "Total" where their date should be."""
    texts = {column: set(map(text_of, sheet.cells(column))) for column in labels}
    words = {text for found in texts.values() for text in found if SUMMARY.fullmatch(fold(text))}
    kept = (n for n, row in enumerate(sheet.rows) if not any(row[c] in words for c in labels))
    return sheet.only(list(kept)) if words else sheet
