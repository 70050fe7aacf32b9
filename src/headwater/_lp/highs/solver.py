"""HiGHS as a solver of requests, called back from compiled code."""

import ctypes

import highspy

from headwater._lp.highs.stage import HighsStage, HighsStages
from headwater._lp.request import CLOSE, OPEN, REPRICE, Request, Solver

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class HighsSolver:
    """Answers one thread's requests. An exception cannot cross compiled code, so it is kept."""

    def __init__(self, stages: HighsStages, request: Request, warm: bool) -> None:
        self._stages, self._request, self._warm = stages, request, warm
        self._stage: HighsStage | None = None
        self._callback = _CALLBACK(self._carry_out)
        self.solver = Solver(function=ctypes.cast(self._callback, ctypes.c_void_p).value)
        self.error: BaseException | None = None
        self.unsolved: highspy.Highs | None = None

    def _carry_out(self, command: int, _: int) -> int:
        try:
            if command == OPEN:
                self._stage = self._stages.open(self._request)
                if self._warm:
                    self._stage.load_basis()
            elif command == CLOSE:
                if self._warm and self._stage is not None:
                    self._stage.save_basis()
                self._stage = None
            elif command == REPRICE:
                return int(self._stage is not None and self._stage.reprice())
            elif not (stage := self._stage or self._stages.open(self._request)).solve():
                self.unsolved = stage.highs
                return 0
        except BaseException as error:
            self.error = error
            return 0
        return 1
