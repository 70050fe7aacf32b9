"""Checks and tidies a text file for inewave, whose readers do not report damage."""

import re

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
_RE_LIMIT = re.compile(r"^(.{7}\d{4}.{11})(.{1,15})")


def guarded_text(role: str, file: str, lines: list[str]) -> str:
    """Return the text to give inewave, or raise for a file that it would misread."""
    if faults := _cut_short(role, file, lines) + _bad_numbers(role, file, lines):
        raise InputError(faults)
    if role in _LISTS:
        lines = lines[: _LISTS[role]] + [line for line in lines[_LISTS[role] :] if line.strip()]
    if role == "re":  # its reader takes only the first 10 of a limit's 15 columns
        lines = [_RE_LIMIT.sub(lambda m: m[1] + m[2].strip().ljust(15), line) for line in lines]
    # Some readers stop at any 999, also inside a value. Python reads the full-width digit as a 9.
    lines = [line if _END_MARK.match(line) else line.replace("999", "9９9") for line in lines]
    if role == "sistema":
        lines += [" 999"] * 16  # its reader never returns if it misses an end mark
    return "\n".join(lines) + "\n"


def _cut_short(role: str, file: str, lines: list[str]) -> list[Fault]:
    marks = sum(bool(_END_MARK.match(line)) for line in lines)
    # A file that the study does not need may hold its headings alone.
    has_records = len(lines) > 8 or any(re.match(r"\s*(?!999)\d", line) for line in lines)
    if marks < _END_MARKS.get(role, 0) and has_records:
        return [Fault("ends before its closing 999 line. Get a new copy of it.", file)]
    return []


def _bad_numbers(role: str, file: str, lines: list[str]) -> list[Fault]:
    if role not in _NUMBERS:
        return []
    start, columns = _NUMBERS[role]
    return [
        Fault(f'"{word[0]}" is not a number. Correct it.', file, row)
        for row, line in enumerate(lines, 1)
        if re.match(start, line) and (word := re.search(r"\S*[^\d\s.+Ee-]\S*", line[columns]))
    ]
