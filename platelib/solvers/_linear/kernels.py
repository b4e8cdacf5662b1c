"""Compiled loops over 6×6 blocks.

Block k lies in the row `pairs[k, 0]` and the column `pairs[k, 1]`, and vectors have the shape
(n, 6). A symmetric matrix has its n diagonal blocks first, and then those above the diagonal, row
by row: row i runs from `starts[i]` to `starts[i + 1]`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from ..._util import Array, inline, kernel


def symmetric_product(pairs: Array, blocks: Array, x: Array) -> Array:
    result, n = np.zeros_like(x), len(x)
    add_product(pairs, blocks, x, result, False)
    add_product(pairs[n:], blocks[n:], x, result, True)
    return result


@inline
def _add(out: Array, factor: float, A: Array, x: Array) -> None:
    """out += factor · A x. Reading x first keeps it in registers."""
    a, b, c, d, e, f = x[0], x[1], x[2], x[3], x[4], x[5]
    for r in range(6):
        row = A[r, 0] * a + A[r, 1] * b + A[r, 2] * c + A[r, 3] * d + A[r, 4] * e + A[r, 5] * f
        out[r] += factor * row


def _add_transposed(out: Array, factor: float, A: Array, x: Array) -> None:
    """out += factor · Aᵀx, for contiguous `out` and `A`."""
    out += factor * x @ A


@type_callable(_add_transposed)
def _typer(context: Any) -> Any:
    return lambda out, factor, A, x: types.void if out.layout == A.layout == "C" else None


@lower_builtin(_add_transposed, types.Array, types.float64, types.Array, types.Array)
def _with_simd(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A row at a time is three times as fast, and Numba does not find that by itself."""
    row, lane = ir.VectorType(ir.DoubleType(), 6), ir.IntType(32)
    arrays = [(signature.args[k], arguments[k]) for k in (0, 2, 3)]
    out, A, x = (context.make_array(kind)(context, builder, value) for kind, value in arrays)
    stride = builder.sdiv(builder.extract_value(x.strides, 0), x.itemsize)

    def place(array: Any, offset: Any, kind: Any) -> Any:
        pointer = builder.gep(array.data, [offset], source_etype=row.element)
        is_typed = hasattr(pointer.type, "pointee")  # llvmlite is to drop such pointers
        return builder.bitcast(pointer, ir.PointerType(kind)) if is_typed else pointer

    def load(array: Any, offset: Any, kind: Any = row) -> Any:
        return builder.load(place(array, offset, kind), align=8, typ=kind)

    def times(number: Any, vector: Any) -> Any:
        first = builder.insert_element(row(None), number, lane(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(lane, 6)(None))
        return builder.fmul(spread, vector, flags=["fast"])

    total = row(None)
    for m in range(6):
        weight = load(x, builder.mul(stride, stride.type(m)), row.element)
        total = builder.fadd(total, times(weight, load(A, lane(6 * m))), flags=["fast"])
    total = builder.fadd(load(out, lane(0)), times(arguments[1], total), flags=["fast"])
    builder.store(total, place(out, lane(0), row), align=8)
    return context.get_dummy_value()


@kernel
def add_product(pairs: Array, blocks: Array, x: Array, out: Array, transposed: bool) -> None:
    for k in range(len(pairs)):
        if transposed:
            _add_transposed(out[pairs[k, 1]], 1.0, blocks[k], x[pairs[k, 0]])
        else:
            _add(out[pairs[k, 0]], 1.0, blocks[k], x[pairs[k, 1]])


@kernel
def gauss_seidel(
    pairs: Array, starts: Array, blocks: Array, x: Array, residual: Array, forward: bool
) -> None:
    """One sweep, forward from x = 0 or backward from any x.

    `residual` leaves out the blocks above the diagonal. A forward sweep keeps it up to date.
    """
    for step in range(len(x)):
        i = step if forward else len(x) - 1 - step
        if not forward:
            for k in range(starts[i], starts[i + 1]):
                _add(residual[i], -1.0, blocks[k], x[pairs[k, 1]])
        own, left, D = x[i], residual[i], blocks[i]
        for turn in range(6):
            c = turn if forward else 5 - turn
            change = left[c] * (1 / D[c, c])
            own[c] += change
            for r in range(6):
                left[r] -= D[c, r] * change
        if forward:
            for k in range(starts[i], starts[i + 1]):
                _add_transposed(residual[pairs[k, 1]], -1.0, blocks[k], own)


@kernel
def add_galerkin(
    pairs: Array,
    blocks: Array,
    links: Array,
    link_starts: Array,
    P: Array,
    coarse_pairs: Array,
    coarse_starts: Array,
    out: Array,
    AP: Array,
) -> None:
    """Add PᵀAP to `out`, whose diagonal blocks then still lack their own transposes.

    The blocks of P lie at `links`, and `AP` is room for one block.
    """
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        for b in range(link_starts[j], link_starts[j + 1]):
            for r in range(6):
                for c in range(6):
                    AP[r, c] = 0.0
                _add_transposed(AP[r], 0.5 if i == j else 1.0, P[b], blocks[k, r])
            for a in range(link_starts[i], link_starts[i + 1]):
                row, column, left, right = links[a, 1], links[b, 1], P[a], AP
                if row > column:
                    row, column, left, right = column, row, right, left
                place = row if row == column else coarse_starts[row]
                while coarse_pairs[place, 1] != column:
                    place += 1
                for r in range(6):
                    _add_transposed(out[place, r], 1.0, right, left[:, r])
