"""Numbers and lists as text for readers."""

import math
from collections.abc import Sequence

_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but never the whole part: 1,234,568 or 12.35 or 0.001235."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if abs(value) < 1e-4:
        return f"{value:.2g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def scale(largest: float) -> tuple[float, str]:
    """Return the divisor that suits amounts up to `largest`, and its word: (1e6, "million")."""
    return next(((size, word) for size, word in _SCALES if abs(largest) >= size), (1.0, ""))


def money(value: float, currency: str = "", digits: int = 4) -> str:
    """Return an amount such as "245.3 million USD"."""
    size, word = scale(value)
    return phrase(number(value / size, digits), word, currency)


def margin(value: float, half_width: float, currency: str = "") -> str:
    """Return the half-width of a value's interval in that value's own scale: "0.29 million USD"."""
    size, word = scale(value)
    return phrase(number(half_width / size, 2), word, currency)


def percent(share: float) -> str:
    """Return a share as a percentage that is never rounded to 0% or to 100%."""
    if not math.isfinite(share):
        return "–"
    if 0 < abs(share) < 1e-4:
        return "<0.01%"
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return f"{number(100 * share, 3 if abs(share) >= 0.1 else 2)}%"


def count(amount: int, noun: str, plural: str = "") -> str:
    """Return "1 stage" or "1,200 stages"."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def phrase(*words: str | None) -> str:
    """Join the words that are not empty."""
    return " ".join(word for word in words if word)


def listed(words: Sequence[str], most: int = 3) -> str:
    """Return "a, b and c", or "a, b, c and 2 more"."""
    shown = [*words[:most], f"{len(words) - most} more"] if len(words) > most else list(words)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def spans(numbers: Sequence[int]) -> str:
    """Return rising whole numbers as "1–3, 7"."""
    present = set(numbers)
    starts = [each for each in numbers if each - 1 not in present]
    ends = [each for each in numbers if each + 1 not in present]
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))
