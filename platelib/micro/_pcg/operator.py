"""The corrector operator, applied element by element and never assembled.

The cell is stretched to its true proportions, so that ∇_γ is the plain gradient. A field holds φ
in the columns [y1, y2], and then one more block, with the affine part M at each level. Its four
load cases are the curvatures G1, G2, G3 and the prestrain.

On an element with coordinates ξ, η, ζ in (−1, 1), a Q1 function has eight modes:
8u = a0 + a1 ζ + a2 η + a3 ηζ + a4 ξ + a5 ξζ + a6 ξη + a7 ξηζ.
They come from the nodal values by sums and differences, and the forces go back the same way.
The strain has a term for each of the first seven. These are orthogonal: with one material in the
element, each term of the strain gives that term of the stress. The enhanced element only gives
each term a stiffness of its own. Strains have engineering shears here, which saves products.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._util import BASIS_3D, IN_PLANE, Array, inline, subroutine
from ..cell_problem import ENHANCED
from .algebra import add, dot, entries, gram, load, load_vector, store, times, total, zeros
from .lanes import CASES, LEVELS, WIDTH, indices, operation, shuffled

_BITS = 4, 2, 1  # These stand for ξ, η and ζ in a mode or a term. A derivative removes one.
_SQUARES = np.array([3.0 ** -term.bit_count() for term in range(7)])  # the mean square of each term
_SYMMETRIZE, _TO_MANDEL = np.sign(BASIS_3D.reshape(6, 9)), BASIS_3D.max(axis=(1, 2))[:, None]
_EMBED = (np.eye(6) / _TO_MANDEL)[:, IN_PLANE]
# Weights of the entries of each term in `_products`. The 1 is exact for uniform layers; the
# rest are fitted to the errors of random cells. In-plane stress linear in ζ is plain bending.
_SUSPECT = np.array([[0] * 6, [0, 0, 1, 1.4, 1.4, 0], *[[1.4] * 6] * 5])[..., None] / _TO_MANDEL**2
# Where the entries of a 6×6 matrix stand in its table: of any, a symmetric and an orthotropic one.
_ANY = np.arange(36).reshape(6, 6)
_SYMMETRIC = np.minimum(_ANY, _ANY.T)
_ORTHOTROPIC = np.where(np.eye(6) + np.pad(np.ones((3, 3)), (0, 3)), _SYMMETRIC, -1)
_CONDENSED = np.where(ENHANCED[:, None] | ENHANCED[..., None], -1, _SYMMETRIC)  # for each term
_TINY = 1e-30  # keeps a pore's zero stiffness from dividing zero


class Block(NamedTuple):
    """`LEVELS` elements above each other, with what the operations below need of them."""

    faces: Any  # the `_face_modes` of their bottom faces, and of those in the next block
    M: Any
    place: Any  # their rows in `Operator.sizes`
    forces: Array
    corners: Any  # the four blocks of `forces` that they add to; the first is their own number
    loads: Any  # `Operator.loads`, or None


class Operator(NamedTuple):
    rows: Array  # as in CellProblem, but pores and the padding have a row of zeros in the tables
    stride: int
    stiffness: Array
    prestrain: Array
    sizes: Array  # for the elements along y1, y2 and y3 in turn: h, 1/4h, y, h / thickness
    rule: Array  # (points, 8): the seven terms at each point, and its weight
    is_exact: bool  # whether the rule integrates each element's energy exactly
    is_orthotropic: bool  # whether every stiffness is, with the axes of the cell
    loads: Array  # (4, WIDTH): how much of G1, G2, G3 and the prestrain each lane gets
    step: int = 0  # 1 for the enhanced element, whose tables have a row for each term
    condensed: Array = np.empty((0, 8, 6, 6))  # those tables, for `condense` to fill


@subroutine
def condense(table: Array) -> None:
    """From 𝕃 in table[0], find the enhanced element's stiffness for each other term.

    This is Gaussian elimination on the columns. If I is stacked below 𝕃, it thus turns into the
    matrices of `cell_problem.enhancement`.
    """
    for term in range(1, 7):
        parent, matrix = term & (term - 1), table[term]  # The parent has one factor less.
        for a in range(len(matrix)):
            for b in range(6):
                matrix[a, b] = table[parent, a, b]
        for p in range(6):
            if ENHANCED[term, p] and not ENHANCED[parent, p]:
                compliance = 1 / matrix[p, p] if matrix[p, p] else 0.0
                for a in range(p + 1 - len(matrix), p + 1):  # The pivot's own row comes last.
                    factor = matrix[a, p] * compliance if a != p else 1.0
                    for b in range(6):
                        matrix[a, b] -= factor * matrix[p, b]
                    matrix[a, p] = 0.0


def _sizes(op: Operator, block: Block) -> Any:
    i, j, k = block.place
    along3 = entries(op.sizes, k + np.arange(LEVELS), 4, np.arange(4))
    return load(op.sizes, i, 4), load(op.sizes, j, 4), along3


@operation
def _face_modes(field: Array, corners: Any, k: int) -> Array:
    """The modes 1, η, ξ, ξη of horizontal faces."""
    u00, u01, u10, u11 = (load_vector(field, corner + k) for corner in corners)
    front, back, rise0, rise1 = u00 + u10, u01 + u11, u10 - u00, u11 - u01
    return np.vstack([front + back, back - front, rise0 + rise1, rise1 - rise0])


def _strains(block: Block, sizes: Any) -> Any:
    """The terms of sym ∇u + ι(M + y3 G). They come one by one, to keep few rows alive at once."""
    bottoms, tops = block.faces[0], shuffled(np.arange(WIDTH) + CASES, *block.faces)
    modes = np.stack([np.split(tops + bottoms, 4), np.split(tops - bottoms, 4)], 1)
    G = 0.0 * block.M if block.loads is None else load(block.loads, 0, 3, WIDTH)
    imposed = [block.M + sizes[2][2] * G, 0.5 * sizes[2][3] * G, *[0.0 * G] * 5]
    for term in range(7):
        pairs = zip(sizes, _BITS, strict=True)
        slopes = [h[1] * (not term & bit) * modes[divmod(term | bit, 2)] for h, bit in pairs]
        yield _SYMMETRIZE @ np.vstack(slopes) + _EMBED @ imposed[term]


def _products(term: int, strain: Array, stress: Array, compliance: Array, sizes: Any) -> Array:
    """A term's energy products, and a rough value of those of the grid's error.

    A stress that varies within an element is a sign that the grid is too coarse for it. Where the
    element is wider than the plate is thick, transverse shear hides most of its error by stopping
    the element from bending, and so counts for more.
    """
    suspect = _SUSPECT[term] * compliance * stress
    if term in (2, 4):
        suspect[2 + term // 2] *= 1 + 0.4 * sizes[term == 2][3] * sizes[term == 2][3]
    return np.vstack([gram(strain, stress), gram(suspect, stress), 0.0 * strain[:1]])


def _add_terms(carried: Array, op: Operator, block: Block, terms: Any, diagonal: Any) -> Array:
    """The transpose of `_strains` and `_face_modes`, on pairs of strain and stress.

    Carried up the column are the forces on the top faces and on M, and the sums of `add_forces`.
    """
    sizes, modes = _sizes(op, block), [0.0 * block.M] * 8
    volume, on_M, sums = sizes[0][0] * sizes[1][0] * sizes[2][0], carried[12:15], carried[15:]
    compliance = None if block.loads is None else 1 / (diagonal + _TINY)
    for term, (strain, stress) in enumerate(terms):
        weight, columns = _SQUARES[term] * volume, np.split(_SYMMETRIZE.T @ stress, 3)
        for h, bit, column in zip(sizes, _BITS, columns, strict=True):
            modes[term | bit] = modes[term | bit] + (not term & bit) * h[1] * weight * column
        on_M = on_M + (term == 0) * weight * (_EMBED.T @ stress)
        if compliance is None:
            sums = sums + np.eye(7)[:, 6:] * weight * dot(strain, stress)
        else:
            sums = sums + weight * _products(term, strain, stress, compliance, sizes)
    even, odd = np.vstack(modes[::2]), np.vstack(modes[1::2])
    tops = even + odd
    below = shuffled(np.arange(WIDTH) + WIDTH - CASES, carried[:12], tops)
    f0, f2, f4, f6 = np.split(even - odd + below, 4)
    front, back, rise0, rise1 = f0 - f2, f0 + f2, f4 - f6, f4 + f6
    nodal = front - rise0, back - rise1, front + rise0, back + rise1
    for corner, force in zip(block.corners, nodal, strict=True):
        add(block.forces, corner, force)
    return np.vstack([tops, on_M, sums])


def _look_up(table: Any, op: Operator, block: Block, q: Any, wanted: Array, size: int = 36) -> Any:
    return entries(table, indices(op.rows, block.corners[0]) + q, size, wanted)


@operation
def _prestrain(like: Array, op: Operator, block: Block, q: int) -> Array:
    matrix = _look_up(op.prestrain, op, block, op.stride * q, np.arange(9), 9)
    return _SYMMETRIZE @ matrix * load(op.loads, 3, 1, WIDTH)


def _exactly(wanted: Array, moving: Any = (1, 1, 1, 1)) -> Any:
    """The operation that adds the forces of elements with one material each.

    It uses the `wanted` entries of one stiffness, or of one for each term.
    It leaves out the face modes that are not `moving`.
    """

    def add_exactly(carried: Array, op: Operator, block: Block) -> Array:
        def terms() -> Any:
            faces = [np.repeat(moving, 3)[:, None] * own for own in block.faces]
            for term, strain in enumerate(_strains(block._replace(faces=faces), _sizes(op, block))):
                if term < len(wanted):
                    stiffness = _look_up(op.stiffness, op, block, term, wanted[term])
                    stiffness = stiffness * (_TO_MANDEL * _TO_MANDEL.T)[..., None]
                is_swollen = term == 0 and block.loads is not None
                elastic = strain + _prestrain(strain, op, block, 0) if is_swollen else strain
                yield strain, times(stiffness, elastic)

        diagonal = _look_up(op.stiffness, op, block, 0, _ANY.diagonal())
        return _add_terms(carried, op, block, terms(), diagonal)

    return operation(add_exactly)


_add_orthotropic, _add_anisotropic = _exactly(_ORTHOTROPIC[None]), _exactly(_SYMMETRIC[None])
_add_enhanced, _add_at_rest = _exactly(_CONDENSED), _exactly(_SYMMETRIC[None], (0, 0, 0, 0))
_add_along1, _add_along2 = (_exactly(_ORTHOTROPIC[None], (1, k, 1 - k, 0)) for k in (0, 1))
_zero_terms, _zero_carried, _zero_sums, _zero_diagonal = map(zeros, (42, 22, 10, 6))
_all_strains = operation(lambda op, block: np.vstack(list(_strains(block, _sizes(op, block)))))
_diagonal = operation(lambda op, block, q: _look_up(op.stiffness, op, block, q, _ANY.diagonal()))
_at_point = operation(lambda E, op, q: sum(map(np.multiply, np.split(E, 7), load(op.rule, q, 8))))


def _relaxation(transposed: bool) -> Any:
    """The operation that multiplies each term by the matrix that relaxes it."""

    def relaxed(terms: Array, op: Operator, block: Block) -> Array:
        rows, wanted = 2 * indices(op.rows, block.corners[0]), np.where(ENHANCED[:, None], -1, _ANY)
        table = [entries(op.condensed, rows + (2 * t + 1), 36, wanted[t]) for t in range(7)]
        matrices = (table * (_TO_MANDEL.T / _TO_MANDEL)[..., None]).swapaxes(1, 1 + transposed)
        return np.vstack(list(map(times, matrices, np.split(terms, 7))))

    return operation(relaxed)


_relaxed, _relaxed_transposed = _relaxation(False), _relaxation(True)


@operation
def _stress_at(strain: Array, op: Operator, block: Block, q: int) -> Array:
    stiffness = _look_up(op.stiffness, op, block, op.stride * q, _SYMMETRIC)
    return _TO_MANDEL * times(stiffness, _TO_MANDEL * strain)


@operation
def _add_point(terms: Array, op: Operator, q: int, value: Array) -> Array:
    rule = load(op.rule, q, 8)
    return terms + np.vstack([share * value for share in rule[:7] * rule[7] / _SQUARES[:, None]])


@operation
def _add_all(carried: Array, op: Operator, block: Block, terms: Any, diagonal: Array) -> Array:
    pairs = zip(*(np.split(own, 7) for own in terms), strict=True)
    return _add_terms(carried, op, block, pairs, diagonal)


@inline
def _add_by_quadrature(carried: Any, op: Operator, block: Block, loads: Any) -> Any:
    """Add the forces for any material and rule."""
    strains = relaxed = _all_strains(op, block)
    stresses, diagonal, count = _zero_terms(strains), _zero_diagonal(strains), len(op.rule)
    if loads is not None:
        for q in range(count):
            diagonal = diagonal + 1 / count * _diagonal(op, block, op.stride * q)
            if op.step:  # The enhanced element relaxes the prestrain too.
                relaxed = _add_point(relaxed, op, q, _prestrain(strains, op, block, q))
    if op.step:
        relaxed = _relaxed(relaxed, op, block)
    for q in range(count):
        strain = _at_point(relaxed, op, q)
        if loads is not None and not op.step:
            strain = strain + _prestrain(strain, op, block, q)
        stresses = _add_point(stresses, op, q, _stress_at(strain, op, block, q))
    if op.step:
        stresses = _relaxed_transposed(stresses, op, block)
    return _add_all(carried, op, block, (strains, stresses), diagonal)


_add_column = operation(lambda sums, carried: sums + carried[12:])


@operation
def _finish(sums: Array, forces: Array, affine_block: int) -> Array:
    store(forces, affine_block, total(sums[:3]) / LEVELS)
    return shuffled(np.arange(CASES), total(sums[3:]))


@subroutine
def add_forces(op: Operator, general: Any, slab: Any, field: Any, forces: Any, loads: Any) -> Any:
    """Add the nodal forces of the elements with first <= i < last, and return their energies.

    `slab` is (first, last, spill, whether φ is zero). The plane of nodes i = last belongs to
    another thread. Its forces, and then those on M, go to forces[spill:] instead. The precision is
    that of the `field`.

    Returned are seven rows. With `loads`, the first six are the energy products with the three
    bending strains, and those of the error. Without, the last is the field's own energy.
    """
    (n1, n2, levels), (first, last, spill, at_rest) = op.rows.shape, slab
    blocks, sums = levels // LEVELS, _zero_sums(op.sizes)
    plane = n2 * blocks
    M = load_vector(field, n1 * plane)
    for i in range(first, last):
        near, far = i * plane, (i + 1) * plane if i + 1 < n1 else 0
        aim = far if i + 1 < last else spill
        for j in range(n2):
            front, back = j * blocks, (j + 1) * blocks if j + 1 < n2 else 0
            sources = near + front, near + back, far + front, far + back
            faces, carried = _face_modes(field, sources, 0), _zero_carried(M)
            for k in range(blocks):  # The last level holds no element, so k + 1 may be anything.
                above, place = _face_modes(field, sources, k + 1), (i, n1 + j, n1 + n2 + LEVELS * k)
                corners = near + front + k, near + back + k, aim + front + k, aim + back + k
                block, faces = Block((faces, above), M, place, forces, corners, loads), above
                if general is not None and not op.is_exact:
                    carried = _add_by_quadrature(carried, op, block, loads)
                elif general is not None and op.step:
                    carried = _add_enhanced(carried, op, block)
                elif loads is not None and at_rest:
                    carried = _add_at_rest(carried, op, block)
                elif loads is None and op.is_orthotropic and n2 == 1:
                    carried = _add_along1(carried, op, block)
                elif loads is None and op.is_orthotropic and n1 == 1:
                    carried = _add_along2(carried, op, block)
                elif loads is None and op.is_orthotropic:
                    carried = _add_orthotropic(carried, op, block)
                else:
                    carried = _add_anisotropic(carried, op, block)
            sums = _add_column(sums, carried)
    return _finish(sums, forces, spill + plane)
