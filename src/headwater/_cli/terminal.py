"""Printing that leaves users' text as text."""

import re
import sys
from typing import TextIO

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: object = "", file: TextIO | None = None) -> None:
    """Print a line with no markup, and with control characters spelt out."""
    file = file or sys.stdout
    line = _CONTROLS.sub(lambda found: repr(found.group())[1:-1], str(text))
    encoding = file.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=file, flush=True)


def complain(text: object) -> None:
    """Print a line on standard error."""
    say(text, sys.stderr)
