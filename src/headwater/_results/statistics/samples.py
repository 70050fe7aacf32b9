"""Every scenario's values, kept on disk so that exact percentiles need little memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from headwater._base.arrays import Floats

Key = tuple[str, str]  # table, quantity

_CHUNK_BYTES = 8 << 20


class Samples:
    """A store that is written by batches of scenarios, and read a few components at a time."""

    def __init__(self, folder: Path) -> None:
        # The file lies beside the results, because /tmp is often in memory. It has no name, so
        # it disappears even if the process is killed.
        self._file = tempfile.SpooledTemporaryFile(_CHUNK_BYTES, dir=str(folder))  # noqa: SIM115
        self._end = 0
        self._shapes: dict[Key, tuple[int, int]] = {}  # components, steps
        self._batches: dict[Key, list[tuple[int, int]]] = {}  # offset, scenarios

    def __contains__(self, key: Key) -> bool:
        return key in self._shapes

    def __iter__(self) -> Iterator[Key]:
        return iter(self._shapes)

    def add(self, key: Key, values: Floats) -> None:
        """Append a batch given as [scenario, step, component]."""
        transposed = np.ascontiguousarray(values.T, dtype=np.float64)
        if self._shapes.setdefault(key, transposed.shape[:2]) != transposed.shape[:2]:
            raise ValueError(f"{key} changed shape between batches")
        self._batches.setdefault(key, []).append((self._end, len(values)))
        self._file.seek(self._end)
        self._end += self._file.write(transposed.data.cast("B"))

    def chunks(self, key: Key) -> Iterator[Floats]:
        """Yield [component, step, scenario] for the components in order, at least one at a time."""
        components, steps = self._shapes[key]
        scenarios = sum(size for _, size in self._batches[key])
        most = max(1, _CHUNK_BYTES // (8 * steps * scenarios))
        for first in range(0, components, most):
            taken = min(most, components - first)
            parts = []
            for offset, size in self._batches[key]:
                self._file.seek(offset + 8 * first * steps * size)
                part = np.frombuffer(self._file.read(8 * taken * steps * size))
                parts.append(part.reshape(taken, steps, size))
            yield np.concatenate(parts, axis=2)

    def each(self, key: Key) -> Iterator[Floats]:
        """Yield [step, scenario] for each component."""
        for chunk in self.chunks(key):
            yield from chunk

    def total(self, table: str, column: str) -> Floats:
        """Return a column's sum over all components as [stage, scenario]."""
        return next(self.each(("totals", f"{table}.{column}")))

    def close(self) -> None:
        """Free the disk space."""
        self._file.close()
