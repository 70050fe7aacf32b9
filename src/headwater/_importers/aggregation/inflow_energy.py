"""Turns the plants' lateral inflows into the inflow energy of equivalent reservoirs."""

import numpy as np
import pandas as pd

from headwater._base.arrays import Floats
from headwater._case.case import Case
from headwater._case.inflow_data import InflowHistory, InflowOpenings, InflowStatistics
from headwater._importers.aggregation.revaluation import Revaluation, revaluation


def mean_inflows(case: Case) -> Floats:
    """Return each plant's mean lateral inflow."""
    inflows = case.inflows
    if isinstance(inflows, InflowHistory):
        means = np.nanmean(inflows.values, axis=(0, 1))
    elif isinstance(inflows, InflowStatistics):
        means = inflows.mean.mean(axis=0)
    else:
        assert inflows is not None
        stages = zip(inflows.probabilities, inflows.values, strict=True)
        means = np.mean([probabilities @ values for probabilities, values in stages], axis=0)
    return np.asarray(means[: len(case.tables["hydros"])])


def inflow_revaluation(case: Case, credit: Floats) -> Revaluation:
    """Return each stage's inflow energy over that of its season, for a history or statistics."""
    inflows, seasons = case.inflows, case.timeline.seasons
    if not isinstance(inflows, InflowHistory | InflowStatistics):
        return revaluation(np.ones(1), credit, credit)
    if isinstance(inflows, InflowHistory):
        size = np.nanmean(np.abs(inflows.values), axis=0)
    else:
        size = np.where(inflows.mean != 0, np.abs(inflows.mean), inflows.std)
    water = size[seasons, : credit.shape[1], None]
    return revaluation(water, _by_season(case, credit)[seasons], credit)


def inflow_energy(
    case: Case, names: list[str], credit: Floats, lost_mw: Floats
) -> dict[str, pd.DataFrame]:
    """Return the new inflow file: inflows × `credit` - `lost_mw`, then the case's own reservoirs.

    `credit` is [stage, plant, reservoir] and `lost_mw` is [stage, reservoir]. A history or
    statistics apply to every year, so they use the mean of both in each season, and
    `inflow_revaluation` gives the rest.
    """
    kept = case.tables["energy_reservoirs"].names
    sites, weights = [*names, *kept], _weights(case, credit)
    lost = np.pad(lost_mw, ((0, 0), (0, len(kept))))
    if isinstance(case.inflows, InflowOpenings):
        return {"inflow_openings": _openings(case.inflows, sites, weights, lost)}
    weights, lost = _by_season(case, weights), _by_season(case, lost)
    if isinstance(case.inflows, InflowHistory):
        return {"inflow_history": _history(case.inflows, case.timeline.step, sites, weights, lost)}
    return {"inflow_statistics": _statistics(case, sites, weights, lost)}


def correlation_error(case: Case, credit: Floats) -> tuple[float, float] | None:
    """Return `inflows.correlation` and the reservoirs' true one, if they are far apart."""
    inflows, common = case.inflows, case.settings.inflows.correlation
    if not isinstance(inflows, InflowStatistics):
        return None
    spread = inflows.std[..., None] * _by_season(case, _weights(case, credit))
    sums = spread.sum(axis=1)
    covariance = (common * sums.T @ sums) + (1 - common) * np.einsum("spa,spb->ab", spread, spread)
    scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()).clip(0))
    pairs = np.triu(scale > 0, 1)
    true = max(covariance[pairs] / scale[pairs], key=lambda r: abs(r - common), default=common)
    return (common, float(true)) if abs(true - common) > 0.1 else None


def _weights(case: Case, credit: Floats) -> Floats:
    """Return [stage, old site, new site]. The case's own reservoirs come last in both."""
    (stages, plants, groups), kept = credit.shape, len(case.tables["energy_reservoirs"])
    weights = np.zeros((stages, plants + kept, groups + kept))
    weights[:, :plants, :groups] = credit
    weights[:, plants:, groups:] = np.eye(kept)
    return weights


def _by_season(case: Case, values: Floats) -> Floats:
    timeline = case.timeline
    stages = max(timeline.reported, timeline.seasons_per_year)
    values, seasons = values[:stages], timeline.seasons[:stages]
    return np.stack(
        [
            values[seasons == season].mean(axis=0) if season in seasons else values.mean(axis=0)
            for season in range(timeline.seasons_per_year)
        ]
    )


def _openings(
    inflows: InflowOpenings, sites: list[str], weights: Floats, lost: Floats
) -> pd.DataFrame:
    rows = [
        [stage + 1, opening + 1, probability, *(values @ weights[stage] - lost[stage]).round(6)]
        for stage, outcomes in enumerate(inflows.values)
        for opening, (probability, values) in enumerate(
            zip(inflows.probabilities[stage], outcomes, strict=True)
        )
    ]
    return pd.DataFrame(rows, columns=["stage", "opening", "probability", *sites])


def _history(
    inflows: InflowHistory, step: str, sites: list[str], weights: Floats, lost: Floats
) -> pd.DataFrame:
    missing = np.isnan(inflows.values)
    energy = np.einsum("ysp,spr->ysr", np.nan_to_num(inflows.values), weights) - lost
    energy[np.einsum("ysp,spr->ysr", missing, weights != 0)] = np.nan
    years, seasons = np.nonzero(~missing.all(axis=-1))
    when = pd.DataFrame({"year": inflows.first_year + years, step: seasons + 1})
    return pd.concat([when, pd.DataFrame(energy[years, seasons].round(3), columns=sites)], axis=1)


def _statistics(case: Case, sites: list[str], weights: Floats, lost: Floats) -> pd.DataFrame:
    """Return the moments of weighted sums of sites that all have one correlation c.

    With a and b the weighted standard deviations of the sites in two such sums,

        covariance = c * sum(a) * sum(b) + (1 - c) * sum(a * b)
    """
    inflows, common = case.inflows, case.settings.inflows.correlation
    assert isinstance(inflows, InflowStatistics)
    spread = inflows.std[..., None] * weights
    before, persistent = np.roll(spread, 1, axis=0), inflows.lag1_correlation[..., None] * spread

    def covariance(a: Floats, b: Floats) -> Floats:
        return np.asarray(
            common * a.sum(axis=1) * b.sum(axis=1) + (1 - common) * (a * b).sum(axis=1)
        )

    std = np.sqrt(np.maximum(covariance(spread, spread), 0))
    scale = std * np.roll(std, 1, axis=0)
    columns = {
        "mean": (inflows.mean[..., None] * weights).sum(axis=1) - lost,
        "std": std,
        "lag1_correlation": np.clip(
            covariance(persistent, before) / np.where(scale > 0, scale, 1), -0.999, 0.999
        ),
    }
    keys = pd.MultiIndex.from_product(
        [sites, range(1, len(std) + 1)], names=["name", case.timeline.step]
    )
    return pd.DataFrame(
        {key: value.T.ravel().round(6) for key, value in columns.items()}, keys
    ).reset_index()
