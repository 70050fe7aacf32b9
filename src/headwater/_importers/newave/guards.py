"""Checks and tidies a text file for inewave, whose readers do not report damage."""

import re

import pandas as pd

from headwater._base.errors import Fault, InputError

# How many of a file's blocks end in a line of nines. With fewer, the file was cut short.
_END_MARKS = {
    "sistema": 4, "clast": 1, "c_adic": 1, "dsvagua": 1, "ghmin": 1, "agrint": 2, "re": 2,
}  # fmt: skip
_END_MARK = re.compile(r" {0,2}9999?(\s|$)")
# Lists that inewave would end at a blank line, with the number of their heading lines.
_LISTS = {
    "confhd": 2, "conft": 2, "term": 2, "expt": 2, "manutt": 2, "dsvagua": 2, "ghmin": 2,
    "exph": 3, "vazpast": 3,
}  # fmt: skip
# How a line of numbers starts, and the columns in which anything else would be read as blank.
_NUMBERS = {
    "sistema": (r"\d{4}\s", slice(4, 102)),
    "c_adic": (r"\d{4}\s", slice(4, 102)),
    "dsvagua": (r"\d{4}\s", slice(4, 93)),
    "patamar": (r"[\s\d]{6}.*\d\.\d{4}", slice(0, 91)),
    "term": (r" +\d", slice(19, 135)),
}
_TITLES = 2  # the lines of free text at the top of those files
# Years that stand for the periods before and after the study, where inewave reads only numbers.
STATIC_YEARS = {"PRE": 1900, "POS": 2200}
_STATIC_DATES = {"expt": (20, 28), "agrint": (6, 14), "re": (4, 12)}  # where "MM YYYY" starts
_WIDE_NINE = "\N{FULLWIDTH DIGIT NINE}"
_RE_LIMIT = re.compile(r"^(.{7}\d{4}.{11})(.{1,15})")


def guarded_text(role: str, file: str, lines: list[str]) -> str:
    """Return the text to give inewave, or raise for a file that it would misread."""
    if faults := _cut_short(role, file, lines) + _bad_numbers(role, file, lines):
        raise InputError(faults)
    if role in _LISTS:
        lines = lines[: _LISTS[role]] + [line for line in lines[_LISTS[role] :] if line.strip()]
    for start, month in zip(_STATIC_DATES.get(role, ()), (1, 12), strict=False):
        lines = [_with_static_year(line, start, month) for line in lines]
    if role == "re":  # its reader takes only the first 10 of a limit's 15 columns
        lines = [_RE_LIMIT.sub(lambda m: m[1] + m[2].strip().ljust(15), line) for line in lines]
    # Some readers stop at any 999, also inside a value. Python reads the full-width digit as a 9.
    if role != "dger":
        lines = [x if _END_MARK.match(x) else re.sub("(?<=9)9(?=9)", _WIDE_NINE, x) for x in lines]
    if role == "sistema":
        lines += [" 999"] * 16  # its reader never returns if it misses an end mark
    return "\n".join(lines) + "\n"


def restored(frame: pd.DataFrame) -> pd.DataFrame:
    """Return one of inewave's tables with the digits in its texts as the deck has them."""
    frame = frame.copy()
    for column in frame:
        if pd.api.types.infer_dtype(frame[column]) == "string":
            frame[column] = frame[column].str.replace(_WIDE_NINE, "9")
    return frame


def holds_records(lines: list[str]) -> bool:
    """Say whether any line below the title starts with a number, other than an end mark."""
    return any(re.match(r"\s*(?!9999?(\s|$))[\d.]", line) for line in lines[1:])


def _with_static_year(line: str, start: int, usual_month: int) -> str:
    if (year := STATIC_YEARS.get(line[start + 3 : start + 7].strip())) is None:
        return line
    month = line[start : start + 2].strip() or usual_month
    return f"{line[:start]}{month:>2} {year}{line[start + 7 :]}"


def _cut_short(role: str, file: str, lines: list[str]) -> list[Fault]:
    marks = sum(bool(_END_MARK.match(line)) for line in lines[1:])
    # A file that the study does not need may hold its headings alone.
    is_filled = len(lines) > 8 or holds_records(lines)
    if marks < _END_MARKS.get(role, 0) and is_filled:
        return [Fault("ends before its closing 999 line. Get a new copy of it.", file)]
    return []


def _bad_numbers(role: str, file: str, lines: list[str]) -> list[Fault]:
    if role not in _NUMBERS:
        return []
    start, columns = _NUMBERS[role]
    return [
        Fault(f'"{word[0]}" is not a number. Correct it.', file, row)
        for row, line in enumerate(lines[_TITLES:], _TITLES + 1)
        if re.match(start, line) and (word := re.search(r"\S*[^\d\s.+Ee-]\S*", line[columns]))
    ]
