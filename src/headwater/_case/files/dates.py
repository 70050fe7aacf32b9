"""Dates."""

from datetime import date


def read_date(cell, order=None):
    text = str(cell)[:10]
    return date.fromisoformat(text if len(text) > 7 else text + "-01"), len(text) > 7


def read_dates(sheet, places):
    return [read_date(sheet.rows[r][c]) for r, c in places]


def read_month(cell):
    return int(cell)
