import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array

from headwater._lp.highs.api import load_model, new_highs, solve_checked


class Doubtful:
    """A real solver whose first runs end badly."""

    def __init__(self, bad_runs, status):
        self.highs, self.bad_runs, self.status, self.runs, self.cleared = (
            new_highs(),
            bad_runs,
            status,
            0,
            0,
        )
        one = np.ones(1)
        load_model(self.highs, csc_array([[1e-10]]), one, (0 * one, 1e12 * one), (one, one))

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def run(self):
        self.runs += 1
        self.highs.run()

    def clearSolver(self):  # noqa: N802
        self.cleared += 1
        self.highs.clearSolver()

    def getModelStatus(self):  # noqa: N802
        return self.status if self.runs <= self.bad_runs else self.highs.getModelStatus()

    def getInfoValue(self, name):  # noqa: N802
        infeasible = self.runs <= self.bad_runs and self.status == highspy.HighsModelStatus.kOptimal
        return (
            (None, highspy.kSolutionStatusInfeasible)
            if infeasible
            else self.highs.getInfoValue(name)
        )


@pytest.mark.parametrize("status", ["kOptimal", "kUnknown"])
def test_a_doubtful_solve_is_tried_again_from_cold_and_never_trusted(status):
    once, always = (Doubtful(runs, getattr(highspy.HighsModelStatus, status)) for runs in (1, 99))
    assert solve_checked(once)
    assert once.cleared == 1
    assert not solve_checked(always)
    assert always.getOptionValue("primal_feasibility_tolerance")[1] == 1e-9


def test_tiny_entries_are_not_dropped():
    solver = Doubtful(0, None)
    assert solve_checked(solver)
    assert solver.getObjectiveValue() == pytest.approx(1e10)
