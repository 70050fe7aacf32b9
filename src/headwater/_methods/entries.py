"""The compiled loops, as functions that Python can call."""

from functools import cache

from headwater._lp.kernel.solver import kernel
from headwater._lp.native.jit import EntryPoint, is_cached
from headwater._lp.request import Desk
from headwater._methods.passes.batch import Batch, solve_batch
from headwater._methods.passes.lane import run_lane
from headwater._methods.passes.structs import Lane, Plan, Scratch


@cache
def lane_entry() -> EntryPoint:
    """Return `run_lane`, which takes the structs' addresses."""
    return EntryPoint(run_lane, Desk, Plan, Lane, Scratch, int)


@cache
def batch_entry() -> EntryPoint:
    """Return `solve_batch`, which takes the structs' addresses."""
    return EntryPoint(solve_batch, Desk, Batch)


def need_compiling(with_kernel: bool) -> bool:
    """Say whether the first solve will have to wait for the compiler."""
    return not is_cached(run_lane) or (with_kernel and not is_cached(kernel))
