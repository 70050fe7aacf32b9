import tracemalloc

import numpy as np
import pandas as pd
import pytest
import reported
from hypothesis import given
from hypothesis import strategies as st

from headwater._results.statistics import samples as samples_module
from headwater._results.statistics.estimates import DURATION_SHARES, describe, duration_curve
from headwater._results.statistics.samples import Samples

LEVELS = {"min": 0, "p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "max": 1}


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40))
def test_percentiles_are_those_of_numpy(values):
    expected = [np.mean(values), *np.quantile(values, list(LEVELS.values()))]
    assert describe(np.array([values]))[:, 0] == pytest.approx(expected, abs=1e-5)


def test_a_duration_curve_weighs_blocks_by_their_hours():
    prices = np.array([[900.0, 500.0], [10.0, 20.0]])  # [block, scenario]
    curve = dict(zip(DURATION_SHARES, duration_curve(prices, np.array([10.0, 90.0])), strict=True))
    assert [curve[share] for share in (0, 0.04, 0.06, 0.11, 0.5, 0.6, 1)] == [
        900,
        900,
        500,
        20,
        20,
        10,
        10,
    ]


@pytest.mark.parametrize("batches", [[7], [1, 1, 5], [4, 3]])
def test_samples_come_back_whole_whatever_the_batches(tmp_path, monkeypatch, batches):
    monkeypatch.setattr(samples_module, "_CHUNK_BYTES", 400)  # two components at a time, on disk
    values = np.random.default_rng(1).random((7, 3, 5))
    samples = Samples(tmp_path)
    for part in np.split(values, np.cumsum(batches)[:-1]):
        samples.add(("a", "x"), part)
        samples.add(("b", "x"), -part)
    chunks = list(samples.chunks(("a", "x")))
    samples.close()
    assert [len(chunk) for chunk in chunks] == [2, 2, 1]
    assert np.array_equal(np.concatenate(chunks), values.T)
    assert list(tmp_path.iterdir()) == []


def test_memory_does_not_grow_with_the_scenarios(tmp_path, monkeypatch):
    monkeypatch.setattr(samples_module, "_CHUNK_BYTES", 200_000)

    def peak(batches):
        samples = Samples(tmp_path)
        tracemalloc.start()
        for _ in range(batches):
            samples.add(("a", "x"), np.ones((20, 12, 100)))
        assert sum(describe(chunk)[0].sum() for chunk in samples.chunks(("a", "x"))) == 1200
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        samples.close()
        return most

    assert peak(50) < 1.5 * peak(5)


@pytest.mark.parametrize(("by", "folder"), [("month", "monthly"), ("year", "yearly")])
@pytest.mark.parametrize(
    ("table", "quantity", "rule"),
    [
        ("buses", "price_per_mwh", "by hours"),
        ("thermals", "generation_mw", "by hours"),
        ("thermals", "emissions_t", "sum"),
        ("energy_reservoirs", "storage_gwh", "last"),
        ("costs", "cost", "sum"),
    ],
)
def test_csv_statistics_agree_with_pandas_on_the_tables(by, folder, table, quantity, rule):
    results = reported.weekly()
    rows = results.table(table).astype({"name": str})
    rows = rows.assign(year=rows["date"].dt.year, month=rows["date"].dt.month)
    keys = ["name", "year", "month"] if by == "month" else ["name", "year"]
    if rule == "by hours":
        sums = rows.assign(area=rows[quantity] * rows["hours"]).groupby([*keys, "scenario"])
        values = sums["area"].sum() / sums["hours"].sum()
    else:
        values = rows.groupby([*keys, "scenario"])[quantity].agg(rule)
    groups = values.groupby(keys)
    expected = pd.DataFrame(
        {"mean": groups.mean()} | {name: groups.quantile(level) for name, level in LEVELS.items()}
    )
    for found in (
        pd.read_csv(results.path / "statistics" / folder / f"{table}.csv"),
        results.statistics(table, by),
    ):
        found = (
            found[found["quantity"] == quantity].astype({"name": str}).set_index(keys).sort_index()
        )
        assert list(found.index) == list(expected.index)
        assert found[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-7)


def test_totals_are_summed_before_percentiles_are_taken():
    results = reported.small("cascade")
    rows = results.table("hydros").drop_duplicates(["scenario", "stage", "name"])
    total = rows.groupby(["stage", "scenario"])["storage_hm3"].sum()
    found = results.statistics("totals", "stage").query("quantity == 'hydros.storage_hm3'")
    assert found["p25"].tolist() == pytest.approx(total.groupby("stage").quantile(0.25).tolist())
