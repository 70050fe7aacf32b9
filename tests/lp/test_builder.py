"""Named blocks become the arrays of a stage."""

import numpy as np
import pytest

from headwater._lp.builder import ABSENT, SHORT, StageBuilder


def test_terms_on_absent_rows_and_columns_are_dropped_and_repeats_add_up():
    builder = StageBuilder()
    columns = builder.add_columns("x", 3, upper=[1, 2, 3], where=[True, False, True])
    rows = builder.add_equations("r", 2, 5.0, where=[False, True])
    builder.add_terms(rows[:, None], columns, [10, 20, 30])
    builder.add_terms(rows[1], columns[0])
    lp = builder.build()
    assert lp.columns["x"].tolist() == [0, ABSENT, 1]
    assert lp.matrix.toarray().tolist() == [[11, 30]]
    assert lp.upper.tolist() == [[1, 3]]


def test_a_column_that_one_variant_needs_is_in_all_of_them():
    builder = StageBuilder(variants=2)
    upper = np.array([[0.0, 0.0], [4.0, 0.0]])
    builder.add_columns("x", 2, upper=upper, cost=7, where=upper > 0)
    lp = builder.build()
    assert (lp.upper.tolist(), lp.cost.tolist(), lp.size.tolist()) == ([[0], [4]], [[7], [7]], [4])


def test_an_image_undoes_a_softened_column_also_in_later_rows():
    builder = StageBuilder()
    columns = builder.add_columns("x", 2, lower=[3, 0], upper=9, cost=2)
    builder.soften("x", 100)
    builder.add_terms(builder.add_equations("r", 1), columns, [5, 6])
    lp = builder.build()
    assert lp.columns["x" + SHORT].tolist() == [2, ABSENT]
    assert lp.matrix.toarray().tolist() == [[5, 6, -5]]
    assert (lp.cost[0, 2], lp.upper[0, 2]) == (98, 3)


def test_a_slack_has_room_for_the_worst_violation_and_the_size_of_its_row():
    builder = StageBuilder()
    rows = builder.add_equations("r", 1, -10.0)
    builder.add_terms(rows, builder.add_columns("x", 1, upper=1e6, size=20), 3.0)
    slack = builder.relieve("slack", rows, -1.0, 1.0)
    lp = builder.build()
    assert lp.upper[0, slack] > 3e6 + 10
    assert lp.size[slack] == 60


@pytest.mark.parametrize("values", [{"upper": np.inf}, {"upper": -1}, {"upper": 1, "cost": np.nan}])
def test_a_column_that_no_solver_can_take_is_named(values):
    builder = StageBuilder()
    builder.add_columns("good", 2, upper=1)
    builder.add_columns("bad", 2, **values)
    with pytest.raises(ValueError, match="'bad'"):
        builder.build()
