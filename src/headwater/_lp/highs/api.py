"""HiGHS, set up and checked the same way wherever it is used."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats

_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 1e-7,
}
_RETRIES: tuple[dict[str, str | float], ...] = (
    {"presolve": "off"},
    {"presolve": "on", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
    {"solver": "ipm", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7},
)


def new_highs(**options: bool | int | float | str) -> highspy.Highs:
    """Return a silent, single-threaded solver with tight tolerances."""
    highs = highspy.Highs()
    for name, value in {**_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def load_model(
    highs: highspy.Highs,
    matrix: csc_array,
    cost: Floats,
    bounds: tuple[Floats, Floats],
    row_bounds: tuple[Floats, Floats],
    integer: Flags | None = None,
) -> None:
    """Replace the solver's model with: minimise cost x, within the column and row bounds."""
    rows, columns = matrix.shape
    integrality = np.zeros(columns, np.int32) if integer is None else integer.astype(np.int32)
    highs.passModel(
        columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), 0.0, cost, *bounds, *row_bounds,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integrality,
    )  # fmt: skip


def solve_checked(highs: highspy.Highs) -> bool:
    """Solve, retrying cold with other settings; say whether the answer can be trusted."""
    _run(highs)
    if _is_optimal(highs):
        return True
    for options in _RETRIES:
        usual = {name: highs.getOptionValue(name)[1] for name in options}
        highs.clearSolver()
        for name, value in options.items():
            highs.setOptionValue(name, value)
        _run(highs)
        solved = _is_optimal(highs)
        for name, value in usual.items():
            highs.setOptionValue(name, value)
        if solved:
            return True
    return False


def _run(highs: highspy.Highs) -> None:
    """Solve on a scheduler of our own, and leave none behind.

    HiGHS keeps a scheduler for each calling thread, and refuses any thread count but the one that
    it began with: ours after the caller's own solves, and theirs after ours. Despite its name the
    reset concerns this thread alone, and it takes about a microsecond.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _is_optimal(highs: highspy.Highs) -> bool:
    """HiGHS can call an infeasible point optimal, so both statuses count."""
    feasible = highs.getInfoValue("primal_solution_status")[1] == highspy.kSolutionStatusFeasible
    return bool(feasible and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
