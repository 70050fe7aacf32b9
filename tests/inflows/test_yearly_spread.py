"""The spread of the whole system's yearly inflow."""

from dataclasses import replace

import numpy as np
import pytest
from rivers import par_history, river_case, rivers, training_paths

import headwater
from headwater._inflows.choice import inflow_model
from headwater._inflows.fitting import fit

NAMES = [f"P{site:02}" for site in range(30)]


def noisy_gauges():
    """Sites that share slow weather, which the noise of each hides from its own lags."""
    weather = par_history(np.full((12, 1, 1), 0.6), 100)
    return 100 + 6 * weather + 9 * np.random.default_rng(1).normal(size=(100, 12, len(NAMES)))


def model_of(values, names=NAMES, **inflows):
    settings = {"inflows": {"order_selection": "fixed", "max_order": 1} | inflows}
    return inflow_model(river_case(values, names, settings, stages=48))


def spread(paths, values, weights):
    """Return the deviation of the last two years' totals, over that of the record's."""
    years = (paths[:, -24:] @ weights).reshape(-1, 12).sum(axis=1)
    return years.std() / (values @ weights).sum(axis=1).std()


def uncorrected(monkeypatch):
    monkeypatch.setattr(fit, "with_yearly_spread", lambda par, *_: replace(par))


def test_synthetic_series_keep_it_and_the_openings_stay(monkeypatch):
    values, weights = noisy_gauges(), np.linspace(1, 3, len(NAMES))
    now = model_of(values)
    uncorrected(monkeypatch)
    before = model_of(values)
    series = now.synthetic(0, 500)
    assert spread(before.synthetic(0, 500), values, weights) < 0.85
    assert spread(series, values, weights) == pytest.approx(1, abs=0.1)
    assert series[:, 12:].std(axis=(0, 1)) == pytest.approx(values.std(axis=(0, 1)), rel=0.03)
    for ours, theirs in zip(now.process.stages, before.process.stages, strict=True):
        assert ours.noise.tobytes() == theirs.noise.tobytes()


@pytest.mark.parametrize("sampling", ["moment-matching", "latin-hypercube", "history"])
def test_few_openings_keep_it_with_the_annual_term(sampling):
    values, weights = noisy_gauges(), np.linspace(1, 3, len(NAMES))
    model = model_of(values, annual_term=True, openings=8, sampling=sampling)
    synthetic = spread(model.synthetic(0, 1000), values, weights)
    assert synthetic == pytest.approx(1, abs=0.1)
    trained = spread(training_paths(model.process, 1000), values, weights)
    assert trained == pytest.approx(synthetic, abs=0.06)


def test_sites_that_are_independent_stay_so():
    slow = par_history(np.full((12, 2, 1), 0.95), 300)
    values = 100 + slow + 3 * np.random.default_rng(2).normal(size=slow.shape)
    series = model_of(values, "AB").synthetic(0, 500)
    assert spread(series, values, np.ones(2)) < 0.8  # each site's own model is at fault
    assert abs(np.corrcoef(series.reshape(-1, 2).T)[0, 1]) < 0.05


def test_a_model_that_has_it_is_left_alone(monkeypatch):
    values = rivers(years=200)
    now = model_of(values, "AB").synthetic(0, 2)
    uncorrected(monkeypatch)
    assert np.array_equal(now, model_of(values, "AB").synthetic(0, 2))


def test_the_analysis_reports_it(monkeypatch):
    values = noisy_gauges()[:40, :, :12]
    uncorrected(monkeypatch)
    settings = {"inflows": {"max_order": 1, "resamples": 100}}
    analysis = headwater.analyse_inflows(river_case(values, NAMES[:12], settings))
    row = analysis.tables["comparison"].set_index("statistic").loc["system_yearly_std"]
    assert row["observed"] == pytest.approx(values.sum(axis=2).mean(axis=1).std())
    assert any("the sum of all sites" in failure for failure in analysis.failures)


@pytest.mark.parametrize("annual", [False, True])
def test_brazils_plants_keep_it(shared, annual):
    case = headwater.load_case(shared / "cases/brazil-plants", {"inflows.annual_term": annual})
    model, values = inflow_model(case), case.inflows.values
    drawn = [model.synthetic(0, 400)] + ([training_paths(model.process, 400)] if annual else [])
    for paths in drawn:
        assert spread(paths, values, np.ones(values.shape[2])) == pytest.approx(1, abs=0.07)
