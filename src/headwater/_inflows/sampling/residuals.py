"""Ways to draw the residuals [opening, site] of one stage, in standard deviations."""

from statistics import NormalDist

import numpy as np

from headwater._base.arrays import Floats, Ints
from headwater._inflows.moments import correlation_root, ratio
from headwater._inflows.par import Par
from headwater._inflows.sampling.synthetic import unit_lognormal

# In standard deviations. With a bound closer than this to the mean, one flood would hold all the
# variance and no opening would be dry.
_TIGHTEST_BOUND = 0.6
# The annual term lets a drought deepen for years, so more stages are short of room. They take more
# skew, because damping would take away the memory that the term is there to keep.
_TIGHTEST_ANNUAL_BOUND = 0.45
_MOST_GAIN = 0.3  # of a total's spread, in one round
_MATCHING_ROUNDS = 4
_TIE = 1e-9  # as a share of the largest: closer values may differ only by a processor's rounding
_NOUGHT = 1e-6  # the same for the entries of a singular vector, which near ties make less precise


class SeasonSampler:
    """Draws residuals shaped like those of the synthetic series at the season's mean inflow."""

    def __init__(self, par: Par, season: int, precedence: Ints) -> None:
        """`precedence` lists the sites in the order in which they settle ties."""
        self._variation = par.variation(season, par.mean[season]).clip(1e-4)
        self._correlation = par.correlation[season]
        self._tightest = _TIGHTEST_BOUND if par.annual is None else _TIGHTEST_ANNUAL_BOUND
        weights = par.noise_std[season]
        self._components = _principal(par.normal_roots[season], weights, precedence)
        self._target = _principal(correlation_root(par.correlation[season]), weights, precedence)

    def draw(self, sampling: str, count: int, room: Floats, rng: np.random.Generator) -> Floats:
        """Return residuals that stay above `-room` [site], where that is possible.

            residual = (unit lognormal - 1) / coefficient of variation

        Every scheme but "random" then sets the sample's mean to 0 and its variance to 1.
        "moment-matching" also corrects the bound and the correlation in turns, in the manner of
        Høyland, Kaut and Wallace (2003).
        """
        scores = _SCORES[sampling](count, self._components.shape[1], rng)
        lognormals = unit_lognormal(scores @ self._components.T, self._variation)
        residuals = (lognormals - 1) / self._variation
        if sampling != "random":
            residuals = _standardised(residuals)
        if sampling == "moment-matching" and count > self._target.shape[1]:
            for _ in range(_MATCHING_ROUNDS):
                residuals = _recorrelated(self.skewed(residuals, room), self._target)
        return self.skewed(residuals, room)

    def skewed(self, residuals: Floats, room: Floats) -> Floats:
        """Return the residuals, skewed to stay above `-room` [site] where that is possible."""
        return skewed_above(residuals, room, self._tightest)

    def with_totals(self, residuals: Floats, room: Floats, kept: Floats, totals: Floats) -> Floats:
        """Return residuals whose sums, with weights `totals` [total, site], vary as the model's do.

            residual += gain * standardised sum * the site's correlation with the sum

        Few openings for many sites give a sum any spread by chance, and skewing narrows it. So does
        damping, which leaves each site the share `kept` of its noise. Each site's own mean and
        variance stay as they are.
        """
        for weights in [*totals] * _MATCHING_ROUNDS:
            covariances, drawn = self._correlation @ weights, residuals @ (weights * kept)
            wanted = np.sqrt(max(covariances @ weights, 0.0))
            if min(wanted, drawn.std()) > _NOUGHT * np.abs(weights).sum():
                gain = np.clip(wanted / drawn.std() - 1, -_MOST_GAIN, _MOST_GAIN)
                # Standardising takes back a part of the step, so it is made half as long again.
                step = 1.5 * gain * _standardised(drawn[:, None]) * covariances / wanted
                residuals = self.skewed(_standardised(residuals + step), room)
        return residuals


def historical_residuals(
    residuals: Floats, weights: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Pick up to `count` years of residuals [year, site], evenly from the driest to the wettest.

    If a site has no residual in a year, one of its other years is drawn at random.
    """
    seen = ~np.isnan(residuals)
    filled = np.where(seen, residuals, 0.0)
    for site in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        gaps = ~seen[:, site]
        filled[gaps, site] = rng.choice(residuals[~gaps, site], gaps.sum())
    filled = filled[seen.any(axis=1)] if seen.any() else filled
    count = min(count, len(filled))
    ranks = ((np.arange(count) + 0.5) * len(filled) / count).astype(int)
    wetness = np.rint(ratio(filled @ weights, _TIE * weights.sum()))  # tied years keep their order
    return _standardised(filled[np.argsort(wetness, kind="stable")[ranks]])


def skewed_above(residuals: Floats, room: Floats, tightest: float = _TIGHTEST_BOUND) -> Floats:
    """Skew each column just enough to stay above `-room`, keeping its mean, variance and ranks.

    skewed = mean + std * standardised(exp(skew * standardised(residuals)))
    """
    mean, std = residuals.mean(axis=0), residuals.std(axis=0)
    bound = -np.maximum(ratio(room + mean, std), tightest)
    scores = _standardised(residuals)
    low = scores.min(axis=0) < bound
    if not low.any():
        return residuals
    scores, bound = scores[:, low], bound[low]
    skew, step = np.full(len(bound), 3.0), 1.5
    for _ in range(12):  # bisection: the least value rises with the skew
        trial = skew - step
        enough = _standardised(np.exp(trial * scores)).min(axis=0) >= bound
        skew, step = np.where(enough, trial, skew), step / 2
    skewed = residuals.copy()
    skewed[:, low] = mean[low] + std[low] * _standardised(np.exp(skew * scores))
    return skewed


def _standardised(columns: Floats) -> Floats:
    std = columns.std(axis=0)
    return ratio(columns - columns.mean(axis=0), np.where(std > _TIE, std, 0.0))


def _principal(root: Floats, weights: Floats, precedence: Ints) -> Floats:
    """Rotate a correlation's root to the principal components of the inflows (Hotelling, 1933).

    With the root's rows weighted as U S V', the result is root V. Its first columns then explain
    the most variance, in the unit of the inflow. The SVD leaves open each column's sign, and any
    rotation among columns with equal singular values, so both are fixed here.
    """
    _, lengths, axes = np.linalg.svd(root)
    root = root @ axes[lengths > 1e-6].T
    _, lengths, axes = np.linalg.svd(weights[:, None] * root, full_matrices=False)
    steps = np.flatnonzero(-np.diff(lengths) > _TIE * lengths[0]) + 1
    tied = np.split(root @ axes.T, steps, axis=1)
    components = np.hstack([each @ _triangular_axes(each[precedence]) for each in tied])
    is_drying = weights @ components < -_NOUGHT * lengths - _TIE * lengths[0]
    return np.asarray(components * np.where(is_drying, -1, 1))


def _triangular_axes(rows: Floats) -> Floats:
    """Return the rotation after which each column starts with a positive entry, below the last's.

    It is Gram-Schmidt on the rows. The rotated rows are the same however they were turned before.
    """
    rest, axes = rows.copy(), []
    for _ in range(rows.shape[1]):
        lengths = np.linalg.norm(rest, axis=1)
        first = int((lengths > 1e-3 * lengths.max()).argmax())
        axes.append(rest[first] / lengths[first])
        rest -= np.outer(rest @ axes[-1], axes[-1])
    return np.column_stack(axes)


def _recorrelated(residuals: Floats, root: Floats) -> Floats:
    """Return the nearest residuals whose correlation is exactly root root'.

    With residuals root = U S V', they are U V' root', standardised. This is the orthogonal
    Procrustes problem (Schönemann, 1966). Where S is 0, U is arbitrary and is left out.
    """
    left, lengths, right = np.linalg.svd(residuals @ root, full_matrices=False)
    return _standardised((left * (lengths > 1e-12 * lengths[0])) @ right @ root.T)


def _random(count: int, size: int, rng: np.random.Generator) -> Floats:
    return rng.standard_normal((count, size))


def _latin_hypercube(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Return a Latin hypercube of normal scores (McKay, Beckman and Conover, 1979).

    Each column is a random order of the standardised normal quantiles at (rank + 1/2) / count.
    """
    midpoints = [NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)]
    return rng.permuted(np.tile(_standardised(np.array(midpoints)), (size, 1)), axis=1).T


def _sobol(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Return the normal quantiles of scrambled low-discrepancy points (Sobol, 1967)."""
    from scipy.stats import norm, qmc  # slow to import, and only this scheme needs it

    points = qmc.Sobol(size, rng=rng).random_base2((count - 1).bit_length())[:count]
    return np.asarray(norm.ppf(points.clip(1e-9, 1 - 1e-9)))


def _uncorrelated_hypercube(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Return a Latin hypercube whose first `count` - 1 columns are made uncorrelated by QR."""
    scores = _latin_hypercube(count, size, rng)
    leading = min(size, count - 1)
    while True:
        basis, triangle = np.linalg.qr(np.column_stack([np.ones(count), scores[:, :leading]]))
        repeats = np.abs(triangle.diagonal()[1:]) < _TIE
        if not repeats.any():
            break
        # A column that the earlier ones explain would get its direction from rounding errors.
        scores[:, repeats.argmax()] = rng.standard_normal(count)
    scores[:, :leading] = (basis * np.where(triangle.diagonal() < 0, -1, 1))[:, 1:] * count**0.5
    return scores


_SCORES = {
    "moment-matching": _uncorrelated_hypercube,
    "latin-hypercube": _latin_hypercube,
    "sobol": _sobol,
    "random": _random,
}
