"""Extra stages with rows of their own."""

import pytest
from solved_cases import by_stage, make_case, plant

from headwater._model.core.series import by_stage as values_of


def demands(rows, **horizon):
    case = make_case(
        stages=12,
        demand=0,
        thermals=[plant("T", 10)],
        horizon={"extra_stages": 30, **horizon},
        series={"loads.demand_mw": by_stage(A=list(range(rows)))},
    )
    return values_of(case, "loads", "demand_mw")[12:, 0].tolist()


def test_rows_past_the_reported_stages_count_only_when_asked_for():
    assert demands(24) == ([*range(12)] * 3)[:30]


@pytest.mark.parametrize(
    ("rows", "year"),
    [(12, [*range(12)]), (15, [12, 13, 14, *range(3, 12)]), (24, [*range(12, 24)])],
)
def test_later_stages_repeat_the_latest_rows_of_their_month(rows, year):
    assert demands(rows, extra_rows=True) == (year * 3)[:30]
