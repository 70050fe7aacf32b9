"""The report's account of pressures, against networks solved by hand."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pytest
import reported
from browser import open_page
from pytest import approx
from solved_cases import by_stage, make_case, row

import headwater
from headwater._report.run.data import Run
from headwater._report.run.gas_network import gas_network
from headwater._report.run.pressure_limits import limits_reached, pressure_findings
from headwater._results.statistics.links import describe_links
from headwater._results.statistics.pressures import PressureBatch
from headwater._results.statistics.store import load_statistics

CITY = reported.HOSTILE["city"]


def pipe(name, start, end, k, most=1e4, **cells):
    return row(name, start=start, end=end, weymouth=k, max_dam3_per_day=most, **cells)


def network(limits, pipes, demands, segments=8, **more):
    """Gas costs 10 at the first node, and a shortage costs 1,000 at the last."""
    first, *_, last = limits
    return make_case(
        gas_nodes=[row(n, min_pressure_bar=a, max_pressure_bar=b) for n, (a, b) in limits.items()],
        pipelines=pipes,
        gas_supplies=[row("well", node=first, max_dam3_per_day=1e4, cost_per_dam3=10)],
        gas_demands=[row("homes", node=last, shortage_cost_per_dam3=1000)],
        series={"gas_demands.demand_dam3_per_day": demands},
        settings={"gas": {"segments": segments}},
        **{"hours": (24,)} | more,
    )


@cache
def boosted():
    """A station, then a pipe that carries 2 sqrt(50² - 30²) = 80: too little in February's peak."""
    limits = {"field": (20, 40), "station": (0, 50), CITY: (30, 50)}
    pipes = [
        pipe("boost", "field", "station", 100, compressor=True),
        pipe("main", CITY, "station", 4, min_dam3_per_day=-1e4),  # drawn against its flow
    ]
    demands = {"stage": [1, 1, 2, 2], "block": ["b0", "b1"] * 2, "homes": [60, 40, 100, 40]}
    return reported.finish(network(limits, pipes, demands, stages=2, hours=(6, 18)))


def reached(results):
    return {(limit.name, limit.kind): limit for limit in limits_reached(results._stats)}


def test_a_ceiling_that_binds_is_told_from_one_where_the_pressure_rests():
    limits = reached(boosted())
    shares = {key: (limit.share_at, limit.share_binds) for key, limit in limits.items()}
    assert shares == {
        ("station", "ceiling"): approx((1, 6 / 48)),
        (CITY, "floor"): approx((6 / 48, 6 / 48)),
        ("field", "ceiling"): approx((1, 0)),
    }
    # Q = 2 sqrt(inlet² - outlet²), so a bar at either end moves 4 p / Q, each worth 990.
    for key, bar in ((("station", "ceiling"), 50), ((CITY, "floor"), 30)):
        assert (limits[key].price_rise, limits[key].saving) == approx(
            (990, 990 * 4 * bar / 80), 0.1
        )


def test_along_a_chain_the_price_rises_add_up_and_a_bar_saves_what_a_second_run_does():
    def chain(floor):
        limits = {"A": (0, 50), "B": (0, 50), "C": (floor, 50)}
        pipes = [pipe("AB", "A", "B", 9), pipe("BC", "B", "C", 16)]
        return reported.finish(network(limits, pipes, by_stage(homes=[500]), segments=30))

    tight, eased = chain(30), chain(29.9)
    saved = tight.summary["expected_cost"]["mean"] - eased.summary["expected_cost"]["mean"]
    limits = reached(tight)
    assert set(limits) == {("A", "ceiling"), ("C", "floor")}
    assert [limit.price_rise for limit in limits.values()] == approx([990, 990])
    assert limits["C", "floor"].saving == approx(saved / 0.1, rel=0.05)


@pytest.mark.parametrize(("ratio", "rise"), [(1.5, 990), (2.0, 600)])
def test_a_price_rise_is_followed_through_a_station_only_at_its_largest_ratio(ratio, rise):
    limits = {"A": (0, 50), "B": (0, 50), "C": (0, 70), "D": (30, 70)}
    case = network(limits, [pipe(e, *e, 4) for e in ("AB", "BC", "CD")], by_stage(homes=[99]))
    pipes = case.tables["pipelines"]
    pipes = replace(
        pipes, numbers=pipes.numbers | {"max_ratio": np.array([[[[np.nan, ratio, np.nan]]]])}
    )

    def table(names, **columns):
        return pa.table({"name": pa.array(names).dictionary_encode(), **columns})

    tables = {
        "gas_nodes": table(
            list(limits),
            pressure_bar=[50, 32, 48, 30],
            price_per_dam3=[10, 400, 400, 1000],
            pressure_value_per_bar2_day=[10, 0, 0, -16],
        ),
        "pipelines": table(
            pipes.names, flow_dam3_per_day=[75] * 3, congestion_per_dam3=[390, 0, 600]
        ),
    }
    case = replace(case, tables=case.tables | {"pipelines": pipes})
    found = dict(PressureBatch(case, tables, np.array([[24.0]])).quantities())
    assert found["floor_price_rise_per_dam3"].ravel() == approx([0, 0, 0, rise])


def test_a_pipe_that_is_full_is_not_blamed_on_pressure():
    pipes = [pipe("AB", "A", "B", 4, most=50)]
    results = reported.finish(network({"A": (0, 50), "B": (30, 50)}, pipes, by_stage(homes=[100])))
    assert results.table("pipelines")["congestion_per_dam3"].to_numpy() == approx(990)
    assert pressure_findings(Run.of(results))[0].value == "No limit binds"


def test_the_profile_shows_the_tightest_block_from_the_supply_to_the_demand():
    profile = headwater.figures(boosted())[f"gas_pressure_profile/To {CITY}"]
    traces = {trace.name: trace for trace in profile.data}
    assert profile.layout.xaxis.ticktext[:2] == ("field", "station")
    assert profile.layout.annotations[0].text == "Feb 2024, block b0"
    assert traces["Pressure"].y == approx((40, 50, 30))
    assert traces["Allowed range"].base == approx((20, 0, 30))
    assert traces["Compressor"].y[:2] == approx((40, 50))
    assert (traces["Ceiling binds"].x, traces["Floor binds"].x) == ((1,), (2,))


def test_results_without_the_record_of_limits_give_their_mean_pressures(tmp_path):
    folder = shutil.copytree(boosted().path, tmp_path / "old")
    stats = load_statistics(folder)
    for key in [k for k in stats.arrays if any(w in k for w in ("tightest", "floor", "ceiling"))]:
        del stats.arrays[key]
    del stats.system["links"], stats.system["blocks"]
    stats.save(folder)
    charts = headwater.figures(folder)
    traces = {trace.name: trace for trace in charts["gas_pressure_profile"].data}
    assert traces["Pressure"].y == approx(tuple(stats.average("gas_nodes", "pressure_bar")))
    assert "Compressor" in traces
    assert not any("binds" in trace.name for trace in charts["gas_network"].data)


@pytest.mark.parametrize(
    ("flags", "numbers", "symbol"),
    [
        ({"regulator": True}, {}, "Regulator"),
        ({"valve": True}, {}, "Valve"),
        ({"valve": True, "closed": True}, {}, "Closed"),
        ({}, {"max_ratio": 1.5}, "Compressor"),
        ({}, {"length_km": 80, "diameter_mm": 500}, None),
    ],
)
def test_the_drawing_tells_equipment_apart(flags, numbers, symbol):
    case = network({"A": (0, 50), "B": (30, 50)}, [pipe("AB", "A", "B", 4)], by_stage(homes=[9]))
    run, table = Run.of(reported.finish(case)), case.tables["pipelines"]
    numbers = {k: np.full((1, 1, 1, 1), v) for k, v in (numbers | {"weymouth": np.nan}).items()}
    flags = {name: np.array([value]) for name, value in flags.items()}
    table = replace(table, flags=table.flags | flags, numbers=table.numbers | numbers)
    run.stats.system["links"] = describe_links(
        replace(case, tables=case.tables | {"pipelines": table})
    )
    traces = gas_network(run).views[""]["data"]
    drawn = {trace["name"] for trace in traces} & {"Regulator", "Valve", "Closed", "Compressor"}
    assert drawn == {symbol} - {None}
    assert traces[0]["line"]["dash"] == ("dot" if symbol == "Closed" else "solid")
    assert ("Length: 80 km" in traces[1]["hovertext"][0]) == (symbol is None)


def test_in_a_browser_the_limits_are_named_as_text():
    with open_page(boosted().path / "report.html") as page:
        sentence = f"The floor of 30\u00a0bar at {CITY} binds in 12.5% of hours."
        assert sentence in page.inner_text("#findings")
        assert "field reaches its ceiling at no cost" in page.inner_text("main")
        for title, words in (("Gas network", "floor binds 12.5%"), ("Pressure along", "+10")):
            labels = page.locator("figure", has_text=title).locator("text").all_text_contents()
            assert CITY in " ".join(labels)
            assert words in " ".join(labels)
        assert page.locator("main img").count() == 0
