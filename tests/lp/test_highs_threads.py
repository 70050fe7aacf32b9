"""Headwater shares a process with the user's own use of HiGHS."""

import highspy
import pytest
from commands import exactly, optimum, small
from scipy.optimize import linprog

import headwater


def own_solves(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(2, 5)
    highs.changeColCost(0, 3)
    assert highs.run() == highspy.HighsStatus.kOk
    return highs.getObjectiveValue(), linprog([3], bounds=[(2, 5)]).fun


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "settings", [{"training__method": "extensive"}, {"training__solver": "highs", **exactly(40)}]
)
def test_other_thread_counts_work_before_and_after(settings, workers):
    for _ in range(2):
        assert own_solves(threads=3) == (6, 6)
        policy = headwater.train(small("plain", **settings), workers=workers)
        assert policy.lower_bound == pytest.approx(optimum("plain"))
