from datetime import date

import numpy as np
import pytest
from rivers import par_history, river_case, rivers, training_paths
from threadpoolctl import threadpool_limits

from headwater import InputError, load_case
from headwater._inflows.checks import history_faults
from headwater._inflows.choice import inflow_model

SAMPLINGS = ["moment-matching", "latin-hypercube", "sobol", "random", "history"]
ORDER_3 = {"order_selection": "fixed", "max_order": 3}


def statistics_case(std=20, lag1=(0.5, 0.5), **inflows):
    rows = [
        {"name": name, "month": month, "mean": 100 + month, "std": std, "lag1_correlation": rho}
        for name, rho in zip("AB", lag1, strict=True)
        for month in range(1, 13)
    ]
    return river_case(rows, "AB", {"inflows": inflows}, "inflow_statistics", stages=24)


def openings_case(**inflows):
    rows = [
        {"month": month, "opening": opening, "probability": probability, "A": value}
        for month in range(1, 13)
        for opening, probability, value in ((1, 0.25, 10), (2, 0.75, 50))
    ]
    return river_case(rows, "A", {"inflows": inflows}, "inflow_openings")


def all_noise(process):
    return np.stack([stage.noise for stage in process.stages], axis=1)


def test_no_hydro_has_no_sites_and_one_opening():
    model = inflow_model(river_case([], ""))
    assert all_noise(model.process).shape == (1, 12, 0)
    assert model.synthetic(0, 3).shape == (3, 12, 0)


def test_a_site_with_no_inflow_column_is_refused():
    rows = [{"year": 1990 + t // 12, "month": 1 + t % 12, "A": t} for t in range(240)]
    with pytest.raises(InputError, match="Lake B"):
        river_case(rows, ["A", "Lake B"])


def test_listed_openings_are_kept_and_resampled():
    model = inflow_model(openings_case())
    assert model.process.stages[3].noise.tolist() == [[10], [50]]
    assert (model.synthetic(0, 500) == 10).mean() == pytest.approx(0.25, abs=0.02)
    with pytest.raises(InputError, match=r"no inflow_history\.csv"):
        model.historical()
    known = inflow_model(openings_case(first_stage_known=True))
    assert known.process.stages[0].noise.tolist() == [[40]]
    assert (known.synthetic(0, 5)[:, 0] == 40).all()


def test_given_statistics_hold_in_training_and_in_synthetic_series():
    model = inflow_model(statistics_case(lag1=(0.7, 0.2), correlation=0.5))
    for inflows in (training_paths(model.process, 4000), model.synthetic(0, 4000)):
        year = inflows[:, 12:] - (101 + np.arange(12))[:, None]
        assert year.mean() == pytest.approx(0, abs=0.5)
        assert year.std(axis=(0, 1)) == pytest.approx(20, rel=0.02)
        assert (year[:, 1:] * year[:, :-1]).mean(axis=(0, 1)) / 400 == pytest.approx(
            [0.7, 0.2], abs=0.02
        )
        assert year.prod(axis=2).mean() / 400 == pytest.approx(0.5, abs=0.02)


def test_matched_openings_have_the_exact_moments_and_a_wet_tail():
    case = statistics_case(correlation=0.5, sampling="moment-matching")
    stage = inflow_model(case).process.stages[5]
    assert stage.coefficients == pytest.approx(0.5)
    assert stage.noise.mean(axis=0) == pytest.approx(106 - 0.5 * 105)
    assert np.cov(stage.noise.T, ddof=0) == pytest.approx(300 * np.array([[1, 0.5], [0.5, 1]]))
    assert ((stage.noise - stage.noise.mean(axis=0)) ** 3).mean() > 0


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_every_sampling_keeps_the_history_s_moments(sampling):
    values = rivers(years=200)
    settings = {"inflows": {"sampling": sampling, "openings": 128, "resamples": 100}}
    process = inflow_model(river_case(values, "AB", settings, stages=24)).process
    year = training_paths(process, 2000)[:, 12:]
    assert year.mean(axis=0) == pytest.approx(values.mean(axis=0), rel=0.08)
    assert (year.std(axis=0) / values.std(axis=0)).mean() == pytest.approx(1, abs=0.06)
    ours, observed = (np.corrcoef(x[:, 6].T)[0, 1] for x in (year, values))
    assert ours == pytest.approx(observed, abs=0.12)


@pytest.mark.parametrize("openings", [2, 3, 20])
@pytest.mark.parametrize("std", [60, 150])
def test_flashy_rivers_seldom_go_negative_in_training_and_keep_their_mean(std, openings):
    model = inflow_model(statistics_case(std, openings=openings, correlation=0.5))
    inflows = training_paths(model.process, 4000)
    assert (inflows < 0).mean() < 1e-3
    assert inflows.mean() == pytest.approx(106.5, rel=0.02)
    assert model.synthetic(0, 500).min() > 0


def test_one_opening_is_the_conditional_mean():
    values = rivers()
    case = river_case(values, changes={"inflows": {"openings": 1}}, start="2020-01")
    model = inflow_model(case)
    (path,) = training_paths(model.process, 1)
    assert path == pytest.approx(model.synthetic(0, 4000).mean(axis=0), rel=0.02)
    assert path[0] != pytest.approx(values[:, 0].mean(axis=0), rel=0.01)


def test_a_history_from_april_feeds_a_study_from_july():
    values = rivers()
    values[0, :3] = values[-1, 6:] = np.nan
    values[-1, 4, 1] = np.nan  # the second lag of B
    model = inflow_model(river_case(values, changes={"inflows": ORDER_3}, start="2019-07"))
    lags = values[-1, [5, 4, 3]].T
    lags[1, 1] = np.nanmean(values[:, 4, 1])
    assert model.process.initial_lags == pytest.approx(lags)
    windows = model.historical()
    assert windows.years == tuple(range(1980, 2018))
    assert windows.inflows[1] == pytest.approx(np.r_[values[1, 6:], values[2, :6]])
    assert windows.initial_lags[0] == pytest.approx(values[0, [5, 4, 3]].T)


def test_a_late_start_takes_seasonal_means_and_stays_on_them():
    values = rivers()
    case = river_case(values, changes={"inflows": ORDER_3 | {"openings": 1}}, start="2030-02")
    process, means = inflow_model(case).process, values.mean(axis=0)
    assert process.initial_lags == pytest.approx(means[[0, 11, 10]].T)
    assert training_paths(process, 1)[0] == pytest.approx(np.roll(means, -1, axis=0))


def test_weekly_history_and_study_with_53_week_years():
    means = 100 + 10 * np.arange(52.0)
    values = means[:, None] + par_history(np.full((52, 1, 1), 0.7), 60)
    rows = [
        {"year": year, "week": week, "A": values[year - 1960, min(week, 52) - 1, 0]}
        for year in range(1960, 2020)
        for week in range(1, date(year, 12, 28).isocalendar().week + 1)
    ]
    settings = {"inflows": {"max_order": 1, "openings": 1, "resamples": 100}}
    # Week 1 of 2020 begins in 2019, and 2020 has 53 weeks.
    case = river_case(rows, "A", settings, step="week", start="2019-12-30", stages=56)
    model = inflow_model(case)
    assert model.process.initial_lags[0, 0] == pytest.approx(values[-1, 51, 0])
    fitted = np.mean([stage.coefficients for stage in model.process.stages])
    assert fitted == pytest.approx(0.7, abs=0.04)
    weeks = [*range(52), 51, 0, 1, 2]
    assert training_paths(model.process, 1)[0, 10:, 0] == pytest.approx(means[weeks[10:]], abs=0.6)
    window = np.r_[values[0, :, 0], values[0, 51], values[1, :3, 0]]
    assert model.historical().inflows[0, :, 0] == pytest.approx(window)


def test_windows_skip_gaps_and_continue_through_unrecorded_extra_stages():
    values = rivers()
    values[10, 3, 0] = np.nan
    windows = inflow_model(river_case(values, stages=24, extra_stages=24)).historical()
    assert windows.years == tuple(year for year in range(1980, 2019) if year not in (1989, 1990))
    assert windows.inflows[0] == pytest.approx(values[:4].reshape(48, 2))
    assert windows.inflows[-1, 36:] == pytest.approx(values[11:].mean(axis=0), rel=0.15)
    with pytest.raises(InputError, match="no 400 stages in a row"):
        inflow_model(river_case(values, stages=400)).historical()


def test_a_known_first_stage_is_observed_or_else_expected():
    values = rivers()
    values[-1, 6, 1] = np.nan
    case = river_case(values, start="2019-07")
    expected = training_paths(inflow_model(case.with_changes("inflows.openings=1")).process, 1)
    model = inflow_model(case.with_changes("inflows.first_stage_known=true"))
    assert [len(stage.noise) for stage in model.process.stages[:2]] == [1, 20]
    for inflows in (training_paths(model.process, 3), model.synthetic(0, 3)):
        assert np.allclose(inflows[:, 0], [values[-1, 6, 0], expected[0, 0, 1]])


def test_results_ignore_site_order_batches_threads_and_the_horizon_s_length():
    values, names, order = rivers(sites=5), np.array([*"ABCDE"]), [3, 0, 4, 1, 2]
    model = inflow_model(river_case(values, names.tolist()))
    with threadpool_limits(2):
        other = inflow_model(river_case(values[..., order], names[order].tolist(), stages=15))
        assert other.process.sites == tuple(names[order])
    assert np.array_equal(all_noise(other.process)[:, :12], all_noise(model.process)[..., order])
    assert np.array_equal(other.synthetic(7, 1)[0, :12], model.synthetic(0, 9)[7][:, order])


def test_the_seed_moves_the_draws_but_not_the_fit():
    case = river_case(rivers())
    one, other = (inflow_model(case.with_changes({"training.seed": seed})) for seed in (1, 2))
    assert np.array_equal(one.fit.par.coefficients, other.fit.par.coefficients)
    assert not np.allclose(all_noise(one.process), all_noise(other.process))
    assert not np.allclose(one.synthetic(0, 2), other.synthetic(0, 2))


def test_synthetic_series_do_not_share_the_openings_stream():
    case = river_case(rivers(), changes={"inflows": {"sampling": "random"}})
    one, other = inflow_model(case), inflow_model(case.with_changes("inflows.openings=7"))
    assert len(other.process.stages[0].noise) == 7
    assert np.array_equal(one.synthetic(0, 20), other.synthetic(0, 20))


def test_sampling_a_history_that_is_not_there_is_refused():
    case = statistics_case(sampling="history")
    assert len(history_faults(case)) == 1
    with pytest.raises(InputError, match=r"no inflow_history\.csv"):
        _ = inflow_model(case).process


def test_brazil_keeps_its_monthly_moments_and_stays_positive(shared):
    case = load_case(shared / "cases/brazil-4")
    model, history = inflow_model(case), case.inflows.values
    series = model.synthetic(0, 2000)
    years = series[:, 24:60].reshape(-1, 12, 4)
    assert series.min() > 0
    assert years.mean(axis=0) == pytest.approx(np.nanmean(history, axis=0), rel=0.03)
    assert years.std(axis=0) == pytest.approx(np.nanstd(history, axis=0), rel=0.10)
    assert (training_paths(model.process, 2000) < 0).mean() < 1e-4


def test_a_correlation_that_three_sites_cannot_share_is_warned_of():
    rows = [
        {"name": name, "month": month, "mean": 100, "std": 10}
        for name in "ABC"
        for month in range(1, 13)
    ]
    case = river_case(rows, "ABC", {"inflows": {"correlation": -0.9}}, "inflow_statistics")
    model = inflow_model(case)
    assert ["under -0.5" in warning for warning in model.warnings] == [True]
    assert np.corrcoef(model.synthetic(0, 200).reshape(-1, 3).T)[0, 1:] == pytest.approx(
        -0.5, abs=0.05
    )
