"""The inverse of the corrector operator for a layered reference medium; exact on an even grid.

A transform to waves in y1 and y2 leaves, for each frequency, a block-tridiagonal system in y3
with 3×3 blocks. It drops the entries of the stiffness that couple the shears 13 and 23 to the
other strains; the blocks are then real, once u3 is divided by i. Levels must be taken in turn
here, so the lanes hold a group of frequencies in their place.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._util import IN_PLANE, Array, subroutine
from . import algebra
from .algebra import TRIANGLE, add, gather, inverse, load, load_vector, store, times, times_i, zeros
from .lanes import CASES, LEVEL, LEVELS, WIDTH, indices, operation, shuffled, write
from .operator import Operator, condense

_ROOT_HALF = 0.5**0.5


class Preconditioner(NamedTuple):
    columns: Array  # see `waves.Frequencies` for this and the next
    symbols: Array
    layers: Array  # (n3 + 1, 6, 6): the stiffness of the reference medium, and zero above it
    extremes: Array  # (n3, 8): what `reference` has found in each layer of the cell
    terms: Array  # (n3 + 1, 7, 6, 6): for the enhanced element, `layers` for each term
    factors: Array  # (groups, n3 + 1, 15, LEVELS): D⁻¹ and L's block below the diagonal, in L D Lᵀ
    thinning: Array  # (levels + 3, 4): the φ3 that M causes at each level; last, M's stiffness


@operation
def _add_layer(thinning: Array, last: int, layers: Array, k: int, h3: float, area: float) -> None:
    """Stretching thins a layer, and what resists is the plane-stress stiffness."""
    C = load(layers, k, 36).reshape(6, 6, 1)
    poisson = C[2, IN_PLANE] * (1 / C[2, 2])
    for a in range(3):
        write(thinning, 4 * k + 4 + a, load(thinning, 4 * k + a, 1)[0] - h3 * poisson[a])
        reduced = C[IN_PLANE[a], IN_PLANE] - poisson[a] * C[2, IN_PLANE]
        add(thinning, last + a, area * h3 * reduced[[0, 1, 2, 2]])


@subroutine
def factor_affine(op: Operator, general: Any, pre: Preconditioner, area: float) -> None:
    """Eliminate M. The enhanced element's layers are condensed on the way."""
    n1, n2, levels = op.rows.shape
    for k in range(len(pre.extremes)):
        _add_layer(pre.thinning, levels, pre.layers, k, op.sizes[n1 + n2 + k, 0], area)
        if general is not None and op.step:
            store(pre.terms, 7 * k, algebra.load_block(pre.layers, k))
            condense(pre.terms[k])


def _layer_block(C: Array, symbols: Any, a: float, b: float) -> Array:
    """A layer's 3×3 block, row by row, between its lower (−1) or upper (+1) levels a and b.

    It is linear in both, so 0 gives the mean of the two levels.

    `flat` and `linear` are 1 or 0: whether the terms without and with a factor ζ are to count.
    """
    (m1, d1, k1), (m2, d2, k2), h3, flat, linear = symbols
    s11, s22, s12, t1, t2 = k1 * m2, m1 * k2, d1 * d2, flat * d1 * m2 / 2, flat * m1 * d2 / 2
    mass, slope = h3 * (flat / 4 + a * b / 12 * linear), a * b * (flat / h3 * m1 * m2)
    c16, c26, c36 = _ROOT_HALF * C[0, 5], _ROOT_HALF * C[1, 5], _ROOT_HALF * C[2, 5]
    c44, c45, c55, c66 = C[3, 3] / 2, C[3, 4] / 2, C[4, 4] / 2, C[5, 5] / 2
    k12 = mass * (c16 * s11 + (C[0, 1] + c66) * s12 + c26 * s22) + slope * c45
    normal1, normal2 = C[0, 2] * t1 + c36 * t2, c36 * t1 + C[1, 2] * t2
    shear1, shear2 = c55 * t1 + c45 * t2, c45 * t1 + c44 * t2
    k11 = mass * (C[0, 0] * s11 + 2 * c16 * s12 + c66 * s22) + slope * c55
    k22 = mass * (c66 * s11 + 2 * c26 * s12 + C[1, 1] * s22) + slope * c44
    k33 = mass * (c55 * s11 + 2 * c45 * s12 + c44 * s22) + slope * C[2, 2]
    k13, k23 = b * normal1 - a * shear1, b * normal2 - a * shear2
    k31, k32 = a * normal1 - b * shear1, a * normal2 - b * shear2
    return np.array([k11, k12, k13, k12, k22, k23, k31, k32, k33])


@operation
def _layer_blocks(table: Array, row: int, symbols: Array, waves: Any, rest: Any) -> Array:
    """The blocks for a layer's lower level, between it and the sum of both, and for that sum."""
    C = load(table, row, 36).reshape(6, 6, 1)
    given = *(load(symbols, wave, 3, LEVELS) for wave in waves), *rest
    lower, mixed, whole = (_layer_block(C, given, *ab) for ab in [(-1, -1), (0, -1), (0, 0)])
    return np.vstack([lower, 2 * mixed, 4 * whole])


@operation
def _eliminate(below: Array, blocks: Array, pre: Any, group: int, at: int, spring: float) -> Array:
    """Store one level's factors. `below` and the result are the stiffness under a level."""
    is_mean = load(pre.symbols, 21 * group + 18, 1, LEVELS)
    below = below + np.eye(3).reshape(9, 1) * (spring * is_mean)
    pivot, coupling, above = (blocks.reshape(3, 9, -1) + below).reshape(3, 3, 3, -1)
    compliance = inverse(pivot)
    factor = np.array([times(compliance[TRIANGLE], row) for row in coupling])
    store(pre.factors, at, np.vstack([compliance, *(factor - np.eye(3)[..., None])]))
    above = above - np.array([times(coupling, row) for row in factor])
    return above[np.triu_indices(3)][TRIANGLE.ravel()]


_zero_block, _zero_blocks = zeros(9, LEVELS), zeros(27, LEVELS)


@subroutine
def factor_group(op: Operator, general: Any, pre: Preconditioner, group: int, anchor: int) -> None:
    """Block Cholesky factorisation of the systems of one group of frequencies.

    Each layer is eliminated in terms of the difference between its two levels. Its stiffness
    against that difference, which dwarfs that against bending in a thin cell, then never has to
    cancel. At frequency zero, a spring at the level `anchor` removes the translations.
    """
    (n1, n2, _), count, below = op.rows.shape, len(pre.layers), _zero_block(pre.layers)
    for k in range(count):
        h3, wave = op.sizes[n1 + n2 + k, 0], 7 * group
        if general is not None and op.step:  # Q1 has one stiffness for all terms.
            blocks = _zero_blocks(below)
            for term in range(7):
                waves, odd = (wave + 1 + term // 4, wave + 4 + term // 2 % 2), term % 2.0
                rest = h3, 1 - odd, odd
                blocks = blocks + _layer_blocks(pre.terms, 7 * k + term, pre.symbols, waves, rest)
        else:
            blocks = _layer_blocks(pre.layers, k, pre.symbols, (wave, wave + 3), (h3, 1.0, 1.0))
        spring = pre.layers[k, 2, 2] / h3 if k == anchor else 0.0
        below = _eliminate(below, blocks, pre, group, group * count + k, spring)


def _level(k: int) -> Any:
    """Where the three components of level k begin in a column."""
    return k * CASES + k // LEVELS * (2 * WIDTH) + WIDTH * np.arange(3)


def _factors(pre: Preconditioner, at: int) -> tuple[Array, Array]:
    rows = shuffled(LEVEL, load(pre.factors, at, 15, LEVELS))
    return rows[TRIANGLE], rows[6:].reshape(3, 3, -1)


@operation
def _forward(carried: Array, field: Array, pre: Any, group: Any, k: int) -> Array:
    number, count, length, scratch = group
    starts = indices(pre.columns, number) * length
    compliance, factor = _factors(pre, number * count + k)
    u1, u2, u3 = (gather(field, starts + offset) for offset in _level(k))
    value = np.vstack([u1, u2, 0 - times_i(u3)]) - carried
    store(field, scratch + k, times(compliance, value))
    return times(factor, value)


@operation
def _backward(above: Array, field: Array, pre: Any, group: Any, k: int) -> Array:
    number, count, length, scratch = group
    starts, (_, factor) = indices(pre.columns, number) * length, _factors(pre, number * count + k)
    value = load_vector(field, scratch + k) - times(factor.swapaxes(0, 1), above)
    turned = np.vstack([value[:2], times_i(value[2:])])
    for lane, start in enumerate(starts):
        own = shuffled(CASES * lane + np.arange(CASES), turned)
        for offset, row in zip(_level(k), own, strict=True):
            write(field, start + offset, row)
    return value


def _thinning(pre: Preconditioner, block: int) -> Array:
    return algebra.entries(pre.thinning, LEVELS * block + np.arange(LEVELS), 4, np.arange(3))


_pull = operation(lambda field, pre, block: _thinning(pre, block) * load_vector(field, block)[2])
_at = operation(lambda field, k: np.vstack([gather(field, [at] * LEVELS) for at in _level(k)]))


@operation
def _stretch(force: Array, pre: Preconditioner, last: int) -> Array:
    stiffness = np.array([load(pre.thinning, last + a, 4) for a in range(3)])
    return times(inverse(stiffness)[TRIANGLE], algebra.total(force))


@operation
def _add_thinning(M: Array, drift: Array, field: Array, pre: Preconditioner, block: int) -> None:
    add(field, block, np.eye(3)[:, 2:] * (_thinning(pre, block) * M).sum(axis=0) - drift)


@subroutine
def solve_group(pre: Preconditioner, field: Array, number: int, layout: Any, anchor: int) -> None:
    """Forward and backward substitution. Only frequency zero, in group 0, is coupled to M."""
    (blocks, affine_block, scratch), count = layout, len(pre.layers)
    group = number, count, 3 * WIDTH * blocks, scratch
    M = value = algebra.zero_vector(field)
    if number == 0:
        force = load_vector(field, affine_block)
        for block in range(blocks):
            force = force + _pull(field, pre, block)
        M = _stretch(force, pre, LEVELS * blocks)
        store(field, affine_block, M)
    for k in range(count):
        value = _forward(value, field, pre, group, k)
    value = algebra.zero_vector(field)
    for k in range(count):
        value = _backward(value, field, pre, group, count - 1 - k)
    if number == 0:
        drift = _at(field, anchor)  # Only round-off loads the spring, but it would grow.
        for block in range(blocks):
            _add_thinning(M, drift, field, pre, block)
