"""The convex hull of what a `Nonconvex` allows within its columns' bounds, as rows of an LP."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csc_array, vstack

from headwater._base.arrays import Floats, Ints
from headwater._lp.problem import Nonconvex, StageLP

# Where tangents touch, as shares of the range. These leave a root within 0.4% of its curve.
FINE = np.append(1.2 ** -np.arange(16.0), 0.0)
COARSE = np.linspace(0.0, 1.0, 5)


def envelope(
    nonconvex: Nonconvex, bounds: Floats, shares: Floats
) -> tuple[csc_array, Floats, Ints]:
    """Return rows, their lower bounds, and a family for each, from bounds [lower or upper, column].

    From -b to a, the hull's lower side runs straight from -b until it touches the curve x |x| at
    (sqrt(2) - 1) b, and follows it from there. If a comes first, it is the chord. The upper side is
    the same, turned round. A pair's hull is `flow / most + other / most <= 1`.
    """
    count, (low, high) = len(nonconvex.roots), bounds[:, nonconvex.roots]
    low, high, sign = np.append(low, -high), np.append(high, -low), np.repeat([1.0, -1.0], count)
    touch = np.maximum(low, (1 - np.sqrt(2)) * low)
    points = touch[:, None] + np.outer(high - touch, shares)
    slopes, heights = 2 * points, -(points**2)
    is_chord, width = touch >= high, np.maximum(high - low, 1e-300)
    chord = (high * np.abs(high) - low * np.abs(low)) / width
    slopes[is_chord, 0], heights[is_chord, 0] = (
        chord[is_chord],
        (low * (np.abs(low) - chord))[is_chord],
    )
    side, line = np.nonzero((~is_chord[:, None] | (np.arange(len(shares)) == 0)) & (slopes > 0))
    curve, most = side % max(count, 1), bounds[1, nonconvex.pairs]
    pairs = np.flatnonzero((most > 0).all(axis=0))
    columns = [nonconvex.squares[curve], nonconvex.roots[curve]], nonconvex.pairs[:, pairs]
    values = (
        [sign[side] / nonconvex.gains[curve], -sign[side] * slopes[side, line]],
        -1 / most[:, pairs],
    )
    rows = np.tile(np.arange(len(side) + len(pairs)), 2)
    entries = np.hstack(values).ravel(), (rows, np.hstack(columns).ravel())
    matrix = csc_array(coo_array(entries, (len(side) + len(pairs), bounds.shape[1])))
    return (
        matrix,
        np.append(heights[side, line], -np.ones(len(pairs))),
        np.append(side, 2 * count + pairs),
    )


def narrowed(nonconvex: Nonconvex, bounds: Floats) -> Floats:
    """Return the bounds [lower or upper, ..., column], with each square's following its root's."""
    bounds, roots = bounds.copy(), bounds[..., nonconvex.roots]
    bounds[..., nonconvex.squares] = nonconvex.gains * roots * np.abs(roots)
    return bounds


def without_outline(lp: StageLP) -> StageLP:
    """Return a stage without the rows that stand in for its curves and pairs."""
    if lp.nonconvex is None or not len(lp.nonconvex.outline):
        return lp
    own = slice(lp.nonconvex.outline[0])
    matrix, states, inflows = (
        csc_array(m[own]) for m in (lp.matrix, lp.state_matrix, lp.inflow_matrix)
    )
    return replace(
        lp, matrix=matrix, state_matrix=states, inflow_matrix=inflows,
        row_lower=lp.row_lower[:, own], row_upper=lp.row_upper[:, own], lazy_rows=lp.lazy_rows[own],
        integer=np.zeros_like(lp.integer), nonconvex=replace(lp.nonconvex, outline=np.arange(0)),
    )  # fmt: skip


def with_envelope(lp: StageLP, shares: Floats = FINE) -> StageLP:
    """Return a nonconvex stage whose outline is the hull for its bounds, in lazy rows."""
    lp = without_outline(lp)
    assert lp.nonconvex is not None
    bounds = np.array([lp.lower.min(axis=0), lp.upper.max(axis=0)])
    rows, lower, family = envelope(lp.nonconvex, bounds, shares)
    first, lower = lp.matrix.shape[0], np.tile(lower, (len(lp.cost), 1))
    states, inflows = (
        csc_array((m.data, m.indices, m.indptr), (first + len(family), m.shape[1]))
        for m in (lp.state_matrix, lp.inflow_matrix)
    )
    return replace(
        lp, matrix=csc_array(vstack([lp.matrix, rows], "csc")), state_matrix=states,
        inflow_matrix=inflows, row_lower=np.hstack([lp.row_lower, lower]),
        row_upper=np.hstack([lp.row_upper, lower + np.inf]),
        lazy_rows=np.append(lp.lazy_rows, lp.lazy_rows.max(initial=-1) + 1 + family),
        nonconvex=replace(lp.nonconvex, outline=first + np.arange(len(family))),
    )  # fmt: skip
