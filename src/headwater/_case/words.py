"""Matching what people type to the names that exist."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_GAP = re.compile(r"[\s_]+")


def fold(text: str) -> str:
    """Reduce a word to what matters of it: no letter case, accents or kind of gap."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return _GAP.sub("_", text.casefold().strip())


def quoted(value: object) -> str:
    """Show a user's value in a message, cut short if it is long."""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggest(word: str, valid: Iterable[str]) -> str:
    """Return a sentence that offers the nearest valid name, or else lists some."""
    by_folded = {fold(name): name for name in valid}
    if not by_folded:
        return "There are none to choose from."
    typed = fold(word[:200])
    close = difflib.get_close_matches(typed, by_folded, n=1, cutoff=0.6)
    close = close or [name for name in by_folded if name.startswith(f"{typed}_")]
    if close:
        return f"Did you mean {quoted(by_folded[close[0]])}?"
    names = [quoted(name) for name in by_folded.values()]
    return f"Use one of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."


class Names:
    """Finds a name as it is written, or else by its folded form if only one name has that."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = {name: row for row, name in enumerate(self.names)}
        self._folded: dict[str, int | None] = {}
        for name, row in self._exact.items():
            self._folded[fold(name)] = None if fold(name) in self._folded else row

    def not_found(self, name: str, home: str) -> str:
        """Say that the name is not in `home`, and offer the nearest."""
        return f"{quoted(name)} is not in {home}. {suggest(name, self.names)}"

    def find(self, name: str) -> int | None:
        """Return the name's position."""
        return self._exact[name] if name in self._exact else self._folded.get(fold(name))
