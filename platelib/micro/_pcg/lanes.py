"""Small vectors at two levels of the grid and in four load cases at once, in SIMD registers.

A `Lanes` value is a matrix with a few rows (the components of a displacement or a strain) and
mostly eight columns [level, load case]. With it, a kernel reads like the formula for one node and
one load case, and each step is one instruction per row. Numba does not find this by itself.

An `operation` on lanes is written in NumPy. With NUMBA_DISABLE_JIT=1 it simply runs. Otherwise it
runs once, while a kernel compiles, on columns of `_Register`s that record its arithmetic. That is
also far quicker to compile than Numba's own arithmetic, so kernels keep only loops and branches.
An operation works in the highest precision of its lanes, or without lanes in that of its first
array. Loads and stores convert. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from functools import cache, partialmethod, wraps
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..._util import Array

CASES, LEVELS = 4, 2  # Four levels gain little even with AVX-512, and lose in double precision.
WIDTH = LEVELS * CASES
LEVEL, CASE = np.divmod(np.arange(WIDTH), CASES)  # of each column
_NUMBERS = {32: ir.FloatType(), 64: ir.DoubleType()}
_FLAGS = "contract", "nnan", "nsz"  # These let LLVM fuse multiply-adds and drop known zeros.
_PICK, _INDEX = ir.IntType(32), ir.IntType(64)
_TUPLES: Any = types.BaseTuple


class Lanes(types.Type):
    """Numba's type for such a matrix, of numbers with 32 or 64 bits."""

    def __init__(self, rows: int, width: int, bits: int) -> None:
        self.rows, self.width, self.bits = rows, width, bits
        super().__init__(name=f"Lanes({rows}, {width}, {bits})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        row = ir.VectorType(_NUMBERS[lanes.bits], lanes.width)
        super().__init__(manager, lanes, ir.ArrayType(row, lanes.rows))


class _Register:
    """During compilation: an index, or one row of lanes. A number is a row of width 1."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value, self.width = builder, value, getattr(value.type, "count", 0)

    def _emit(self, name: str, other: Any, swap: bool = False) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if name == "mul" and other in (0, 1):
            return self if other else 0.0
        if name in ("add", "sub") and not swap and other == 0:
            return self
        kind = (other if getattr(other, "width", 0) > self.width else self).value.type
        pair = [_fitted(self.builder, entry, kind) for entry in (self, other)][:: -1 if swap else 1]
        if kind == _INDEX:
            return _Register(self.builder, getattr(self.builder, name)(*pair))
        return _Register(self.builder, getattr(self.builder, "f" + name)(*pair, flags=_FLAGS))

    __add__ = __radd__ = partialmethod(_emit, "add")
    __mul__ = __rmul__ = partialmethod(_emit, "mul")
    __sub__, __rsub__ = partialmethod(_emit, "sub"), partialmethod(_emit, "sub", swap=True)
    __truediv__, __rtruediv__ = partialmethod(_emit, "div"), partialmethod(_emit, "div", swap=True)
    __floordiv__ = partialmethod(_emit, "udiv")


class _Memory(NamedTuple):
    """During compilation: an array, and the type that its numbers get when they are loaded."""

    builder: Any
    pointer: Any
    stored: Any
    loaded: Any


def _fitted(builder: Any, entry: Any, kind: Any) -> Any:
    """A constant or a register, in the precision and the width of the LLVM type `kind`."""
    if not isinstance(entry, _Register):
        return kind(int(entry) if kind == _INDEX else [float(entry)] * kind.count)
    value = entry.value
    if entry.width and value.type.element != kind.element:
        convert = builder.fpext if kind.element == _NUMBERS[64] else builder.fptrunc
        value = convert(value, ir.VectorType(kind.element, entry.width))
    if value.type != kind:
        value = builder.shuffle_vector(value, value, ir.VectorType(_PICK, kind.count)(None))
    return value


def _converted(builder: Any, row: Any, number: Any) -> _Register:
    kind = ir.VectorType(number, row.type.count)
    return _Register(builder, _fitted(builder, _Register(builder, row), kind))


def _unpacked(context: Any, builder: Any, kind: Any, value: Any, number: Any) -> Any:
    """A kernel's value, in the form in which an operation takes it."""
    if isinstance(kind, _TUPLES):
        parts = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return _tuple(kind, [_unpacked(context, builder, *part, number) for part in parts])
    if isinstance(kind, types.Array):
        pointer = context.data_model_manager[kind].get(builder, value, "data")
        return _Memory(builder, pointer, context.get_data_type(kind.dtype), number)
    if isinstance(kind, types.Integer):
        return _Register(builder, context.cast(builder, value, kind, types.int64))
    if isinstance(kind, types.Float):
        return _converted(builder, builder.bitcast(value, ir.VectorType(value.type, 1)), number)
    if isinstance(kind, Lanes):
        rows = cgutils.unpack_tuple(builder, value)
        return np.array([[_converted(builder, row, number)] for row in rows])
    return None


def _tuple(kind: Any, parts: list[Any]) -> Any:
    return kind.instance_class(*parts) if hasattr(kind, "instance_class") else parts


def _packed(builder: Any, result: Any, kind: Any) -> Any:
    if isinstance(result, _Register):
        return builder.bitcast(result.value, kind)
    if isinstance(result, tuple):
        return cgutils.pack_array(builder, [_packed(builder, one, kind.element) for one in result])
    return cgutils.pack_array(builder, [_fitted(builder, row[0], kind.element) for row in result])


def _example(kind: Any) -> Any:
    """Some value of this type. An operation is tried on it, to find the type of its result."""
    if isinstance(kind, _TUPLES):
        return _tuple(kind, [_example(part) for part in kind])
    if isinstance(kind, types.Array):
        return np.zeros(1024, kind.dtype.name)
    if isinstance(kind, Lanes):
        return np.ones((kind.rows, kind.width))
    return None if kind == types.none else 1


def _type_of(result: Any, bits: int) -> Any:
    if isinstance(result, tuple):
        return types.UniTuple(_type_of(result[0], bits), len(result))
    if isinstance(result, np.ndarray):
        return Lanes(len(result), result.shape[1], bits)
    return types.none if result is None else types.float64


def _bits(kinds: Any) -> int:
    arrays = [kind.dtype.bitwidth for kind in kinds if isinstance(kind, types.Array)]
    return max([kind.bits for kind in kinds if isinstance(kind, Lanes)] or arrays[:1] or [64])


def _teach_numba(function: Any, typer: Callable[..., Any], *argument_types: Any) -> None:
    type_callable(function)(lambda context: typer)

    @lower_builtin(function, *argument_types)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.alignstack = 64  # or else spilled rows straddle cache lines
        pairs, number = zip(signature.args, values, strict=True), _NUMBERS[_bits(signature.args)]
        result = function(*(_unpacked(context, builder, *pair, number) for pair in pairs))
        kind = context.get_value_type(signature.return_type)
        return context.get_dummy_value() if result is None else _packed(builder, result, kind)


def operation(function: Callable[..., Any]) -> Any:
    """Let kernels call `function`, which is NumPy code on lanes and has no branch on values."""

    @cache
    def result_type(*kinds: Any) -> Any:
        with np.errstate(all="ignore"):
            return _type_of(function(*map(_example, kinds)), _bits(kinds))

    typer = wraps(function)(lambda *kinds: result_type(*kinds))
    _teach_numba(function, typer, types.VarArg(types.Any))
    return function


def _arithmetic_type(left: Any, right: Any) -> Any:
    if isinstance(right, Lanes) and (isinstance(left, Lanes) or left == types.float64):
        return Lanes(right.rows, right.width, _bits((left, right)))
    return None


for _symbol in (operator.add, operator.sub, operator.mul):
    _teach_numba(_symbol, _arithmetic_type, Lanes, Lanes)
_teach_numba(operator.mul, _arithmetic_type, types.float64, Lanes)


def _pointer(memory: _Memory, start: Any, kind: Any) -> Any:
    """The address of memory.flat[start], at which to load or store a value of the type `kind`."""
    builder, index = memory.builder, _fitted(memory.builder, start, _INDEX)
    pointer = builder.gep(memory.pointer, [index], source_etype=memory.stored)
    is_typed = hasattr(pointer.type, "pointee")  # llvmlite is to drop such pointers
    return builder.bitcast(pointer, ir.PointerType(kind)) if is_typed else pointer


def read(memory: Any, start: Any, width: int) -> Array:
    """In an operation: the row of `width` numbers from memory.flat[start] on."""
    if isinstance(memory, np.ndarray):
        return memory.ravel()[None, start : start + width].copy()
    builder, kind = memory.builder, ir.VectorType(memory.stored, width)
    row = builder.load(_pointer(memory, start, kind), align=4, typ=kind)
    return np.array([[_converted(builder, row, memory.loaded)]])


def write(memory: Any, start: Any, row: Array) -> None:
    """In an operation: memory.flat[start:] = row."""
    if isinstance(memory, np.ndarray):
        memory.ravel()[start : start + len(row)] = row
    else:
        builder, kind = memory.builder, ir.VectorType(memory.stored, row[0].width)
        builder.store(_fitted(builder, row[0], kind), _pointer(memory, start, kind), align=4)


def indices(table: Any, block: Any) -> Array:
    """In an operation: table.flat[LEVELS * block:][:LEVELS], from a table of integers."""
    if isinstance(table, np.ndarray):
        return table.ravel()[LEVELS * block :][:LEVELS].astype(int)
    builder, starts = table.builder, LEVELS * block + np.arange(LEVELS)
    entries = [builder.load(_pointer(table, k, table.stored), typ=table.stored) for k in starts]
    return np.array([_Register(builder, builder.sext(entry, _INDEX)) for entry in entries])


def shuffled(picks: Array, left: Array, right: Any = None) -> Array:
    """In an operation: the columns `picks` of one value, or of two side by side."""
    pairs = np.hstack([left, left if right is None else right])
    if pairs.dtype != object:
        return pairs[:, picks]
    mask = ir.VectorType(_PICK, len(picks))(picks.tolist())
    for pair in pairs:
        if registers := [entry for entry in pair if isinstance(entry, _Register)]:
            builder, kind = registers[0].builder, registers[0].value.type
            rows = [_fitted(builder, entry, kind) for entry in pair]
            pair[0] = _Register(builder, builder.shuffle_vector(*rows, mask))
    return pairs[:, :1]
