"""The curve x |x| in straight segments, and the binaries that choose one of them."""

import numpy as np

from headwater._base.arrays import Floats, Ints

# A chord of x² from a to 1.3 a is within (1 + 1.3) / (2 sqrt(1.3)) - 1 = 0.86% of x.
_GROWTH = 1.3
_FINE = 32  # segments each way by default; the innermost then spans 0.03% of the range


def breakpoints(lowest: float, highest: float, segments: int | None) -> Floats:
    """Return rising points over a range that holds 0. Both ends and 0 are among them."""
    back = forth = segments
    if segments is not None and lowest < 0 < highest:
        share = round(segments * -lowest / (highest - lowest))
        back = max(1, min(share, segments - 1))
        forth = max(1, segments - back)
    points = [lowest * _shares(back), np.zeros(1), highest * _shares(forth)]
    return np.unique(np.concatenate(points))


def _shares(segments: int | None) -> Floats:
    """Return where segments end in (0, 1].

    By default they keep the relative error in x even; a given number, the absolute error.
    """
    if segments is None:
        return np.asarray(_GROWTH ** -np.arange(_FINE, dtype=float))
    lengths = np.arange(1, segments + 1)
    return np.asarray(lengths.cumsum() / lengths.sum())


def bit_ranges(points: Ints) -> tuple[Floats, Floats]:
    """Return the least and greatest value [..., bit, point] that each bit takes beside a point.

    Segments are numbered in Gray code, so neighbours differ in one bit. With weights on the points,
    `least . weights <= bits <= greatest . weights` leaves weight only on the two ends of the
    segment that the bits spell: log2(n) binaries for n segments, and the convex hull when relaxed
    (Vielma and Nemhauser, 2011).
    """
    last = np.maximum(points - 2, 0)[..., None, None]
    place = np.arange(points.max())
    bit = np.arange(int(last.max()).bit_length())[:, None]
    before, after = (
        (segment ^ (segment >> 1)) >> bit & 1
        for segment in (np.clip(place - 1, 0, last), np.minimum(place, last))
    )
    return np.minimum(before, after) * 1.0, np.maximum(before, after) * 1.0
