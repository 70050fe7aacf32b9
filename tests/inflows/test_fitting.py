import numpy as np
import pytest
from rivers import SEASONAL, par_history, river_case, rivers

from headwater import InputError, load_case
from headwater._case.inflow_data import InflowHistory
from headwater._case.settings import InflowSettings
from headwater._inflows.checks import history_faults, history_warnings
from headwater._inflows.choice import inflow_model
from headwater._inflows.fitting.bootstrap import coefficient_intervals
from headwater._inflows.fitting.fit import fit_inflows
from headwater._inflows.fitting.orders import Identification, stationary_orders, yearly_growth
from headwater._inflows.par import par_by_stage

# January to December, from Tables 1 and 2 of the PAR(p)-Bootstrap paper.
PAPER_BOOTSTRAP_2 = {
    "Southeast": "111211311111",
    "South": "111111111111",
    "Northeast": "121111111121",
    "North": "121111322111",
}


def fit(values, **settings):
    names = tuple(f"site {site:03}" for site in range(values.shape[2]))
    return fit_inflows(InflowHistory(names, 1900, values), InflowSettings(**settings))


def mixed_orders():
    """Orders 1 and 3, and a site whose order changes with the month."""
    coefficients = np.zeros((12, 3, 3))
    coefficients[:, 0, 0] = np.linspace(0.3, 0.8, 12)
    coefficients[:, 1] = 0.4, -0.3, 0.35
    coefficients[:, 2, 0], coefficients[::2, 2, 1] = 0.5, 0.3
    return coefficients


def test_orders_match_the_paper(shared):
    history = load_case(shared / "cases/brazil-4").inflows
    found = Identification(history.values[: 2010 - history.first_year], 6, 1000)

    def orders(criterion, site):
        return "".join(map(str, found.orders(criterion)[:, history.sites.index(site)]))

    assert orders("classic-1", "Southeast") == "561231311314"
    assert orders("classic-2", "Southeast") == "111211311311"
    ours = "".join(orders("bootstrap-2", site) for site in PAPER_BOOTSTRAP_2)
    theirs = "".join(PAPER_BOOTSTRAP_2.values())
    assert sum(a == b for a, b in zip(ours, theirs, strict=True)) >= 41


@pytest.mark.parametrize("criterion", ["classic-2", "bootstrap-2", "bic"])
def test_a_known_process_is_recovered(criterion):
    truth = mixed_orders()
    values = 100 * SEASONAL[:, None] + par_history(truth, 1000, correlation=0.6)
    par = fit(values, order_selection=criterion, max_order=4, resamples=200).par
    assert (par.orders == np.count_nonzero(truth, axis=-1)).mean() >= 0.85
    assert par_by_stage(par, np.arange(12)).coefficients[..., :3] == pytest.approx(truth, abs=0.11)
    assert par.noise_std == pytest.approx(1, abs=0.1)
    assert par.correlation[:, 0, 1:].mean() == pytest.approx(0.6, abs=0.03)


def test_yule_walker_agrees_with_least_squares():
    x = par_history(mixed_orders(), 300)
    par = fit(x, order_selection="fixed", max_order=3).par
    july, before = x[:, 6, 1], np.c_[x[:, 5:2:-1, 1], np.ones(300)]
    expected = np.linalg.lstsq(before, july)[0]
    horizon = par_by_stage(par, np.array([6]))
    assert np.r_[horizon.coefficients[0, 1], horizon.intercepts[0, 1]] == pytest.approx(expected)


def test_bootstrap_intervals_cover_the_truth_19_times_in_20():
    truth = np.tile([0.5, 0.25], (12, 40, 1))
    found = Identification(par_history(truth, 100), 3, 300)
    low, high = coefficient_intervals(found.lagged, np.full((12, 40), 2), 300)[..., :2]
    assert 0.91 < ((low < truth) & (truth < high)).mean() < 0.98
    low, high = found.bootstrap_interval[..., 2]
    assert 0.91 < ((low < 0) & (high > 0)).mean() < 0.98


def test_criterion_1_sees_past_an_empty_lag_and_criterion_2_does_not():
    found = Identification(par_history(np.tile([0.4, 0, 0.4], (12, 1, 1)), 200), 3, 200)
    white = Identification(par_history(np.zeros((12, 5, 1)), 200), 3, 200)
    gap = Identification(par_history(np.tile([0, 0, 0.6], (12, 1, 1)), 200), 3, 200)
    for test in ("classic", "bootstrap"):
        assert (gap.orders(f"{test}-1") == 3).all()
        assert np.median(gap.orders(f"{test}-2")) == 0
        assert white.orders(f"{test}-2").mean() < 0.2
    assert (found.orders("aic") == 3).all()
    assert white.orders("bic").sum() < white.orders("aic").sum()


def test_orders_are_lowered_only_where_the_fit_explodes():
    fits = np.zeros((12, 2, 3, 2))
    fits[:, :, 1, 0] = 0.9
    fits[:, 0, 2], fits[:, 1, 2] = (0.8, 0.3), (0.6, 0.3)
    assert yearly_growth(fits[:, :, 2]) == pytest.approx(
        [np.roots([1, -0.8, -0.3]).max() ** 12, np.roots([1, -0.6, -0.3]).max() ** 12]
    )
    orders = stationary_orders(fits, np.full((12, 2), 2))
    assert 12 < orders[:, 0].sum() < 24
    assert (orders[:, 1] == 2).all()
    assert (yearly_growth(fits[np.arange(12)[:, None], [0, 1], orders]) < 1).all()


def test_an_undamped_cycle_is_made_stationary_with_a_message():
    values = rivers()
    values[..., 1] = 10 + np.arange(40)[:, None] % 2
    fitted = fit(values)
    assert (yearly_growth(fitted.par.coefficients) < 1).all()
    assert ['"site 001" was not stationary' in warning for warning in fitted.warnings] == [True]


@pytest.mark.parametrize("criterion", ["bootstrap-1", "aic", "fixed"])
def test_an_awkward_history_gives_a_usable_model(criterion):
    """More sites than years, a missing year, scattered holes, constants, negatives and copies."""
    values = rivers(years=12, sites=16)
    values[np.random.default_rng(0).random(values.shape) < 0.05] = np.nan
    values[4] = np.nan
    values[..., 0], values[..., 1], values[..., 2] = 0, 0.1, -3
    values[..., 3] -= 200
    values[..., 5], values[..., 6] = values[..., 4], 3 * values[..., 4]
    values[:, 6:9, 7] = 0  # dries up every summer
    names = [f"site {site}" for site in range(16)]
    settings = {"inflows": {"order_selection": criterion, "resamples": 100}}
    model = inflow_model(river_case(values, names, settings))
    series = model.synthetic(0, 100)
    noise = np.stack([stage.noise for stage in model.process.stages], axis=1)
    for inflows in (series, noise):
        assert np.isfinite(inflows).all()
        assert np.allclose(inflows[..., :3], [0, 0.1, -3])
        assert np.allclose(inflows[..., 5], inflows[..., 4], rtol=1e-4)
        assert np.allclose(inflows[..., 6], 3 * inflows[..., 4], rtol=1e-4)
        assert (inflows[:, 6:9, 7] == 0).all()
    assert series[..., 3].min() < 0 <= series[..., 4:].min()
    assert model.process.initial_lags.shape[1] <= 3


def test_a_short_history_is_refused_by_name():
    values = rivers()
    values[:-3, :, 1] = np.nan
    case = river_case(values)
    (fault,) = history_faults(case)
    assert (fault.file, fault.column) == ("inflow_history.csv", "B")
    assert "too short: 3 year" in fault.message
    assert "Add years" in fault.message
    with pytest.raises(InputError, match='"B" is too short'):
        inflow_model(case)


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        (slice(10, 15), '"B" has a long gap, from January of 1990 to December of 1994'),
        (slice(35, 40), '"B" has a long gap, from January of 2015 to December of 2019'),
        (slice(0, 30), '"B" is short: as few as 10 years'),
    ],
)
def test_a_weak_history_gets_one_warning_with_a_remedy(missing, words):
    values = rivers()
    values[3, :, 0] = values[missing, :, 1] = np.nan
    case = river_case(values)
    (warning,) = history_warnings(case)
    assert words in warning
    assert "nearby gauge" in warning
    assert inflow_model(case).warnings == (warning,)
    assert history_faults(case) == []


def test_sites_never_observed_together_are_said_to_be_uncorrelated():
    values = rivers()
    values[20:, :, 0] = values[:20, :, 1] = np.nan
    assert any("taken as uncorrelated" in text for text in history_warnings(river_case(values)))
