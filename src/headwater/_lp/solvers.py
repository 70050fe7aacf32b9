"""Choosing the solvers for a problem's stages, and giving each thread its own."""

import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, reduce
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np

from headwater._base.errors import HeadwaterError
from headwater._lp.highs import stage as highs_stage
from headwater._lp.highs.solver import HighsSolver
from headwater._lp.kernel import simplex
from headwater._lp.kernel.program import prepare
from headwater._lp.kernel.solver import kernel
from headwater._lp.native.jit import EntryPoint
from headwater._lp.problem import Problem
from headwater._lp.request import Request, Solver, SolverContext
from headwater._lp.scaling import scale

KERNEL_ROWS = 1100  # the measured crossover: see docs/performance.md


class SolverError(HeadwaterError):
    """No solver could solve a stage."""


@cache
def compiled_kernel() -> EntryPoint:
    """Compile the kernel, or load it from the cache."""
    return EntryPoint(kernel, int, simplex.Simplex)


def uses_kernel(problem: Problem, choice: str) -> bool:
    """Say whether a choice of "auto", "kernel" or "highs" means the kernel for this problem."""
    rows = max(stage.lp.matrix.shape[0] for stage in problem.stages)
    return choice == "kernel" or (choice == "auto" and rows <= KERNEL_ROWS)


class Solvers:
    """The stages made ready for solving, and the solvers of the threads that work on them."""

    def __init__(self, problem: Problem, choice: str = "auto") -> None:
        self.lps = lps = [stage.lp for stage in problem.stages]
        self.has_integers = problem.has_integers
        # Only a tree that can be walked is ever solved to the last digits.
        self.gap = 1e-8 if problem.nodes <= 1_000_000 else 5e-7
        self.scalings = [scale(lp) for lp in lps]
        self.name = "kernel" if uses_kernel(problem, choice) else "highs"
        if self.name == "kernel":
            self.programs = [prepare(*pair) for pair in zip(lps, self.scalings, strict=True)]
            self.basis_length = max(map(simplex.basis_length, self.programs))
            compiled_kernel()
        else:
            self.basis_length = max(map(highs_stage.basis_length, lps))
        self._threads: list[ThreadSolvers] = []
        self._free: SimpleQueue[ThreadSolvers] = SimpleQueue()

    @contextmanager
    def borrow(self, max_cuts: int) -> Iterator["ThreadSolvers"]:
        """Lend the calling thread its own solvers."""
        try:
            thread = self._free.get_nowait()
        except Empty:
            self._threads.append(thread := ThreadSolvers(self))
        if thread.simplex is not None and len(thread.simplex.cut_values) < max_cuts:
            thread.simplex.cut_values = np.zeros(max_cuts)
        yield thread
        self._free.put(thread)

    @property
    def layout_digest(self) -> int:
        """A checksum of all that a saved basis refers to."""
        arrays = [array for lp in self.lps for array in (lp.matrix.indices, lp.cost, lp.upper)]
        return reduce(lambda digest, array: zlib.crc32(array.tobytes(), digest), arrays, 0)

    @property
    def solves(self) -> int:
        """The LPs solved so far."""
        return sum(thread.context.solves for thread in self._threads)

    @property
    def fallbacks(self) -> int:
        """The LPs that had to be handed to a fresh HiGHS."""
        return sum(thread.context.fallbacks for thread in self._threads)


class ThreadSolvers:
    """One thread's solver context, with the Python objects behind it."""

    def __init__(self, solvers: Solvers) -> None:
        lps, states = solvers.lps, len(solvers.lps[0].state_columns)
        request = Request(
            state=np.zeros(states + 4),  # the scan reads states four at a time
            binding_cuts=np.zeros(states + 2),
            binding_weights=np.zeros(states + 2),
        )
        self._cold = HighsSolver(lps, solvers.scalings, request, warm=False)
        self._rescue = HighsSolver(lps, solvers.scalings, request, warm=False)
        self._warm = HighsSolver(lps, solvers.scalings, request, warm=True)
        self.simplex, bounds = None, self._warm.solver
        if solvers.name == "kernel":
            self.simplex = simplex.new_simplex(solvers.programs, request, solvers.gap)
            bounds = Solver(function=compiled_kernel().address, memory=self.simplex.address)
        decisions = self._cold.solver if solvers.has_integers else bounds
        self.context = SolverContext(
            request=request, bounds=bounds, decisions=decisions, rescue=self._rescue.solver
        )

    def run(self, function: Callable[..., int], *arguments: int) -> None:
        """Call compiled code that solves in this context, and raise what went wrong in it."""
        solved = function(self.context.address, *arguments)
        for solver in (self._cold, self._warm, self._rescue):
            if solver.error is not None:
                raise solver.error
        if not solved:
            raise SolverError(self._explain())

    def _explain(self) -> str:
        stage = self.context.request.stage + 1
        file = Path(tempfile.mkdtemp(prefix="headwater-"), f"stage-{stage}.mps")
        if self._rescue.unsolved is not None:
            self._rescue.unsolved.writeModel(str(file))
        return (
            f"Stage {stage} could not be solved, by either solver. Look for a cost, penalty or "
            f"limit many orders of magnitude away from the rest. The stage's LP is in {file}."
        )
