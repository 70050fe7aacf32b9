"""A case's inflow model: training openings, synthetic series and historical windows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from headwater._base.arrays import Floats, Ints
from headwater._base.errors import InputError
from headwater._base.streams import pick_openings, stream
from headwater._case.case import Case
from headwater._case.inflow_data import InflowOpenings
from headwater._case.settings import Settings
from headwater._case.timeline import Timeline, week_of
from headwater._inflows.checks import unused_settings
from headwater._inflows.distortion import Distortion
from headwater._inflows.fitting.fit import Fit
from headwater._inflows.par import advance_lags, par_by_stage
from headwater._inflows.process import InflowProcess, InflowStage
from headwater._inflows.sampling.openings import OpeningOptions, opening_stages
from headwater._inflows.sampling.precedence import Traits, site_precedence
from headwater._inflows.sampling.synthetic import synthetic_series

_PILOT_SERIES = 200


@dataclass(frozen=True, eq=False)
class HistoricalWindows:
    """The periods of the history that are as long as the study and start in the same season."""

    years: tuple[int, ...]  # [window]: the year of the first stage
    inflows: Floats  # [window, stage, site]
    initial_lags: Floats  # [window, site, lag]


class InflowModel(ABC):
    """Inflows for every trained stage, with the sites in the case's order."""

    warnings: tuple[str, ...] = ()

    @property
    @abstractmethod
    def process(self) -> InflowProcess:
        """The openings that training sees."""

    @abstractmethod
    def synthetic(self, first: int, count: int) -> Floats:
        """Return series [scenario, stage, site]. Scenario k is the same in any batch."""

    def opening_warnings(self) -> list[str]:
        """Return how the openings differ from the case's data, if they differ much."""
        return []

    def synthetic_warnings(self) -> list[str]:
        """Return how the synthetic series differ from the case's data, if they differ much."""
        return []

    def historical(self) -> HistoricalWindows:
        """Return every window in which the history covers all reported stages and sites."""
        raise InputError(
            "The case has no inflow_history.csv, so it has no historical windows. "
            'Add one, or simulate on "openings" or "synthetic" inflows.'
        )


class ParInflows(InflowModel):
    """Inflows from a PAR model, starting at the first stage of the study.

    It calculates with the sites in the order of the fit, and returns them in the order of the case.
    """

    def __init__(
        self, fit: Fit, settings: Settings, timeline: Timeline, traits: Traits | None = None
    ) -> None:
        self._precedence = site_precedence(fit.par, fit.sites, traits or {})
        self.fit, self.warnings = fit, fit.warnings
        self._settings, self._timeline = settings, timeline
        self._by_stage = par_by_stage(fit.par, timeline.seasons)
        self._for_openings = replace(self._by_stage, par=fit.opening_par or fit.par)
        self._lags, first = self._by_stage.mean_lags, np.full(len(fit.sites), np.nan)
        if fit.history is not None:
            start = timeline.dates[0]
            year = start.year if timeline.step == "month" else week_of(start)[0]
            inflows, lags = self._by_stage.observed(fit.history, np.array([year]))
            self._lags, first = lags[0], inflows[0, 0]
        self._known = None
        if settings.inflows.first_stage_known:
            self._known = self._or_expected(first, 0, self._lags)

    @cached_property
    def process(self) -> InflowProcess:
        """The openings that training sees."""
        columns = self.fit.columns
        stages = tuple(
            InflowStage(
                stage.probabilities, stage.noise.take(columns, axis=1), stage.coefficients[columns]
            )
            for stage in self._stages
        )
        sites = tuple(self.fit.sites[column] for column in columns)
        return InflowProcess(sites, self._lags[columns], stages)

    def synthetic(self, first: int, count: int) -> Floats:
        """Return lognormal series [scenario, stage, site] from the initial lags."""
        seed, scenarios = self._settings.training.seed, range(first, first + count)
        series = synthetic_series(self._by_stage, self._lags, self._known, seed, scenarios)
        return series.take(self.fit.columns, axis=2)

    def continued(self, first: int, known: Floats) -> Floats:
        """Return series [scenario, stage, site] that go on from those of the first stages."""
        seed, scenarios = self._settings.training.seed, range(first, first + len(known))
        known = known.take(np.argsort(self.fit.columns), axis=2)
        series = synthetic_series(
            self._by_stage, self._lags, known, seed, scenarios, "later inflows"
        )
        return series.take(self.fit.columns, axis=2)

    def historical(self) -> HistoricalWindows:
        """Return the complete windows. Extra stages with no record get their conditional mean."""
        history, reported = self.fit.history, self._timeline.reported
        if history is None:
            return super().historical()
        years: Ints = history.first_year + np.arange(len(history.values))
        inflows, initial_lags = self._by_stage.observed(history, years)
        whole = ~np.isnan(inflows[:, :reported]).any(axis=(1, 2))
        if not whole.any():
            raise InputError(
                f"inflow_history.csv has no {reported} stages in a row, from the season of the "
                "start, with a value for every site. Fill its gaps or shorten the horizon."
            )
        inflows, initial_lags = inflows[whole], initial_lags[whole]
        lags = initial_lags.copy()
        for stage in range(inflows.shape[1]):
            inflows[:, stage] = self._or_expected(inflows[:, stage], stage, lags)
            advance_lags(lags, inflows[:, stage])
        columns = self.fit.columns
        return HistoricalWindows(
            tuple(years[whole].tolist()), inflows.take(columns, 2), initial_lags.take(columns, 1)
        )

    def opening_warnings(self) -> list[str]:
        """Return how the openings differ from the statistics or the history, if by much."""
        settings = self._settings.inflows
        remedy = (
            "Few openings, or inflows that must stay positive, cannot hold every spread. Raise "
            "inflows.openings, or list the outcomes in inflow_openings.csv."
        )
        if settings.openings == 1:
            remedy = "One opening is the mean alone. For risks, raise inflows.openings."
        elif settings.sampling == "random":
            remedy = 'Raise inflows.openings, or leave out inflows.sampling = "random".'
        return self._distortion.of_openings(self._stages, remedy) or self._distortion.of_start()

    def synthetic_warnings(self) -> list[str]:
        """Return how the synthetic series differ from the statistics or the history, if by much."""
        seed, pilots = self._settings.training.seed, range(_PILOT_SERIES)
        series = synthetic_series(self._by_stage, self._lags, self._known, seed, pilots)
        return self._distortion.of_synthetic(series)

    @cached_property
    def _stages(self) -> tuple[InflowStage, ...]:
        """The openings, with the sites in the order of the fit."""
        settings, seed = self._settings.inflows, self._settings.training.seed
        options = OpeningOptions(settings.openings, settings.sampling, seed, self._precedence)
        if options.sampling == "history":
            options = replace(options, residuals=self.fit.residuals())
        with threadpool_limits(1):
            return tuple(opening_stages(self._for_openings, self._lags, self._known, options))

    @cached_property
    def _distortion(self) -> Distortion:
        is_fitted = self.fit.history is not None
        return Distortion(self._for_openings, self.fit.sites, self._lags, self._known, is_fitted)

    def _or_expected(self, inflows: Floats, stage: int, lags: Floats) -> Floats:
        """Return the inflows, with the conditional mean in place of each missing one."""
        lowest = self.fit.par.lowest[self._by_stage.seasons[stage]]
        expected = np.maximum(self._by_stage.expected(stage, lags), lowest)
        return np.where(np.isnan(inflows), expected, inflows)


class GivenInflows(InflowModel):
    """Openings that the case lists itself."""

    def __init__(self, case: Case, openings: InflowOpenings) -> None:
        self._seed, self.warnings = case.settings.training.seed, tuple(unused_settings(case))
        no_lags = np.zeros((len(openings.sites), 0))
        stages = [
            InflowStage(probabilities, values, no_lags)
            for probabilities, values in zip(openings.probabilities, openings.values, strict=True)
        ]
        if case.settings.inflows.first_stage_known:
            mean = np.average(stages[0].noise, axis=0, weights=stages[0].probabilities)
            stages[0] = InflowStage(np.ones(1), mean[None], no_lags)
        self._process = InflowProcess(openings.sites, no_lags, tuple(stages))

    @property
    def process(self) -> InflowProcess:
        return self._process

    def synthetic(self, first: int, count: int) -> Floats:
        stages = self._process.stages
        draws = np.empty((count, len(stages)))
        for row in range(count):
            stream(self._seed, "synthetic inflows", first + row).random(out=draws[row])
        picks = (
            stage.noise[pick_openings(stage.probabilities, draw)]
            for stage, draw in zip(stages, draws.T, strict=True)
        )
        return np.stack(list(picks), axis=1)
