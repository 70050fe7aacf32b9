"""Warnings for drawn inflows whose mean, spread or correlation is far from what the case gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from headwater._base.arrays import Flags, Floats
from headwater._inflows.checks import season_name
from headwater._inflows.moments import ratio
from headwater._inflows.par import ParByStage, advance_lags, lag_term
from headwater._inflows.process import InflowStage

_FAR_STD = 0.15  # of a site's standard deviation
_FAR = 0.25  # of a standard deviation, for errors in a mean and in the spread of the sites' total
_FAR_MEAN = 0.1  # of the mean, which an error in it must exceed as well
# A history of many sites always has some odd months, so an error in one counts only if it is large
# beside all sites' standard deviations together, or if that site's errors are large throughout.
_OF_ALL_SITES, _OF_ALL_STAGES = 0.1, 1 / 3


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean and standard deviation [stage, site] of inflows, as seen from the study's start."""

    mean: Floats
    std: Floats


class Distortion:
    """Compares drawn inflows with the model, given the same initial lags and first stage.

    Those narrow the early stages and shift their means, which is no error of the draw.
    """

    def __init__(
        self,
        by_stage: ParByStage,
        sites: Sequence[str],
        lags: Floats,
        known: Floats | None,
        is_fitted: bool,
    ) -> None:
        self._is_fitted = is_fitted
        self._by_stage, self._sites, self._lags, self._known = by_stage, sites, lags, known
        par, seasons = by_stage.par, by_stage.seasons
        self._given = Moments(par.mean[seasons], par.std[seasons])
        noise = Moments(by_stage.intercepts, par.noise_std[seasons])
        self._model = self._carried(noise, by_stage.coefficients)

    def of_openings(self, stages: Sequence[InflowStage], remedy: str) -> list[str]:
        """Return at most one warning about the equally likely openings of training."""
        noise = Moments(
            np.array([stage.noise.mean(axis=0) for stage in stages]),
            np.array([stage.noise.std(axis=0) for stage in stages]),
        )
        drawn = self._carried(noise, np.array([stage.coefficients for stage in stages]))
        found = list(self._far_moments(drawn)) or list(self._far_correlation(stages))
        if not found:
            return []
        return [f"The inflow openings differ from the case's data: {'; '.join(found)}. {remedy}"]

    def of_synthetic(self, series: Floats) -> list[str]:
        """Return at most one warning about synthetic series, from a sample [series, stage, site].

        It averages the exact moments of each next inflow, as floods make a sample's own too noisy.
        """
        by_stage, par = self._by_stage, self._by_stage.par
        lags = np.tile(self._lags, (len(series), 1, 1))
        noise = Moments(by_stage.intercepts.copy(), np.empty_like(by_stage.intercepts))
        for stage, season in enumerate(by_stage.seasons):
            expected = by_stage.expected(stage, lags)
            height = par.lognormal_mean(season, expected)
            noise.mean[stage] += (par.bound[season] + height - expected).mean(axis=0)
            noise.std[stage] = np.sqrt(((height * par.variation(season, expected)) ** 2).mean(0))
            advance_lags(lags, series[:, stage])
        if not (found := list(self._far_moments(self._carried(noise, by_stage.coefficients)))):
            return []
        return [
            f"The synthetic inflows differ from the case's data: {'; '.join(found)}. Their "
            "lognormal cannot vary so much about so low a mean. Simulate on a history or on "
            "series of your own as well."
        ]

    def of_start(self) -> list[str]:
        """Return a warning if lags that were only assumed hold a site's spread down throughout."""
        stages = slice(int(self._known is not None), None)
        given, reached = self._given.std[stages], self._model.std[stages]
        held = given.any(axis=0) & (reached <= given / 2).all(axis=0)
        if self._is_fitted or not held.any():
            return []
        site = int((given.max(axis=0) * held).argmax())
        stage = len(given) - 1 - int((given[::-1, site] > 0).argmax())
        return [
            f'The inflow of "{self._sites[site]}" starts from its mean, and its lag1_correlation '
            f"keeps it near: in stage {stages.start + stage + 1} its standard deviation is still "
            f"{_figure(reached[stage, site])}, against the {_figure(given[stage, site])} given. "
            "Lower the correlation, unless the inflow before the start was indeed usual."
        ]

    def _carried(self, noise: Moments, coefficients: Floats) -> Moments:
        """Return the moments of `inflow = noise + coefficients x lags`, with independent noise."""
        lags, depth = self._lags.copy(), self._lags.shape[1]
        past = np.zeros((len(lags), depth + 1, depth + 1))  # each site's covariance of its lags
        mean, variance = np.empty_like(noise.mean), np.empty_like(noise.std)
        for stage, weights in enumerate(coefficients):
            with_past = np.einsum("sk,skl->sl", weights, past[:, :depth, :depth])
            mean[stage] = noise.mean[stage] + lag_term(lags, weights)
            variance[stage] = noise.std[stage] ** 2 + (with_past * weights).sum(axis=1)
            if stage == 0 and self._known is not None:
                mean[stage], variance[stage] = self._known, 0.0
            past[:, 1:, 1:] = past[:, :-1, :-1].copy()
            past[:, 0, 0], past[:, 0, 1:], past[:, 1:, 0] = variance[stage], with_past, with_past
            advance_lags(lags, mean[stage])
        return Moments(mean, np.sqrt(variance.clip(0)))

    def _far_moments(self, drawn: Moments) -> Iterator[str]:
        model, given = self._model, self._given
        if (far := self._far(drawn.std - model.std, _FAR_STD * model.std)).any():
            yield self._worst("standard deviation", far, drawn.std, model.std, given.std)
        allowed = np.maximum(_FAR * model.std, _FAR_MEAN * np.abs(model.mean))
        if (far := self._far(drawn.mean - model.mean, allowed)).any():
            yield self._worst("mean", far, drawn.mean, model.mean, given.mean)

    def _far(self, error: Floats, allowed: Floats) -> Flags:
        """Mark the errors [stage, site] that matter."""
        error, std = np.abs(error), self._model.std
        rounding = 1e-6 * (np.abs(self._given.mean) + self._given.std)
        far = error > allowed + rounding
        if self._is_fitted:
            in_system = error > _OF_ALL_SITES * std.sum(axis=1, keepdims=True)
            far &= in_system | (error.sum(axis=0) > _OF_ALL_STAGES * std.sum(axis=0))
        return np.asarray(far)

    def _worst(self, what: str, far: Flags, drawn: Floats, model: Floats, given: Floats) -> str:
        stage, site = at = divmod(int((np.abs(drawn - model) * far).argmax()), far.shape[1])
        when = season_name(int(self._by_stage.seasons[stage]), len(self._by_stage.par.mean))
        text = (
            f'the {what} of "{self._sites[site]}" in stage {stage + 1} ({when}) is '
            f"{_figure(drawn[at])}, against the {_figure(given[at])} given"
        )
        if abs(model[at] - given[at]) > _FAR_MEAN * abs(given[at]):
            text += f", or {_figure(model[at])} after the inflows at the start"
        if far.sum() > 1:
            sites, stages = far.any(axis=0).sum(), far.any(axis=1).sum()
            text += f" (the worst of {sites} site(s) in {stages} stage(s))"
        return text

    def _far_correlation(self, stages: Sequence[InflowStage]) -> Iterator[str]:
        """Compare the noise's correlation by what it does to the spread of the sites' total."""
        par, seasons = self._by_stage.par, self._by_stage.seasons
        stds = np.array([[stage.noise.std(axis=0) for stage in stages], par.noise_std[seasons]])
        drawn = [stage.noise.sum(axis=1).var() for stage in stages]
        model = np.einsum("ti,tij,tj->t", stds[1], par.correlation[seasons], stds[1])
        totals, apart = np.array([drawn, model]).clip(0), (stds**2).sum(axis=2)
        correlation = ratio(totals - apart, stds.sum(axis=2) ** 2 - apart)
        differs = (np.ptp(correlation, axis=0) > 0.1) & stds[0].any(axis=1)
        errors = np.ptp(np.sqrt(totals), axis=0) * differs
        if errors @ errors > _FAR**2 * totals[1].sum():
            stage = int(errors.argmax())
            yield (
                f"the sites' mean correlation in stage {stage + 1} is {correlation[0, stage]:.2f}, "
                f"against {correlation[1, stage]:.2f} in the model of the data"
            )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 9) + 0.0:.3g}"
