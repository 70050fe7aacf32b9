"""The curve x |x| in straight segments, and the binaries that choose one of them."""

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._lp.builder import ABSENT, StageBuilder
from headwater._model.gas.pressure.ranges import Ranges


def add_segments(lp: StageBuilder, ranges: Ranges, segments: int) -> None:
    """Add weights [block, link, point] that sum to 1 and lie on the ends of one segment.

    A link's drive and drop are the weighted means of the points'. Real flows are those of least
    friction, so preferring these leads the relaxation to points that need little or no branching.
    """
    shape, is_curve = ranges.joint.shape, lp.columns["drive"] != ABSENT
    forth, back = ranges.drive.reshape(2, -1)
    curves = [breakpoints(-low, high, segments) for low, high in zip(back, forth, strict=True)]
    counts = np.reshape([len(curve) for curve in curves], shape)
    exists = np.arange(counts.max()) < counts[..., None]
    drives = np.zeros(exists.shape)
    drives[exists] = np.concatenate(curves)
    exists &= is_curve[..., None]
    friction = ranges.joint[..., None] * np.abs(drives) ** 3
    weights = lp.add_columns(
        "curve_weights", exists.shape,
        upper=1.0, preference=-friction / (friction.max() or 1.0), where=exists,
    )  # fmt: skip
    whole = lp.add_equations("curve_weights", shape, 1.0, where=is_curve)
    lp.add_terms(whole[..., None], weights)
    for name, points in (("drive", drives), ("drop", drives * np.abs(drives))):
        rows = lp.add_equations(f"mean_{name}", shape, where=is_curve)
        lp.add_terms(rows, lp.columns[name], -1.0)
        lp.add_terms(rows[..., None], weights, points)
    least, greatest = bit_ranges(counts)
    used = greatest.any(axis=-1)
    bits = lp.add_columns("segment_bits", used.shape, upper=1.0, integer=True, where=used)
    # The weight on points that need a bit set is at most the bit; on those that need it clear, at
    # most 1 - bit.
    for name, needs, sign in (("bits_set", least, -1), ("bits_clear", 1 - greatest, 1)):
        rows = lp.add_rows(name, used.shape, upper=max(sign, 0), where=used)
        lp.add_terms(rows, bits, sign)
        lp.add_terms(rows[..., None], weights[:, :, None], needs)


def add_switches(lp: StageBuilder, pairs: Ints) -> None:
    """Add `flow <= most x open` and `other <= most x (1 - open)` for each pair, with a binary."""
    pairs = pairs[:, (pairs != ABSENT).all(axis=0)]
    opened = lp.add_columns("open", pairs.shape[1], upper=1.0, integer=True)
    for name, own, sign in zip(("if_open", "if_shut"), pairs, (-1, 1), strict=True):
        most = lp.bounds(own)[1]
        rows = lp.add_rows(name, len(own), upper=max(sign, 0) * most)
        lp.add_terms(rows, own)
        lp.add_terms(rows, opened, sign * most)


def breakpoints(lowest: float, highest: float, segments: int) -> Floats:
    """Return rising points over a range that holds 0. Both ends and 0 are among them."""
    back = forth = segments
    if lowest < 0 < highest:
        share = round(segments * -lowest / (highest - lowest))
        back = max(1, min(share, segments - 1))
        forth = max(1, segments - back)
    points = [lowest * _shares(back), np.zeros(1), highest * _shares(forth)]
    return np.unique(np.concatenate(points))


def _shares(segments: int) -> Floats:
    """Return where segments end in (0, 1]. They keep the absolute error in x even."""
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
