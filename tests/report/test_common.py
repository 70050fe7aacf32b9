import json
from datetime import date

import numpy as np
import pytest

from headwater._report.common.charts import fan_of, figure, line
from headwater._report.common.packing import pack
from headwater._report.common.words import listed, money, number, percent, spans
from headwater._report.run.diagrams import spread_out


def test_numbers_read_as_people_write_them():
    assert [number(value) for value in (0, 1234567.8, 12.3456, -0.5, 100.0)] == [
        "0",
        "1,234,568",
        "12.35",
        "-0.5",
        "100",
    ]
    assert money(245.34e6, "USD") == "245.3 million USD"
    assert money(-2e9) == "-2 billion"
    assert [percent(share) for share in (0, 1e-7, 0.005, 0.125, 0.9999, 1)] == [
        "0%",
        "<0.01%",
        "0.5%",
        "12.5%",
        ">99.9%",
        "100%",
    ]
    assert spans([1, 2, 3, 7, 9, 10]) == "1–3, 7, 9–10"
    assert [listed("abcde"[:size]) for size in (1, 3, 5)] == [
        "a",
        "a, b and c",
        "a, b, c and 2 more",
    ]


def test_packed_figures_hold_no_markup_and_share_their_arrays():
    days = [date(2024, month, 1) for month in range(1, 13)]
    views = [figure([line(list(days), np.full(12, k, float), "</script><b>")]) for k in range(3)]
    text = pack(views)
    assert "<" not in text
    assert text.count("2024-05-01") == 1
    assert json.loads(text)["value"][0]["data"][0]["name"] == "&lt;/script&gt;&lt;b&gt;"


def test_a_fan_without_spread_is_one_line():
    assert len(fan_of([1, 2], np.ones((5, 2)))) == 1
    assert len(fan_of([1, 2], np.arange(10.0).reshape(5, 2))) == 6


@pytest.mark.parametrize(
    ("size", "edges"),
    [
        (2, [(0, 1)]),
        (6, [(0, leaf) for leaf in range(1, 6)]),
        (7, [(0, 1), (1, 2), (2, 0), (3, 4), (3, 4)]),
    ],
    ids=["pair", "star", "loop, twins and islands"],
)
def test_a_network_is_laid_out_with_its_nodes_apart(size, edges):
    points = spread_out(size, edges)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert distances[~np.eye(size, dtype=bool)].min() > 0.5
    assert max(distances[edge] for edge in edges) < 1.5
