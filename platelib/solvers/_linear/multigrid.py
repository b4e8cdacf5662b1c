"""Conjugate gradients with a multigrid preconditioner, for plates too fine to factorise quickly.

Each coarser mesh gets the Galerkin matrix PᵀAP, and the coarsest is factorised. A stiff membrane
would lock on the coarse meshes, so this serves only energies without stiff terms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..._util import Array
from ...mesh import Mesh, coarser, locate
from .direct import SymmetricSystem, node_order
from .kernels import add_galerkin, add_product, gauss_seidel, symmetric_product

_ROUGH, _CLOSE, _PROOF = 1e-3, 1e-8, 1e-12
"""The share of the squared residual left by a step, by the last one, and by `is_definite`."""
_ITERATIONS_PER_DIGIT = 6
"""With more than these, a factorisation is quicker."""

_CROSS = np.cross(np.eye(3), np.eye(3)[:, None])
_PARTS = np.r_[
    np.eye(6)[None],  # the linear interpolant
    np.kron([[0, -1], [0, 0]], _CROSS),  # δv gains ω × arm
    np.kron([[0, 0], [1, 0]], _CROSS),  # ω follows the slope of the cubic along each side
    np.kron([[0, 0], [0, 0.5]], (_CROSS[:, None] @ _CROSS).reshape(9, 3, 3)),
].reshape(16, 36)


def _starts(pairs: Array, count: int) -> Array:
    return count + np.searchsorted(pairs[count:, 0], np.arange(count + 1))


class _Level:
    """A mesh with its matrix, and the prolongation P to it from a `coarse` mesh."""

    def __init__(self, mesh: Mesh, pairs: Array, coarse: Mesh) -> None:
        count, self.coarse_count = len(mesh.points), len(coarse.points)
        self.pairs, self.starts = pairs, _starts(pairs, count)
        triangles, self._inside = locate(mesh, coarse.points)
        self._around = mesh.triangles[triangles]
        triangles, weights = locate(coarse, mesh.points)
        nodes, k = np.nonzero(abs(weights) > 1e-9)
        # A link joins a node to a corner of its coarse triangle, which comes first of the three.
        in_turn = (k + np.arange(3)[:, None]) % 3
        self._corners = coarse.triangles[triangles[nodes], in_turn]
        self._weights = weights[nodes, in_turn]
        self.links = np.column_stack([nodes, self._corners[0]])
        self._link_starts = np.searchsorted(nodes, np.arange(count + 1))
        P, A = (sparse.csr_array((np.ones(len(p)), tuple(p.T))) for p in (self.links, pairs))
        above = np.column_stack(sparse.triu(P.T @ (A + A.T) @ P, 1, "csr").nonzero())
        self.coarse_pairs = np.concatenate([np.indices((2, self.coarse_count))[1].T, above])

    def coarsened(self, blocks: Array, positions: Array) -> tuple[Array, Array]:
        """Take this matrix at this shape, and return both for the coarse mesh."""
        coarse = np.einsum("nk,nkc->nc", self._inside, positions[self._around])
        self.blocks, self.P = blocks, self._prolongation(positions, coarse)
        pairs, count = self.coarse_pairs, self.coarse_count
        result, P = np.zeros((len(pairs), 6, 6)), (self.links, self._link_starts, self.P)
        add_galerkin(self.pairs, blocks, *P, pairs, _starts(pairs, count), result, np.empty((6, 6)))
        result[:count] += result[:count].swapaxes(1, 2)
        return result, coarse

    def _prolongation(self, positions: Array, coarse: Array) -> Array:
        """(δv, ω) from those at the corners of a coarse triangle, much as the DKT interpolates.

        It keeps the rigid motions of the bent plate exactly, and on a flat one all quadratics.
        """
        weights, corners = self._weights, coarse.T.take(self._corners, axis=1)
        chords = corners[:, :1] - corners[:, 1:]  # [component, other corner, link]
        middle = corners[:, 0] - np.einsum("ke,cke->ce", weights[1:], chords) / 2
        arms = weights[0] * (positions.T.take(self.links[:, 0], axis=1) - middle)
        bumps = 6 * weights[0] * weights[1:] * chords / np.einsum("cke,cke->ke", chords, chords)
        bends = np.einsum("cke,dke->cde", bumps, chords).reshape(9, -1)
        factors = np.concatenate([weights[:1], arms, bumps.sum(axis=1), bends])
        return (factors.T @ _PARTS).reshape(-1, 6, 6)


class Multigrid:
    """Solves for the steps (n, 6) in the range of the projections `allowed` at `nodes`."""

    def __init__(self, mesh: Mesh, pairs: Array, nodes: Array, allowed: Array) -> None:
        self._nodes, self._allowed = nodes, allowed
        self._touched = np.flatnonzero(np.isin(pairs, nodes).any(axis=1))
        rows = np.full(len(mesh.points), -1)
        rows[nodes] = np.arange(len(nodes))
        self._sides = np.concatenate([allowed, np.eye(6)[None]])[rows[pairs[self._touched].T]]
        # A factorisation of n nodes costs n^1.5, so this size costs like a pass over the mesh.
        self._levels: list[_Level] = []
        most = 4 * len(mesh.points) ** (2 / 3)
        while len(mesh.points) > most and (coarse := coarser(mesh)) is not None:
            self._levels.append(level := _Level(mesh, pairs, coarse))
            mesh, pairs = coarse, level.coarse_pairs
        free = np.ones((len(mesh.points), 6), bool)
        self._system = SymmetricSystem(pairs, free, node_order(mesh.points, pairs))

    def prepare(self, blocks: Array, positions: Array) -> bool:
        """Take the matrix, which this overwrites. Returns False if it is plainly not definite.

        Held directions get a spring of their own, so the coarse meshes need no supports.
        """
        held = np.eye(6) - self._allowed
        springs = held @ (np.abs(blocks[self._nodes]) * np.eye(6)) @ held
        blocks[self._touched] = self._sides[0] @ blocks[self._touched] @ self._sides[1]
        blocks[self._nodes] += springs
        for level in self._levels:
            if not (np.einsum("nii->ni", blocks[: len(positions)]) > 0).all():
                return False
            blocks, positions = level.coarsened(blocks, positions)
        self._coarsest: Any = self._system.cholesky(blocks)
        return self._coarsest is not None

    def solve(self, right: Array, small: float = np.inf) -> tuple[Array, bool | None]:
        """The solution, which is close if right·solution is `small`, and otherwise rough.

        With it comes True, or False if negative curvature ended the search, or None if it stalled.
        """
        return self._iterated(right, lambda first: _CLOSE if first <= small else _ROUGH)

    def is_definite(self) -> bool | None:
        """Until they meet negative curvature, conjugate gradients cannot reduce the part of a
        residual along it. So they succeed on random forces only if there is none."""
        finest = self._levels[0]
        diagonal = np.einsum("nii->ni", finest.blocks[: len(finest.starts) - 1])
        forces = np.sqrt(diagonal) * np.random.default_rng(0).normal(size=diagonal.shape)
        return self._iterated(forces, lambda _: _PROOF)[1]

    def _iterated(
        self, right: Array, tolerance: Callable[[float], float]
    ) -> tuple[Array, bool | None]:
        finest, x, residual = self._levels[0], np.zeros_like(right), right.copy()
        direction = self._cycle(residual)
        size = float(np.vdot(residual, direction))
        goal = tolerance(size) * size
        for _ in range(round(-_ITERATIONS_PER_DIGIT * np.log10(tolerance(size)))):
            if size <= goal:
                return x, True
            image = symmetric_product(finest.pairs, finest.blocks, direction)
            if not (curvature := np.vdot(direction, image)) > 0:
                return x, False
            x += size / curvature * direction
            residual -= size / curvature * image
            preconditioned, previous = self._cycle(residual), size
            size = float(np.vdot(residual, preconditioned))
            direction = preconditioned + size / previous * direction
        return x, None

    def _cycle(self, right: Array, depth: int = 0) -> Array:
        """One V-cycle: a sweep forward, the coarser meshes' correction, and a sweep back."""
        if depth == len(self._levels):
            return self._coarsest(right.ravel()).reshape(-1, 6)
        level, n = self._levels[depth], len(right)
        pairs, blocks, x, residual = level.pairs, level.blocks, np.zeros_like(right), right.copy()
        gauss_seidel(pairs, level.starts, blocks, x, residual, True)
        add_product(pairs[n:], blocks[n:], -x, residual, False)
        coarse = np.zeros((level.coarse_count, 6))
        add_product(level.links, level.P, residual, coarse, True)
        add_product(level.links, level.P, self._cycle(coarse, depth + 1), x, False)
        residual, minus_x = right.copy(), -x
        add_product(pairs[:n], blocks[:n], minus_x, residual, False)
        add_product(pairs[n:], blocks[n:], minus_x, residual, True)
        gauss_seidel(pairs, level.starts, blocks, x, residual, False)
        return x
