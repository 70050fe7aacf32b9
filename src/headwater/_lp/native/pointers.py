"""Pointer arithmetic, calls through addresses, and the vector loops built on them."""

from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from headwater._base.arrays import Floats, Ints
from headwater._lp.native.jit import compiled

Array = TypeVar("Array", Floats, Ints)

if TYPE_CHECKING:

    def tail(array: Array, start: int) -> Array:
        """Return array[start:]."""

    def call(function: int, command: int, context: int) -> int:
        """Call the C function at an address."""

    def lowest_bit(bits: int) -> int:
        """Return the position of the lowest bit that is set."""

    def bits_of(number: float) -> int:
        """Return a float's bits. Those of positive numbers are in the order of the numbers."""

else:

    @intrinsic
    def bits_of(_: Any, number: Any) -> Any:
        """Return a float's bits. Those of positive numbers are in the order of the numbers."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.bitcast(values[0], ir.IntType(64))

        return types.int64(types.float64), generate

    @intrinsic
    def lowest_bit(_: Any, bits: Any) -> Any:
        """Return the position of the lowest bit that is set."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.cttz(values[0], ir.Constant(ir.IntType(1), 1))

        return types.int64(types.int64), generate

    @intrinsic
    def tail(_: Any, array: Any, start: Any) -> Any:
        """Return array[start:]."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.gep(values[0], [values[1]])

        return array(array, types.int64), generate

    @intrinsic
    def call(_: Any, function: Any, command: Any, context: Any) -> Any:
        """Call the C function at an address."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            word = ir.IntType(64)
            target = builder.inttoptr(values[0], ir.FunctionType(word, [word, word]).as_pointer())
            return builder.call(target, values[1:])

        return types.int64(types.int64, types.int64, types.int64), generate


@compiled
def dot(left: Floats, right: Floats, length: int) -> float:
    """Return the sum of the products."""
    total = 0.0
    for i in range(length):
        total += left[i] * right[i]
    return total


@compiled
def add_multiple(target: Floats, factor: float, source: Floats, length: int) -> None:
    """Add factor * source to target."""
    for i in range(length):
        target[i] += factor * source[i]


@compiled
def copy(target: Floats, source: Floats, length: int) -> None:
    """Overwrite target with source."""
    for i in range(length):
        target[i] = source[i]


@compiled
def clear(target: Floats, length: int) -> None:
    """Overwrite target with zeros."""
    for i in range(length):
        target[i] = 0.0
