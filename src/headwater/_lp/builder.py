"""Build a `StageLP` from named blocks of columns and rows.

A block is an array of indices, in which `ABSENT` marks what a stage does without. Terms on absent
rows or columns are dropped, so equations are written once for whole tables. Costs and bounds
broadcast to their block's shape, and may have one more axis in front: the variant.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from headwater._base.arrays import Flags, Floats, Ints
from headwater._lp.envelope import with_envelope
from headwater._lp.problem import Nonconvex, StageLP

ABSENT = -1
SHORT = "_short"  # ends the name of the block that `soften` adds

Shape = int | tuple[int, ...]


def pick(block: Ints, components: Ints) -> Ints:
    """Return `block[..., components]`, absent where a component is."""
    padding = np.full((*block.shape[:-1], 1), ABSENT)
    return np.concatenate([block, padding], axis=-1)[..., components]


class _Terms:
    """The entries of a sparse matrix; repeated ones add up."""

    def __init__(self) -> None:
        self._parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        row, column, value = np.broadcast_arrays(rows, columns, values)
        kept = (row != ABSENT) & (column != ABSENT) & (value != 0)
        self._parts.append((row[kept], column[kept], value[kept]))

    def entries(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, values = map(np.concatenate, zip(*self._parts, strict=True))
        self._parts = [(rows, columns, values)]
        return rows, columns, values

    def matrix(self, height: int, width: int) -> csc_array:
        rows, columns, values = self.entries()
        matrix = csc_array((values, (rows, columns)), shape=(height, width))
        matrix.eliminate_zeros()
        return matrix


class _Axis:
    """The columns or the rows: their named blocks, and their properties as [variant, index]."""

    def __init__(self, variants: int) -> None:
        self.blocks: dict[str, Ints] = {}
        self.count = 0
        self._variants = variants
        self._parts: dict[str, list[Floats]] = defaultdict(lambda: [np.empty((variants, 0))])

    def extend(self, name: str, shape: Shape, where: ArrayLike, **values: ArrayLike) -> Ints:
        if name in self.blocks:
            raise ValueError(f"the block {name!r} exists already")
        block = self.blocks[name] = np.full(shape, ABSENT)
        spread = np.empty((self._variants, *block.shape))
        spread[...] = where
        present = spread.any(axis=0)
        if count := np.count_nonzero(present):
            block[present] = np.arange(self.count, self.count + count)
            self.count += int(count)
            for key, value in values.items():
                spread[...] = value
                self._parts[key].append(spread[:, present])
        return block

    def __getitem__(self, key: str) -> Floats:
        parts = self._parts[key]
        if len(parts) > 1:
            parts[:] = [np.ascontiguousarray(np.concatenate(parts, axis=1))]
        return parts[0]


class StageBuilder:
    """Collects one stage's blocks. `columns` and `rows` hold those added so far, by name."""

    def __init__(self, states: int = 0, sites: int = 0, variants: int = 1) -> None:
        self._columns, self._rows = _Axis(variants), _Axis(variants)
        self.columns, self.rows = self._columns.blocks, self._rows.blocks
        self.constant = np.zeros(variants)
        self._terms, self._state_terms, self._inflow_terms = _Terms(), _Terms(), _Terms()
        self._state_columns = np.full(states, ABSENT)
        self._sites = sites
        self._easing: dict[str, int] = {}
        self._nonconvex: Nonconvex | None = None
        self.pairs = np.empty((2, 0), np.int64)

    def add_columns(
        self,
        name: str,
        shape: Shape,
        *,
        upper: ArrayLike,
        lower: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        size: ArrayLike = np.inf,
        preference: ArrayLike = 0.0,
        integer: bool = False,
        lazy: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Ints:
        """Add columns `where` it holds in any variant. A size is cut down to the larger bound."""
        return self._columns.extend(
            name, shape, where,
            lower=lower, upper=upper, cost=cost, size=size, preference=preference, integer=integer,
            lazy=lazy,
        )  # fmt: skip

    def add_rows(
        self,
        name: str,
        shape: Shape,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        lazy_family: Ints | None = None,
        where: ArrayLike = True,
    ) -> Ints:
        """Add rows `where` it holds in any variant. Those that seldom bind get a `lazy_family`."""
        family = -1 if lazy_family is None else lazy_family + (len(self.rows) << 32)
        return self._rows.extend(name, shape, where, lower=lower, upper=upper, family=family)

    def add_equations(
        self, name: str, shape: Shape, equal: ArrayLike = 0.0, *, where: ArrayLike = True
    ) -> Ints:
        """Add rows whose two bounds are `equal`."""
        return self.add_rows(name, shape, lower=equal, upper=equal, where=where)

    def add_terms(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add value x column to each row. The three broadcast together."""
        self._terms.add(rows, columns, values)

    def add_state_terms(self, rows: ArrayLike, states: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add value x incoming state to each row's bounds, that is, to its right-hand side."""
        self._state_terms.add(rows, states, values)

    def add_inflow_terms(self, rows: ArrayLike, sites: ArrayLike, values: ArrayLike) -> None:
        """Add value x inflow to each row's bounds."""
        self._inflow_terms.add(rows, sites, values)

    def hold_states(self, states: Ints, columns: Ints) -> None:
        """Name the columns that hold these states at the stage's end."""
        self._state_columns[states[states != ABSENT]] = columns[states != ABSENT]

    def ease(self, name: str, direction: int) -> None:
        """Name the direction in which a block of rows is less scarce, for duals on a step."""
        self._easing[name] = direction

    def bounds(self, block: Ints) -> tuple[Floats, Floats]:
        """Return the widest bounds of a block of columns over the variants, and 0 where absent."""
        lower, upper = self._columns["lower"].min(axis=0), self._columns["upper"].max(axis=0)
        return np.append(lower, 0.0)[block], np.append(upper, 0.0)[block]

    def exclude(self, pairs: Ints) -> None:
        """Let only one column of each of the pairs [2, pair] be above 0, which no LP can say."""
        self.pairs = np.hstack([self.pairs, pairs[:, (pairs != ABSENT).all(axis=0)]])

    def require(self, roots: Ints, squares: Ints) -> None:
        """Add curves to the pairs. All later rows are their outline; without any, their hull is."""
        present, pairs = roots != ABSENT, self.pairs
        if present.any() or pairs.size:
            first, gains = np.array([self._rows.count]), np.ones(present.sum())
            self._nonconvex = Nonconvex(roots[present], squares[present], gains, pairs, first)

    def soften(self, name: str, price: ArrayLike, where: ArrayLike = True) -> None:
        """Let a block's columns fall from their lower bounds to 0 at a price, with no new row.

        Each gets a mirror image in the block `name + SHORT`, which undoes it in the cost and in
        every row, later ones too. What the column stands for is then the column less its image.
        """
        block = self.columns[name]
        if (block == ABSENT).all():
            return
        lower, cost = self._columns["lower"][:, block], self._columns["cost"][:, block]
        needed = (block != ABSENT) & (lower > 0) & np.asarray(where)
        if needed.any():
            self.add_columns(
                name + SHORT, block.shape,
                upper=np.maximum(lower, 0), cost=np.asarray(price) - cost, preference=-1,
                where=needed,
            )  # fmt: skip

    def extent(self, rows: Ints) -> tuple[Floats, Floats]:
        """Return each row's usual magnitude, and the most its terms so far can miss a bound by.

        States and inflows are left out.
        """
        bounds = np.abs(np.concatenate([self._rows["lower"], self._rows["upper"]]))
        usual = np.append(np.where(np.isfinite(bounds), bounds, 0).max(axis=0), 0.0)
        row, column, value = self._terms.entries()
        most = usual + np.bincount(row, np.abs(value) * self._reach()[column], len(usual))
        np.maximum.at(usual, row, np.abs(value) * self._sizes()[column])
        return usual[rows], np.asarray(most[rows], float)

    def relieve(
        self, name: str, rows: Ints, sign: float, price: ArrayLike, where: ArrayLike = True
    ) -> Ints:
        """Add a slack that can always satisfy these rows, which must have all their other terms."""
        usual, most = self.extent(rows)
        slack = self.add_columns(
            name, rows.shape,
            upper=2 * most + 1, cost=price, size=usual, preference=-1,
            where=(rows != ABSENT) & np.asarray(where),
        )  # fmt: skip
        self.add_terms(rows, slack, sign)
        return slack

    def build(self) -> StageLP:
        """Return the finished stage."""
        self._mirror_terms()
        if self._nonconvex is None and self.pairs.size:
            self.require(*self.pairs[:, :0])
        columns, rows = self._columns, self._rows
        self._require(np.isfinite(columns["cost"]), "a cost that is not finite")
        self._require(np.isfinite(self._reach()), "a bound that is not finite")
        self._require(columns["lower"] <= columns["upper"], "crossed bounds")
        if (nonconvex := self._nonconvex) is not None:
            outline = np.arange(nonconvex.outline[0], rows.count)
            is_linear = len(outline) and not columns["integer"].any()
            nonconvex = None if is_linear else replace(nonconvex, outline=outline)
        lp = StageLP(
            matrix=self._terms.matrix(rows.count, columns.count),
            cost=columns["cost"],
            constant=self.constant,
            lower=columns["lower"],
            upper=columns["upper"],
            row_lower=rows["lower"],
            row_upper=rows["upper"],
            state_matrix=self._state_terms.matrix(rows.count, len(self._state_columns)),
            inflow_matrix=self._inflow_terms.matrix(rows.count, self._sites),
            state_columns=self._state_columns,
            size=self._sizes(),
            preference=columns["preference"][0],
            integer=columns["integer"][0] != 0,
            lazy_rows=rows["family"][0].astype(np.int64),
            lazy_columns=columns["lazy"][0] != 0,
            columns=self.columns,
            rows=self.rows,
            easing=self._easing,
            nonconvex=nonconvex,
        )
        return lp if nonconvex is None or len(nonconvex.outline) else with_envelope(lp)

    def _reach(self) -> Floats:
        bounds = np.maximum(np.abs(self._columns["lower"]), np.abs(self._columns["upper"]))
        return np.asarray(bounds.max(axis=0))

    def _sizes(self) -> Floats:
        sizes = np.minimum(self._columns["size"].max(axis=0), self._reach())
        return np.where(sizes > 0, sizes, 1.0)

    def _mirror_terms(self) -> None:
        image = np.full(self._columns.count + 1, ABSENT)
        for name, block in self.columns.items():
            if name + SHORT in self.columns:
                image[block] = self.columns[name + SHORT]
        rows, columns, values = self._terms.entries()
        self._terms.add(rows, image[columns], -values)

    def _require(self, holds: Flags, fault: str) -> None:
        if not holds.all():
            column = np.argwhere(~holds)[0, -1]
            name = next(name for name, block in self.columns.items() if column in block)
            raise ValueError(f"a column of the block {name!r} has {fault}")
