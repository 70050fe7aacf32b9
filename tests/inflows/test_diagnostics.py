import numpy as np
import pytest
from rivers import par_history, river_case, rivers
from scipy import stats

from headwater._inflows.choice import inflow_model
from headwater._inflows.diagnostics import residual_tests
from headwater._inflows.diagnostics.diagnosis import diagnose
from headwater._inflows.diagnostics.record_statistics import dry_runs, record_statistics
from headwater._inflows.diagnostics.verdicts import verdicts


def fit_of(values, **settings):
    names = [f"site {site:02}" for site in range(values.shape[2])]
    return inflow_model(river_case(values, names, {"inflows": {"resamples": 100} | settings})).fit


def failures(values, **settings):
    found = verdicts(diagnose(fit_of(values, **settings), seed=1))
    return {verdict.subject: verdict.sentence for verdict in found if verdict.beyond_chance}


def test_dry_runs_by_hand():
    shortfall = np.array([[2, 4, -1, 5, np.nan, 1, 1, 1], [0, -1, 0, 0, 0, 0, 0, -2]]).T
    assert {name: value[0].tolist() for name, value in dry_runs(shortfall).items()} == {
        "mean_dry_run_length": [2, 0],
        "max_dry_run_length": [3, 0],
        "mean_dry_run_sum": [14 / 3, 0],
        "max_dry_run_sum": [6, 0],
        "mean_dry_run_intensity": [3, 0],
        "max_dry_run_intensity": [5, 0],
    }
    assert dry_runs(np.zeros((5, 1)))["max_dry_run_sum"] == 0


def test_record_statistics_agree_with_numpy_and_scipy():
    values = rivers()
    measured = record_statistics(values, values.mean(axis=0))
    scores = stats.zscore(values).reshape(-1, 2)
    assert measured["skewness"] == pytest.approx(stats.skew(values))
    assert measured["yearly_std"][0] == pytest.approx(values.mean(axis=1).std(axis=0))
    assert measured["cross_correlation"] == pytest.approx(np.corrcoef(scores.T))
    assert measured["lag1_correlation"][4] == pytest.approx(
        stats.pearsonr(values[:, 4], values[:, 3]).statistic
    )
    assert measured["autocorrelation"][2] == pytest.approx(
        stats.pearsonr(scores[3:], scores[:-3]).statistic, abs=0.01
    )


def test_kolmogorov_smirnov_agrees_with_scipy_around_gaps_and_constants():
    values, other = rivers(spread=0.8), rivers(years=120, spread=0.5, seed=1)
    values[:10, :, 0], values[:, 3, 1] = np.nan, 7
    sample = values[10:, 5, 0]
    normal = residual_tests.normality(values)
    assert normal[5, 0] == pytest.approx(stats.kstest(stats.zscore(sample), "norm").pvalue)
    assert np.argwhere(np.isnan(normal)).tolist() == [[3, 1]]
    assert residual_tests.same_distribution(values, other)[5, 0] == pytest.approx(
        stats.ks_2samp(sample, other[:, 5, 0], method="asymp").pvalue
    )


def test_ljung_box_holds_its_level_and_finds_a_missing_lag():
    values = 100 + par_history(np.tile([0.4, 0.4], (12, 30, 1)), 80)
    rejected = []
    for order in (2, 1):
        fit = fit_of(values, order_selection="fixed", max_order=order)
        rejected.append((residual_tests.whiteness(fit.par, fit.residuals()) < 0.05).mean())
    assert 0.02 < rejected[0] < 0.08
    assert rejected[1] > 0.3


def test_a_history_that_fits_the_model_passes():
    assert failures(100 + 5 * par_history(np.full((12, 3, 1), 0.6), 60, correlation=0.5)) == {}


def test_failures_name_the_site_and_the_remedy():
    values = 100 + 5 * par_history(np.full((12, 2, 1), 0.5), 60)
    values[..., 1] += 20 * (np.arange(60)[:, None] // 6 % 2)  # six wet years, six dry
    found = failures(values, max_order=0)
    for subject in ("Autocorrelation", "Residual whiteness", "Dry runs"):
        assert '"site 01"' in found[subject]
        assert "max_order" in found[subject]
    assert "Means" not in found


def test_a_two_valued_river_fails_the_distribution_tests():
    values = rivers(years=80)
    values[..., 1] = np.random.default_rng(0).choice([10, 100], (80, 12))
    found = failures(values)
    assert 'at "site 01":' in found["Distributions"]
    assert 'at "site 01":' in found["Residual shape"]
