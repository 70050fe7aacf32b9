"""HiGHS as a solver of requests, called back from compiled code."""

import ctypes
from collections.abc import Callable

import highspy

from headwater._base.interrupts import current_clock
from headwater._lp.curved_stage import with_excess, with_pieces
from headwater._lp.envelope import COARSE, with_envelope, without_outline
from headwater._lp.highs.exact_stage import ExactStage
from headwater._lp.highs.stage import HighsStage, basis_length
from headwater._lp.problem import StageLP
from headwater._lp.request import BOUND, CLOSE, OPEN, REPRICE, Request, Solver
from headwater._lp.scaling import Scaling, scale, scale_together
from headwater._lp.stacking import Stacks

_Change = Callable[[StageLP], StageLP]
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class HighsStages:
    """A problem's stages, each made ready when HiGHS first needs it."""

    def __init__(self, stacks: Stacks, is_curved: bool, may_search: bool) -> None:
        self._stacks, self._is_curved, self._may_search = stacks, is_curved, may_search
        self._ready: dict[tuple[int, _Change | None], tuple[StageLP, Scaling]] = {}

    def open(self, request: Request, is_exact: bool) -> HighsStage:
        """Load the request's stage into a new HiGHS. One that `is_exact` is not just relaxed."""
        t, own = request.stage, self._stacks.lps[self._stacks.stack[request.stage]]
        is_milp = own.integer.any() and not current_clock().has_run_out
        if own.nonconvex is None or not is_exact or is_milp:
            return HighsStage(*self._prepared(t), request, own.matrix.shape)
        core = own.matrix.shape[0] - len(own.nonconvex.outline), own.matrix.shape[1]
        relaxed = HighsStage(*self._prepared(t, _with_coarse_hull), request, core)
        rows = own.matrix.shape[0]
        return ExactStage(*self._prepared(t, without_outline), relaxed, rows, self._may_search)

    def basis_length(self) -> int:
        """Return the words that any stage's saved basis fits in."""
        return max(basis_length(self._prepared(t)[0]) for t in range(len(self._stacks.stack)))

    def _prepared(self, t: int, change: _Change | None = None) -> tuple[StageLP, Scaling]:
        if (t, change) not in self._ready:
            lp = self._stacks.stage(t)
            lp = lp if change is None else change(lp)
            lp = with_pieces(with_excess(lp)) if self._is_curved else lp
            # A descent's tolerances are in units of each column's usual size.
            self._ready[t, change] = lp, scale(lp) if change is None else scale_together([lp])[0]
        return self._ready[t, change]


def _with_coarse_hull(lp: StageLP) -> StageLP:
    """A few tangents start a descent as well as many, and are far quicker."""
    return with_envelope(lp, COARSE)


class HighsSolver:
    """Answers one thread's requests. An exception cannot cross compiled code, so it is kept.

    With `is_local`, a request for a bound gets a nonconvex stage's own value and duals.
    """

    def __init__(self, stages: HighsStages, request: Request, warm: bool, is_local: bool) -> None:
        self._stages, self._request, self._warm, self._is_local = stages, request, warm, is_local
        self._stage: HighsStage | None = None
        self._is_used = False
        self._callback = _CALLBACK(self._carry_out)
        self.solver = Solver(function=ctypes.cast(self._callback, ctypes.c_void_p).value)
        self.error: BaseException | None = None
        self.unsolved: highspy.Highs | None = None

    def _carry_out(self, command: int, _: int) -> int:
        try:
            if command == OPEN:
                self._stage = self._open()
                if self._warm:
                    self._stage.load_basis()
            elif command == CLOSE:
                if self._warm and self._stage is not None:
                    self._stage.save_basis()
                self._stage = None
            elif command == REPRICE:
                return int(self._stage is not None and self._stage.reprice())
            else:
                return int(self._solve())
        except BaseException as error:
            self.error = error
            return 0
        return 1

    def _open(self) -> HighsStage:
        self._is_used = False
        return self._stages.open(self._request, self._is_local or self._request.purpose != BOUND)

    def _solve(self) -> bool:
        # Where a descent ends depends on its start, so no decision builds on the one before it.
        is_decision = self._request.purpose != BOUND
        if self._stage and self._stage.lp.nonconvex and self._is_used and is_decision:
            self._stage = self._open()
        stage = self._stage or self._open()
        self._is_used = True
        if not (solved := stage.solve(self._is_local)):
            self.unsolved = stage.highs
        return solved
