"""Choosing the solvers for a problem's stages, and giving each thread its own."""

import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, reduce
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np

from headwater._base.arrays import Floats
from headwater._base.errors import HeadwaterError
from headwater._base.interrupts import current_clock
from headwater._lp.curved_stage import with_excess
from headwater._lp.highs.solver import HighsSolver, HighsStages
from headwater._lp.kernel import simplex
from headwater._lp.kernel.program import prepare
from headwater._lp.kernel.solver import kernel
from headwater._lp.native.jit import EntryPoint
from headwater._lp.problem import Problem, StageLP
from headwater._lp.request import Request, Solver, SolverContext
from headwater._lp.scaling import scale
from headwater._lp.stacking import stack_stages

KERNEL_ROWS = 1100  # in the LP at a time; past this its dense inverse is slower than HiGHS


class SolverError(HeadwaterError):
    """No solver could solve a stage."""


@cache
def compiled_kernel() -> EntryPoint:
    """Compile the kernel, or load it from the cache."""
    return EntryPoint(kernel, int, simplex.Simplex)


def uses_kernel(problem: Problem, choice: str) -> bool:
    """Say whether a choice of "auto", "kernel" or "highs" means the kernel for this problem."""
    if choice != "auto":
        return choice == "kernel"
    return all(_working_rows(stage.lp) <= KERNEL_ROWS for stage in problem.stages)


def _working_rows(lp: StageLP) -> int:
    """Return about how many rows the kernel would have in its LP at a time."""
    families = len(np.unique(lp.lazy_rows[lp.lazy_rows >= 0]))
    return int((lp.lazy_rows < 0).sum() + families - 0.75 * lp.lazy_columns.sum())


class Solvers:
    """The stages made ready for solving, and the solvers of the threads that work on them."""

    def __init__(
        self,
        problem: Problem,
        choice: str = "auto",
        is_curved: bool = False,
        is_local: bool = False,
    ) -> None:
        self.problem, self.is_convex, self.is_local = problem, problem.is_convex, is_local
        # Only a tree that can be walked is ever solved to the last digits.
        self.gap = 1e-8 if problem.nodes <= 1_000_000 else 5e-7
        self.name = "kernel" if uses_kernel(problem, choice) else "highs"
        self.stacks = stacks = stack_stages([stage.lp for stage in problem.stages])
        self.highs_stages = HighsStages(stacks, is_curved, may_search=problem.has_few_nodes)
        if self.name == "kernel":
            lps = map(with_excess, stacks.lps) if is_curved else stacks.lps
            programs = [prepare(lp, scale(lp), is_curved) for lp in lps]
            self.programs = [programs[k] for k in stacks.stack]
            self.basis_length = max(map(simplex.basis_length, programs))
            compiled_kernel()
        else:
            self.basis_length = self.highs_stages.basis_length()
        self._easing: dict[int, Floats] = {}
        self._threads: list[ThreadSolvers] = []
        self._free: SimpleQueue[ThreadSolvers] = SimpleQueue()

    @cached_property
    def curved(self) -> "Solvers":
        """The solvers for curved rules."""
        return Solvers(self.problem, self.name, is_curved=True, is_local=self.is_local)

    @cached_property
    def local(self) -> "Solvers":
        """The solvers whose values and duals are a nonconvex stage's own, and no bound."""
        return self if self.is_convex else Solvers(self.problem, "highs", is_local=True)

    def easing(self, t: int) -> Floats:
        """Return how far a stage's rows move for the reported duals, in their own units."""
        if (stack := self.stacks.stack[t]) not in self._easing:
            lp = self.stacks.lps[stack]
            self._easing[stack] = lp.eased() / scale(lp).row
        return self._easing[stack]

    @contextmanager
    def borrow(self, max_cuts: int) -> Iterator["ThreadSolvers"]:
        """Lend the calling thread its own solvers."""
        try:
            thread = self._free.get_nowait()
        except Empty:
            self._threads.append(thread := ThreadSolvers(self))
        if thread.simplex is not None and len(thread.simplex.cut_values) < max_cuts:
            thread.simplex.cut_values = np.zeros(max_cuts)
        if thread.context.overdue is not (flag := current_clock().flag):
            thread.context.overdue = flag
        yield thread
        self._free.put(thread)

    @property
    def layout_digest(self) -> int:
        """A checksum of all that a saved basis refers to."""
        arrays = [
            array for lp in self.stacks.lps for array in (lp.matrix.indices, lp.cost, lp.upper)
        ]
        return reduce(lambda digest, array: zlib.crc32(array.tobytes(), digest), arrays, 0)

    @property
    def solves(self) -> int:
        """The LPs solved so far."""
        return sum(thread.context.solves for thread in self._every_thread())

    @property
    def fallbacks(self) -> int:
        """The LPs that had to be handed to a fresh HiGHS."""
        return sum(thread.context.fallbacks for thread in self._every_thread())

    def _every_thread(self) -> list["ThreadSolvers"]:
        return self._threads + (self.curved._threads if "curved" in vars(self) else [])


class ThreadSolvers:
    """One thread's solver context, with the Python objects behind it."""

    def __init__(self, solvers: Solvers) -> None:
        stages, states = solvers.highs_stages, len(solvers.stacks.lps[0].state_columns)
        request = Request(
            state=np.zeros(states),
            binding_cuts=np.zeros(states + 2),
            binding_weights=np.zeros(states + 2),
        )
        self._cold = HighsSolver(stages, request, warm=False, is_local=solvers.is_local)
        self._rescue = HighsSolver(stages, request, warm=False, is_local=solvers.is_local)
        self._warm = HighsSolver(stages, request, warm=True, is_local=False)
        self.simplex, bounds = None, (self._cold if solvers.is_local else self._warm).solver
        if solvers.name == "kernel":
            firsts = [variants.start for variants in solvers.stacks.variants]
            self.simplex = simplex.new_simplex(solvers.programs, firsts, request, solvers.gap)
            bounds = Solver(function=compiled_kernel().address, memory=self.simplex.address)
        decisions = bounds if solvers.is_convex else self._cold.solver
        self.context = SolverContext(
            request=request,
            bounds=bounds,
            decisions=decisions,
            rescue=self._rescue.solver,
            overdue=current_clock().flag,
        )

    def run(self, function: Callable[..., int], *arguments: int) -> None:
        """Call compiled code that solves in this context, and raise what went wrong in it."""
        solved = function(self.context.address, *arguments)
        for solver in (self._cold, self._warm, self._rescue):
            if solver.error is not None:
                raise solver.error
        if not solved:
            current_clock().check()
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
