"""Concave curves that value what is left in a lake, or the stored energy, at the end."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from headwater._case.stores import curves_of, segment_ends
from headwater._model import horizon_end
from headwater._model.core.component import Component
from headwater._model.core.stage import StageModel
from headwater._model.hydro.stored import Stored

_TABLE = "end_values"


class EndValues(Component):
    """The values fall as a store fills, so its segments fill from the bottom."""

    table = _TABLE
    costs: ClassVar = {_TABLE: "end_value"}

    def build(self, stage: StageModel) -> None:
        """Add `sum of a curve's segments <= stored - least`, at the cost `-value x segment`.

        What must stay in the store earns nothing. A charge adds `value x the segment's length`.
        """
        if not horizon_end.is_last(stage):
            return
        lp, stored, count = stage.lp, self._stored, len(self.members)
        (least, most), ends = stored.range(stage), segment_ends(self.members)
        starts, leader = np.zeros(count), np.zeros(count, np.int64)
        for curve in curves_of(self.case.tables):
            starts[curve[1:]], leader[curve] = ends[curve[:-1]], curve[0]
        # The top segment outlasts the store, so that a full one still has its value.
        lengths = (np.minimum(ends, 2 * most) - np.maximum(starts, least)).clip(0)
        values = stored.unit_prices(_TABLE, "value")[stage.index]
        segments = lp.add_columns(_TABLE, count, upper=lengths, cost=-values, where=lengths > 0)
        rows = lp.add_rows(
            _TABLE, count,
            upper=stored.constant(stage.index) - least, where=leader == np.arange(count),
        )  # fmt: skip
        lp.add_terms(rows[leader], segments)
        stored.add_terms(stage, rows, -np.ones(count))
        charges = np.array(self.members.texts["counts_as"]) == "charge"
        charges &= stored.applies(stage.index)
        lp.constant += values[charges] @ (ends - np.maximum(starts, least)).clip(0)[charges]

    @cached_property
    def _stored(self) -> Stored:
        return Stored(self.case, _TABLE)
