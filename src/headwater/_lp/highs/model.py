"""The LP that a HiGHS object holds, as arrays."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import block_array, csc_array
from scipy.sparse.csgraph import connected_components

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.highs.api import load_model, new_highs


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise cost x, within the bounds of the columns and of the rows."""

    matrix: csc_array
    cost: Floats
    bounds: Floats  # [lower or upper, column]
    row_bounds: Floats

    @classmethod
    def of(cls, highs: highspy.Highs) -> "Model":
        """Copy a solver's LP, without its constant."""
        highs.ensureColwise()
        lp = highs.getLp()
        entries, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
        return cls(
            csc_array((entries.value_, entries.index_, entries.start_), shape),
            np.array(lp.col_cost_),
            np.array([lp.col_lower_, lp.col_upper_]),
            np.array([lp.row_lower_, lp.row_upper_]),
        )

    def part(self, columns: Ints, rows: Ints) -> "Model":
        """Return the LP of some columns and rows."""
        matrix = csc_array(self.matrix[:, columns][rows])
        return Model(matrix, self.cost[columns], self.bounds[:, columns], self.row_bounds[:, rows])

    def solver(self, integer: Flags | None = None, **options: bool | float | str) -> highspy.Highs:
        """Return a new solver that holds it."""
        highs, (lower, upper), (row_lower, row_upper) = (
            new_highs(**options),
            self.bounds,
            self.row_bounds,
        )
        load_model(highs, self.matrix, self.cost, (lower, upper), (row_lower, row_upper), integer)
        return highs


def components(matrix: csc_array) -> Ints:
    """Label the columns, and after them the rows, so that those joined by entries are alike."""
    graph = block_array([[None, matrix.T], [matrix, None]])
    return np.asarray(connected_components(graph, directed=False)[1])
