"""Counters that several threads share in compiled code."""

import ctypes
import sys
from typing import TYPE_CHECKING, Any

from numba import types
from numba.extending import intrinsic

from headwater._base.arrays import Ints


def yield_address() -> int:
    """Return the address of the system's function that lets another thread run."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return int(ctypes.cast(function, ctypes.c_void_p).value or 0)


if TYPE_CHECKING:

    def take_next(counters: Ints, index: int) -> int:
        """Add 1 to a counter, and return what it was."""

    def publish(counters: Ints, index: int, value: int) -> None:
        """Set a counter. A thread that sees the value also sees all that was written before."""

    def observe(counters: Ints, index: int) -> int:
        """Return a counter that another thread may have set."""

else:

    @intrinsic
    def take_next(_: Any, counters: Any, index: Any) -> Any:
        """Add 1 to a counter, and return what it was."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            one = context.get_constant(types.int64, 1)
            return builder.atomic_rmw("add", builder.gep(values[0], [values[1]]), one, "acq_rel")

        return types.int64(counters, types.int64), generate

    @intrinsic
    def publish(_: Any, counters: Any, index: Any, value: Any) -> Any:
        """Set a counter. A thread that sees the value also sees all that was written before."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store_atomic(values[2], builder.gep(values[0], [values[1]]), "release", 8)
            return context.get_dummy_value()

        return types.void(counters, types.int64, types.int64), generate

    @intrinsic
    def observe(_: Any, counters: Any, index: Any) -> Any:
        """Return a counter that another thread may have set."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load_atomic(builder.gep(values[0], [values[1]]), "acquire", 8)

        return types.int64(counters, types.int64), generate
