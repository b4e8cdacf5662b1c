"""The one assembler: compiled loops from the fields to scalar products, and back.

A symmetric matrix is stored as square blocks, one for each of the mesh's `node_pairs`.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._util import Array, inline, kernel
from ...mesh import Mesh
from .sampling import Sampling

_CANCELLED = 1e-10
"""Weights whose sum is below this share of their size add up to zero, but for round-off."""


def node_pairs(mesh: Mesh) -> Array:
    """The nodes i ≤ j that an energy couples: each with itself, then the ends of each edge."""
    nodes = np.arange(len(mesh.points), dtype=np.int64)
    return np.concatenate([np.column_stack([nodes, nodes]), mesh.edges])


def block_matrix(pairs: Array, blocks: Array) -> Any:
    """The whole sparse matrix, with the unknowns of each node next to each other."""
    size, off_diagonal = blocks.shape[-1], pairs[:, 0] != pairs[:, 1]
    places = size * pairs.T[..., None, None] + np.indices((size, size))[:, None]
    places = np.concatenate([places, places[::-1, off_diagonal]], axis=1).reshape(2, -1)
    return sparse.csr_array((np.append(blocks, blocks[off_diagonal]), tuple(places)))


class Hessian(NamedTuple):
    """A second derivative in the steps (δv, ω), while the terms add to it."""

    pairs: Array
    fields: Array
    in_steps: Array
    """6×6 blocks."""
    in_fields: Array
    """4×4 blocks, which are alike for each component in space."""
    forces: Array
    """The first derivative in the fields. It counts, since frames move on curved paths."""

    @classmethod
    def zero(cls, pairs: Array, fields: Array) -> "Hessian":
        blocks = np.zeros((len(pairs), 6, 6)), np.zeros((len(pairs), 4, 4))
        return cls(pairs, fields, *blocks, np.zeros_like(fields))

    def blocks(self) -> Array:
        """The sum of all parts as 6×6 blocks, TᵀAT + K_geo of chapter 8. Call it once."""
        _add_tangent_blocks(*self)
        return self.in_steps


class Assembler:
    """For the scalar products of `pairs` of `vectors`, which combine the named `arguments`."""

    def __init__(
        self, sampling: Sampling, arguments: tuple[str, ...], vectors: list, pairs: list
    ) -> None:
        self._mesh, nodes, names, table, fixed = sampling
        count, sides = table.shape[:2]
        chosen = [(*names, *fixed).index(name) for name in arguments]
        weights = np.array(vectors, float) @ np.eye(len(names) + len(fixed))[chosen]
        moving, offsets = weights[:, : len(names)], len(vectors) * np.arange(sides)
        table = table if np.array_equal(moving, np.eye(len(names))) else moving @ table
        constants = weights[:, len(names) :] @ np.reshape([*fixed.values()], (-1, 3))
        self._constants = np.tile(constants, (sides, 1))
        # Numba would compile anew for the mesh's read-only arrays, so the kernels get copies.
        self._tables = (
            np.array(nodes, np.int64, order="C"),
            table.reshape(count, sides * len(vectors), -1),
            (np.array(pairs, np.int64) + offsets[:, None, None]).reshape(-1, 2),
        )

    def products(self, fields: Array) -> tuple[Array, Array]:
        """The vectors (e, y, 3) and their scalar products (e, g)."""
        vectors, products = self._room()
        _sample(*self._tables, self._constants, fields, vectors, vectors, products, _room(12, 3))
        return vectors, products

    def variation(self, vectors: Array, change: Array) -> Array:
        """The change of the products under a `change` of the fields, to first order."""
        (changes, products), zero = self._room(), 0 * self._constants
        _sample(*self._tables, zero, change, vectors, changes, products, _room(12, 3))
        return 2 * products

    def add_forces(self, vectors: Array, work: Array, forces: Array) -> None:
        """Add the derivative of Σ work·g in the fields to `forces`."""
        _add_forces(*self._tables, vectors, work, forces, _room(*vectors.shape[1:]))

    def blocks(self, work: Array, out: Array | None = None) -> Array:
        """The second derivative of Σ work·g in the fields, which is added to `out`."""
        out = np.zeros((len(self._mesh.points) + len(self._mesh.edges), 4, 4)) if out is None else out
        _add_blocks(*self._tables, self._places, work, out, _room(len(self._constants), 12))
        return out

    def add_hessian(self, vectors: Array, first: Array, second: Array, hessian: Hessian) -> None:
        """Add the Hessian of an energy that has these two derivatives in the products."""
        self.add_forces(vectors, first, hessian.forces)
        self.blocks(first, hessian.in_fields)
        slopes = _room(2, 3, first.shape[1], 6)
        arrays = self._places, hessian.fields, vectors, second, hessian.in_steps
        _add_material_stiffness(*self._tables, *arrays, *slopes)

    def _room(self) -> tuple[Array, Array]:
        _, table, pairs = self._tables
        return _room(*table.shape[:2], 3), _room(len(table), len(pairs))

    @cached_property
    def _places(self) -> Array:
        """The block for the nodes a and b of each element, or −1 if it lies below the diagonal."""
        count, nodes = len(self._mesh.points), self._tables[0]
        first, second = nodes[:, :, None], nodes[:, None, :]
        edges = np.searchsorted(self._mesh.edges @ [count, 1], first * count + second)
        return np.where(first < second, count + edges, np.where(first == second, first, -1))


def _room(*shape: int) -> Array:
    """Kernels allocate nothing, so they are given their scratch arrays."""
    return np.empty(shape)


@kernel
def _sample(
    nodes: Array,
    table: Array,
    pairs: Array,
    constants: Array,
    fields: Array,
    others: Array,
    vectors: Array,
    products: Array,
    local: Array,
) -> None:
    """Fill in `vectors`, and their symmetrised products with `others`, which may be the same."""
    for e in range(len(table)):
        own = nodes[e * len(nodes) // len(table)]
        origin = fields[own[0], 0]
        # Positions count from the first node, which keeps their digits far from the origin.
        for a in range(table.shape[2]):
            for c in range(3):
                local[a, c] = fields[own[a >> 2], a & 3, c] - (a & 3 == 0) * origin[c]
        for s in range(table.shape[1]):
            total = size = 0.0
            for a in range(0, table.shape[2], 4):
                total += table[e, s, a]
                size += abs(table[e, s, a])
            total *= abs(total) > _CANCELLED * size
            x, y, z = total * origin[0], total * origin[1], total * origin[2]
            for a in range(1, table.shape[2]):
                weight = table[e, s, a]
                x, y, z = x + weight * local[a, 0], y + weight * local[a, 1], z + weight * local[a, 2]
            vectors[e, s, 0] = x + constants[s, 0]
            vectors[e, s, 1] = y + constants[s, 1]
            vectors[e, s, 2] = z + constants[s, 2]
        for p in range(len(pairs)):
            a, b, total = pairs[p, 0], pairs[p, 1], 0.0
            for c in range(3):
                total += vectors[e, a, c] * others[e, b, c] + others[e, a, c] * vectors[e, b, c]
            products[e, p] = total / 2


@kernel
def _add_forces(
    nodes: Array, table: Array, pairs: Array, vectors: Array, work: Array, out: Array, pulls: Array
) -> None:
    for e in range(len(table)):
        own = nodes[e * len(nodes) // len(table)]
        for s in range(len(pulls)):
            pulls[s, 0] = pulls[s, 1] = pulls[s, 2] = 0.0
        for p in range(len(pairs)):
            for end in range(2):
                for c in range(3):
                    pulls[pairs[p, end], c] += work[e, p] * vectors[e, pairs[p, 1 - end], c]
        for a in range(table.shape[2]):
            force = out[own[a >> 2], a & 3]
            x, y, z = force[0], force[1], force[2]
            for s in range(len(pulls)):
                weight = table[e, s, a]
                x, y, z = x + weight * pulls[s, 0], y + weight * pulls[s, 1], z + weight * pulls[s, 2]
            force[0], force[1], force[2] = x, y, z


@kernel
def _add_blocks(
    nodes: Array, table: Array, pairs: Array, places: Array, work: Array, out: Array, right: Array
) -> None:
    for e in range(len(table)):
        own = places[e * len(nodes) // len(table)]
        for s in range(len(right)):
            for a in range(12):
                right[s, a] = 0.0
        for p in range(len(pairs)):
            for end in range(2):
                for a in range(table.shape[2]):
                    right[pairs[p, end], a] += work[e, p] * table[e, pairs[p, 1 - end], a]
        for a in range(table.shape[2]):
            for j in range(len(own)):
                if own[a >> 2, j] >= 0:
                    row = out[own[a >> 2, j], a & 3]
                    v, x, y, z = row[0], row[1], row[2], row[3]
                    for s in range(len(right)):
                        w, r = table[e, s, a], right[s, 4 * j :]
                        v, x, y, z = v + w * r[0], x + w * r[1], y + w * r[2], z + w * r[3]
                    row[0], row[1], row[2], row[3] = v, x, y, z


@inline
def _add_rows(out: Array, weights: Array, rows: Array) -> None:
    """out += weights·rows, for rows of six. The sums stay in registers."""
    a, b, c, d, e, f = out[0], out[1], out[2], out[3], out[4], out[5]
    for p in range(len(weights)):
        w, row = weights[p], rows[p]
        a, b, c = a + w * row[0], b + w * row[1], c + w * row[2]
        d, e, f = d + w * row[3], e + w * row[4], f + w * row[5]
    out[0], out[1], out[2], out[3], out[4], out[5] = a, b, c, d, e, f


@kernel
def _add_material_stiffness(
    nodes: Array,
    table: Array,
    pairs: Array,
    places: Array,
    fields: Array,
    vectors: Array,
    second: Array,
    out: Array,
    slopes: Array,
    weighted: Array,
) -> None:
    """Add slopesᵀ·second·slopes, where `slopes` are the products' derivatives in (δv, ω)."""
    for e in range(len(table)):
        t = e * len(nodes) // len(table)
        for i in range(nodes.shape[1]):
            frame = fields[nodes[t, i]]
            for p in range(len(pairs)):
                slope = slopes[i, p]
                for c in range(6):
                    slope[c] = weighted[i, p, c] = 0.0
                for end in range(2):
                    # A vector changes by w₀ δv + ω × arm, and is multiplied by the other one.
                    w, other = table[e, pairs[p, end], 4 * i :], vectors[e, pairs[p, 1 - end]]
                    for c in range(3):
                        arm = w[1] * frame[1, c] + w[2] * frame[2, c] + w[3] * frame[3, c]
                        slope[c] += w[0] * other[c]
                        slope[3 + (c + 2) % 3] += arm * other[(c + 1) % 3]
                        slope[3 + (c + 1) % 3] -= arm * other[(c + 2) % 3]
            for p in range(len(pairs)):
                _add_rows(weighted[i, p], second[e % len(second), p], slopes[i])
        for i in range(nodes.shape[1]):
            for j in range(nodes.shape[1]):
                if places[t, i, j] >= 0:
                    for r in range(6):
                        _add_rows(out[places[t, i, j], r], slopes[i, :, r], weighted[j])


@kernel
def _add_tangent_blocks(
    pairs: Array, fields: Array, out: Array, blocks: Array, forces: Array
) -> None:
    for k in range(len(pairs)):
        i, j, A, H = pairs[k, 0], pairs[k, 1], blocks[k], out[k]
        R, S, trace = fields[i], fields[j], 0.0
        for c in range(3):
            d, e = (c + 1) % 3, (c + 2) % 3
            H[c, c] += A[0, 0]
            for a in range(1, 4):
                # δv_i · (ω_j × S_a) and (ω_i × R_a) · δv_j
                right, left = A[0, a] * S[a, c], A[a, 0] * R[a, c]
                H[d, 3 + e] += right
                H[e, 3 + d] -= right
                H[3 + e, d] += left
                H[3 + d, e] -= left
                # (ω_i × R_a) · (ω_j × w), with w = Σ_b A[a, b] S_b; and force_a · ω × (ω × R_a)
                w = A[a, 1] * S[1, c] + A[a, 2] * S[2, c] + A[a, 3] * S[3, c]
                force = (i == j) * forces[i, a, c]
                trace += (w - force) * R[a, c]
                for r in range(3):
                    H[3 + c, 3 + r] += (force / 2 - w) * R[a, r]
                    H[3 + r, 3 + c] += force / 2 * R[a, r]
        for c in range(3):
            H[3 + c, 3 + c] += trace
