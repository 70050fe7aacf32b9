"""PAR(p)-A and NEWAVE's orders."""

import numpy as np
import pandas as pd
import pytest
from commands import command
from rivers import par_history, river_case, rivers, training_paths
from solved_cases import problem_of

import headwater
from headwater._case.inflow_data import InflowHistory
from headwater._case.settings import InflowSettings
from headwater._inflows.checks import history_warnings
from headwater._inflows.choice import inflow_model
from headwater._inflows.fitting.fit import fit_inflows
from headwater._inflows.fitting.orders import total_effects, yearly_growth
from headwater._inflows.par import par_by_stage
from headwater._methods.extensive.whole_tree import solve_extensive

ANNUAL = {"annual_term": True, "order_selection": "newave"}
EXACTLY = {"iterations": 60, "stopping": "iterations"}


def fit(values, **settings):
    names = tuple("ABCDE"[: values.shape[2]])
    return fit_inflows(InflowHistory(names, 1900, values), InflowSettings(**ANNUAL | settings))


def remembering(years, per_year=12, sites=1):
    """x[t] = 0.4 x[t - 1] + 0.45 * mean of the year before + noise, about a mean of 100."""
    coefficients = np.full((per_year, sites, per_year), 0.45 / per_year)
    coefficients[..., 0] += 0.4
    return 100 + 12 * par_history(coefficients, years, correlation=0.4)


def small_tree(start="2040-03", stages=4, **inflows):
    settings = {"inflows": ANNUAL | {"openings": 3} | inflows, "training": EXACTLY}
    return river_case(remembering(61, sites=2) - 25, "AB", settings, start=start, stages=stages)


def test_the_command_reproduces_newaves_fit(shared, tmp_path):
    folder = shared / "data/newave-par-a"
    settings = "--set", "inflows.annual_term=true", "--set", "inflows.order_selection=newave"
    done = command("inflows", folder / "history.csv", "--out", tmp_path, *settings)
    assert done.returncode == 0
    ours, theirs = (pd.read_csv(each / "coefficients.csv") for each in (tmp_path, folder))
    assert ours[["month", "lag"]].equals(theirs[["month", "lag"]])
    assert ours["coefficient"].tolist() == pytest.approx(theirs["coefficient"].tolist(), abs=1e-3)
    assert ours["coefficient"].between(ours["low"], ours["high"]).all()
    # The orders that NEWAVE lists before it lowers those of February and June.
    assert "".join(map(str, pd.read_csv(tmp_path / "orders.csv")["classic-1"][1:])) == "21136211214"
    assert "PAR(p)-A" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("per_year", "missing"), [(12, 0), (12, 0.1), (52, 0.03)])
def test_a_known_process_is_recovered(per_year, missing):
    values = remembering(1500 if per_year == 12 else 400, per_year)
    values[np.random.default_rng(0).random(values.shape) < missing] = np.nan
    found = fit(values, order_selection="fixed", max_order=1)
    weights = par_by_stage(found.par, np.arange(per_year)).coefficients[:, 0]
    assert weights.shape == (per_year, per_year)
    assert np.ptp(weights[:, 1:], axis=1).max() < 1e-12
    assert per_year * weights[:, 1].mean() == pytest.approx(0.45, abs=0.05)
    assert (weights[:, 0] - weights[:, 1]).mean() == pytest.approx(0.4, abs=0.03)
    assert found.par.noise_std.mean() == pytest.approx(12, rel=0.03)
    assert np.nanstd(found.residuals()) == pytest.approx(1, abs=0.03)


def test_openings_and_series_keep_the_link_between_years():
    values = remembering(300, sites=2)

    def links(annual):
        settings = {"inflows": ANNUAL | {"annual_term": annual, "max_order": 1}}
        model = inflow_model(river_case(values, "AB", settings, stages=96))
        for paths in model.synthetic(0, 1000), training_paths(model.process, 1000):
            yield np.corrcoef(paths[:, -24:].reshape(1000, 2, -1).sum(axis=2).T)[0, 1]

    years = values.sum(axis=(1, 2))
    recorded = np.corrcoef(years[1:], years[:-1])[0, 1]
    assert list(links(True)) == pytest.approx([recorded] * 2, abs=0.08)
    assert max(links(False)) < recorded - 0.3


def test_a_total_effect_is_what_the_equations_pass_on():
    coefficients = np.random.default_rng(1).normal(0, 0.5, (12, 1, 4))
    effects = total_effects(coefficients)
    for lag in range(4):
        z = [0.0] * 4 + [1.0]  # a unit inflow, `lag` + 1 seasons before season 1
        for season in range(1 - lag, 2):
            z.append(coefficients[season, 0] @ z[:-5:-1])
        assert effects[1, 0, lag] == pytest.approx(z[-1])


def test_an_order_is_lowered_only_for_a_negative_total_effect():
    # The second lag's total effect is 0.36 - 0.25 at the first site, and 0.09 - 0.35 at the second.
    coefficients = np.tile([[0.6, -0.25], [0.3, -0.35], [0, 0]], (12, 1, 1))
    values = 100 + par_history(coefficients, 2000)
    orders = fit(values, annual_term=False, max_order=2).par.orders
    assert (orders[:, :2] == [2, 1]).all()
    assert orders[:, 2].min() == 1


def test_sddp_agrees_with_the_extensive_form():
    case = small_tree()
    problem = problem_of(case)
    assert problem.initial_lags == pytest.approx(case.inflows.values.reshape(-1, 2)[721:709:-1].T)
    policy = headwater.train(case, workers=1)
    assert policy.lower_bound == pytest.approx(solve_extensive(problem).optimum)
    cuts = policy._stored.cuts[0]
    assert (cuts.lag_slopes[-1, cuts.lags[:, 1] == 11] < 0).all()
    assert np.count_nonzero(cuts.lags[:, 1] == 11) == 2


@pytest.mark.parametrize("annual", [True, False])
def test_training_starts_from_a_policy_with_other_lags(annual):
    other = headwater.train(small_tree(annual_term=not annual), workers=1)
    case = small_tree(annual_term=annual)
    policy = headwater.train(case, start_from=other, workers=1)
    assert policy.lower_bound == pytest.approx(solve_extensive(problem_of(case)).optimum)


@pytest.mark.filterwarnings("ignore:horizon.end_policy was not shown")
def test_an_end_policy_brings_its_year_of_lags(tmp_path):
    long = headwater.train(small_tree(first_stage_known=True), workers=1)
    long.save(tmp_path / "long")
    for annual in True, False:  # the one stage has the record's inflow in either model
        short = small_tree(stages=1, first_stage_known=True, annual_term=annual)
        short = short.with_changes(
            {"horizon.end_policy": str(tmp_path / "long"), "hydros.*.end_value_per_hm3": 0}
        )
        assert headwater.train(short, workers=1).lower_bound == pytest.approx(long.lower_bound)


def test_odd_records_give_a_stationary_model():
    values = rivers(years=30, sites=5)
    values[..., 0] = 7
    values[..., 1] += 3 * np.arange(360).reshape(30, 12)
    values[..., 2] *= 100 / values[..., 2].mean(axis=1, keepdims=True)
    values[:24, :, 3] = np.nan
    values[..., 4] -= 300
    found = fit(values, order_selection="fixed", max_order=24)
    assert (yearly_growth(found.par.coefficients) < 1).all()
    assert not found.par.annual[:, [0, 3]].any()
    assert found.par.annual[0, 2] == 0  # every calendar year has the same mean
    assert (found.par.orders[:, 3] == 1).all()
    assert sum('"D" has no annual term' in warning for warning in found.warnings) == 1


def test_the_setting_says_where_it_has_no_effect():
    month = [{"name": "A", "month": m + 1, "mean": 9, "std": 2} for m in range(12)]
    case = river_case(month, "A", {"inflows": ANNUAL}, "inflow_statistics")
    for warnings in history_warnings(case), inflow_model(case).warnings:
        assert ["annual_term has no effect" in each for each in warnings] == [True]
