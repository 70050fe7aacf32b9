"""Draws are well defined, and say when they differ from the data."""

import re

import numpy as np
import pytest
from rivers import river_case, rivers, training_paths
from solved_cases import dam, make_case, row, solve_case

import headwater
from headwater._inflows.checks import history_warnings
from headwater._inflows.choice import inflow_model

SAMPLINGS = ("moment-matching", "latin-hypercube", "sobol", "random")


def given(stds, mean=20, lag1=0.4, stages=3, **settings):
    names = "ABCDEF"[: len(stds)]
    rows = [
        row(name, month=month, mean=mean, std=std, lag1_correlation=lag1)
        for name, std in zip(names, stds, strict=True)
        for month in range(1, 13)
    ]
    return river_case(rows, names, {"inflows": settings}, "inflow_statistics", stages=stages)


def noise(case):
    return np.array([stage.noise for stage in inflow_model(case).process.stages])


@pytest.mark.parametrize("stds", [(3, 3), (3, 3, 3, 3), (3, 5, 3, 0, 0), (2, 3, 5)])
@pytest.mark.parametrize("correlation", [0, 0.5, 1, -0.25])
def test_rounding_does_not_change_the_openings(stds, correlation, monkeypatch):
    rng = np.random.default_rng(0)

    def rounded_otherwise(decompose):
        return lambda a, **options: decompose(a + 1e-15 * rng.normal(size=a.shape), **options)

    for sampling, count in (("moment-matching", 4), ("moment-matching", 12), ("sobol", 8)):
        case = given(stds, correlation=correlation, sampling=sampling, openings=count)
        plain = noise(case)
        with monkeypatch.context() as patch:
            for name in ("svd", "eigh", "qr"):
                patch.setattr(np.linalg, name, rounded_otherwise(getattr(np.linalg, name)))
            np.testing.assert_allclose(noise(case), plain, atol=1e-6)


@pytest.mark.parametrize("stds", [(6, 6, 6), (4, 5, 6)])
def test_names_and_order_do_not_change_the_optimum(stds):
    def optimum(names, order):
        plants = [dam(names[k], 1 + k, 20, max_storage_hm3=k) for k in order]
        rows = [
            row(names[k], month=m, mean=20, std=stds[k], lag1_correlation=0.3)
            for k in order
            for m in range(1, 13)
        ]
        settings = {"inflows": {"openings": 4, "correlation": 0.3}}
        case = make_case(
            stages=2, demand=110, hydros=plants, inflow_statistics=rows, settings=settings
        )
        return solve_case(case).optimum

    assert optimum("zyx", (0, 1, 2)) == pytest.approx(optimum("abc", (0, 1, 2)))
    assert optimum("bca", (2, 0, 1)) == pytest.approx(optimum("abc", (0, 1, 2)))


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_shrunk_spread_is_warned_of_with_both_figures(sampling):
    model = inflow_model(given([5], mean=1, lag1=0.5, openings=10, sampling=sampling))
    (warning,) = model.opening_warnings()
    stage, figure = re.search(
        r"deviation of \"A\" in stage (\d) .*? is ([\d.]+), against the 5 ", warning
    ).groups()
    simulated = training_paths(model.process, 40_000)[:, int(stage) - 1].std()
    assert float(figure) == pytest.approx(simulated, rel=0.03)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"stds": [5], "openings": 1}, "is 0, against the 5 given"),
        ({"stds": [8], "openings": 2, "sampling": "random", "stages": 12}, "the mean of"),
        ({"stds": [3, 4], "openings": 2}, "1.00, against 0.00"),
        ({"stds": [5], "lag1": 1}, "still 0, against the 5 given"),
    ],
)
def test_other_distortions_are_warned_of(case, words):
    (warning,) = inflow_model(given(**case)).opening_warnings()
    assert words in warning


@pytest.mark.parametrize("sampling", SAMPLINGS[:3])
def test_faithful_draws_get_no_warning(sampling):
    cases = (
        given([5, 0, 2], sampling=sampling, correlation=0.5, first_stage_known=True),
        given([5], mean=-10, sampling=sampling),
        given([5], mean=0, lag1=0.8, sampling=sampling),
        river_case(rivers(), changes={"inflows": {"sampling": sampling}}, start="2019-07"),
    )
    for model in map(inflow_model, cases):
        assert model.opening_warnings() == model.synthetic_warnings() == []


def test_a_run_warns_of_the_inflows_that_it_meets():
    case = given([5], mean=1, lag1=0).with_changes(
        ["simulation.inflows=synthetic", "training.iterations=1"]
    )
    with pytest.warns(headwater.HeadwaterWarning):
        openings, synthetic = headwater.run(case, report=False).summary["warnings"]
    assert "The inflow openings differ" in openings
    assert "is 4, against the 5 given" in synthetic


def test_sampling_the_history_of_listed_openings_is_warned_of():
    case = make_case(demand=1, hydros=[dam("h")], inflows={"h": [1]})
    assert history_warnings(case) == []
    case = case.with_changes("inflows.sampling=history")
    (warning,) = history_warnings(case)
    assert "no effect" in warning
    assert inflow_model(case).warnings == (warning,)
