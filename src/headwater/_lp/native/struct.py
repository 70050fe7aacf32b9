"""C-like structs that Python and compiled code share.

Numba passes a tuple of arrays by value and counts references to each, which costs more than a
small pivot and slows compilation. A struct is one pointer, and its arrays are bare pointers.
"""

import ctypes
from dataclasses import dataclass
from typing import Any, ClassVar, get_args, get_origin
from weakref import WeakValueDictionary

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model

from headwater._base.arrays import Floats, Ints

_LIVING: WeakValueDictionary[int, "Struct"] = WeakValueDictionary()


class Struct:
    """Annotate fields as int, float, Ints, Floats, a struct or a tuple of structs.

    Compiled code sees arrays as flat, and checks no index. Numbers start at 0.
    """

    numba_type: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        kinds = cls.__annotations__
        cls.numba_type = _StructType(cls.__name__, {n: _numba_type(k) for n, k in kinds.items()})
        for slot, (name, kind) in enumerate(kinds.items()):
            setattr(cls, name, _Field(name, slot, kind))

    def __init__(self, **fields: object) -> None:
        self._words = np.zeros(len(self.numba_type.fields), np.int64)
        self._reals = self._words.view(np.float64)
        self._kept: dict[str, tuple[object, object]] = {}  # keeps what is pointed at alive
        self.address = self._words.ctypes.data
        _LIVING[self.address] = self
        for name, value in fields.items():
            setattr(self, name, value)

    def view(self, name: str, length: int) -> Any:
        """Return the start of an array field that compiled code has pointed elsewhere."""
        field = vars(type(self))[name]
        memory: Any = (ctypes.c_int64 * length).from_address(int(self._words[field.slot]))
        return np.frombuffer(memory, np.int64 if field.kind == Ints else np.float64)


@dataclass(frozen=True)
class _Field:
    """Python's view of one word of a struct."""

    name: str
    slot: int
    kind: Any

    def __get__(self, struct: Struct, owner: type) -> object:
        if self.kind is int:
            return int(struct._words[self.slot])
        if self.kind is float:
            return float(struct._reals[self.slot])
        kept = struct._kept.get(self.name)
        if kept is None or isinstance(kept[0], Struct):  # compiled code may have changed it
            return _LIVING[int(struct._words[self.slot])]
        return kept[0]

    def __set__(self, struct: Struct, value: Any) -> None:
        if self.kind in (int, float):
            (struct._words if self.kind is int else struct._reals)[self.slot] = value
        elif isinstance(value, Struct):
            struct._words[self.slot] = value.address
            struct._kept[self.name] = value, None
        else:
            if isinstance(value, tuple):
                memory = np.array([item.address for item in value], np.int64)
            else:
                dtype = np.int64 if self.kind == Ints else np.float64
                memory = value = np.ascontiguousarray(value, dtype)
            struct._words[self.slot] = memory.ctypes.data
            struct._kept[self.name] = value, memory


def _numba_type(kind: Any) -> Any:
    if get_origin(kind) is tuple:
        return types.CPointer(get_args(kind)[0].numba_type)
    plain = {
        int: types.int64,
        float: types.float64,
        Ints: types.CPointer(types.int64),
        Floats: types.CPointer(types.float64),
    }
    return plain.get(kind) or kind.numba_type


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"headwater.{name}")


register_model(_StructType)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields.get(name)


def _field_pointer(context: Any, builder: Any, struct: _StructType, base: Any, name: str) -> Any:
    offset = ir.Constant(ir.IntType(64), 8 * list(struct.fields).index(name))
    kind = context.get_value_type(struct.fields[name])
    return builder.bitcast(builder.gep(base, [offset]), kind.as_pointer())


@lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, struct: _StructType, base: Any, name: str) -> Any:
    return builder.load(_field_pointer(context, builder, struct, base, name))


@lower_setattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _store_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, values[1], given, struct.fields[name])
    builder.store(value, _field_pointer(context, builder, struct, values[0], name))
