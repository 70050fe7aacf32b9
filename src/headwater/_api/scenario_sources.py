"""The scenarios of a simulation: training openings, synthetic series, history or the user's own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from headwater._api.job import Job
from headwater._base.arrays import Floats
from headwater._base.errors import InputError
from headwater._case.scenarios import load_inflow_scenarios
from headwater._lp.paths import Scenarios
from headwater._methods.scenarios import along_openings, draw_openings

Inflows = str | PathLike[str] | Floats


@dataclass(frozen=True)
class ScenarioSource:
    """A number of scenarios, made a batch at a time."""

    name: str
    count: int
    draw: Callable[[range], Scenarios]
    years: tuple[int, ...] = ()  # of historical windows


def scenario_source(job: Job, inflows: Inflows | None) -> ScenarioSource:
    """Return the scenarios that `inflows` names. Uncertain series follow their own openings."""
    settings, problem = job.case.settings, job.problem
    choice = settings.simulation.inflows if inflows is None else inflows
    name = choice if isinstance(choice, str) else None

    def openings(batch: range) -> Scenarios:
        picks = draw_openings(problem, settings.training.seed, batch.start, len(batch))
        return along_openings(problem, picks, batch.start)

    def given(values: Floats, lags: Floats | None = None) -> Callable[[range], Scenarios]:
        def draw(batch: range) -> Scenarios:
            usual, rows = openings(batch), slice(batch.start, batch.stop)
            initial_lags = usual.initial_lags.copy()
            if lags is not None:
                initial_lags[..., : lags.shape[-1]] = lags[rows]
            return Scenarios(
                batch.start, values[rows], usual.variants[:, : values.shape[1]], initial_lags
            )

        return draw

    def synthetic(batch: range) -> Scenarios:
        return replace(openings(batch), inflows=job.inflows.synthetic(batch.start, len(batch)))

    for message in job.inflows.synthetic_warnings() if name == "synthetic" else ():
        job.reporter.warn(message)
    if name in ("openings", "synthetic"):
        draw = openings if name == "openings" else synthetic
        return ScenarioSource(name, settings.simulation.scenarios, draw)
    if name == "history":
        windows = job.inflows.historical()
        draw_window = given(windows.inflows, windows.initial_lags)
        return ScenarioSource(name, len(windows.years), draw_window, windows.years)
    values = _own_series(job, choice)
    return ScenarioSource("own", len(values), given(values))


def _own_series(job: Job, inflows: Inflows) -> Floats:
    if isinstance(inflows, str | PathLike):
        if not Path(inflows).exists():
            raise InputError(
                f'The inflows "{inflows}" are not a file. Give "openings", "synthetic", "history" '
                "or the path of your own series."
            )
        return load_inflow_scenarios(Path(inflows), job.case)
    values, timeline, sites = np.asarray(inflows, float), job.case.timeline, job.problem.sites
    fits = (
        values.ndim == 3 and values.shape[1] >= timeline.reported and values.shape[2] == len(sites)
    )
    if not fits or not np.isfinite(values).all():
        raise InputError(
            f"The inflows have the shape {values.shape}. Give finite numbers as [scenario, stage, "
            f"site], with at least {timeline.reported} stages and {len(sites)} sites."
        )
    return values[:, : timeline.stages]
