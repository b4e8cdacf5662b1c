"""A pressure, which follows the normal. Each triangle gives a third of its force to each corner.

Its work is the volume that the plate sweeps out. If the rim is held, that does not depend on the
way, and the pressure has a potential. Otherwise its stiffness is not symmetric.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._util import Array
from ...mesh import Mesh, side_edges


class Pressure(NamedTuple):
    """The `values` on the triangles of a `mesh`, whose nodes lie at `rest` (n, 3) at first."""

    mesh: Mesh
    values: Array
    rest: Array

    def forces(self, positions: Array) -> Array:
        a, b, c = positions[self.mesh.triangles.T]
        shares, nodes = np.cross(b - a, c - a).T * self.values / 6, self.mesh.triangles.ravel()
        return np.column_stack([np.bincount(nodes, one.repeat(3)) for one in shares])

    def work(self, positions: Array, start: Array | None = None) -> float:
        """On the straight way from `start`, or from rest. Simpson's rule is exact for it."""
        start = self.rest if start is None else start
        halfway = self.forces((start + positions) / 2)
        mean = self.forces(start) + 4 * halfway + self.forces(positions)
        return float(np.vdot(mean, positions - start) / 6)

    def stiffness(self, positions: Array) -> tuple[Array, Any]:
        """Minus the derivative of the forces in the positions. Its symmetric part comes as a 3×3
        block for each edge, and the rest as a sparse matrix."""
        mesh, corners = self.mesh, positions[self.mesh.triangles]
        # A shift δx of one corner adds (opposite side) × δx / 6 to the force on every corner.
        opposite = (np.roll(corners, 1, 1) - np.roll(corners, -1, 1)) * self.values[:, None, None]
        blocks = np.cross(opposite[..., None, :], np.eye(3)) / 6
        following, upward = np.roll(blocks, -1, 1), mesh.triangles < np.roll(mesh.triangles, -1, 1)
        symmetric, skew = np.zeros((2, len(mesh.edges), 3, 3))
        signs = np.where(upward, 0.5, -0.5)[..., None, None]
        np.add.at(symmetric, side_edges(mesh), signs * (following - blocks))
        np.add.at(skew, side_edges(mesh), (following + blocks) / 2)
        own = np.zeros((len(positions), 3, 3))
        np.add.at(own, mesh.triangles, blocks)
        ends = np.concatenate([mesh.edges, mesh.edges[:, ::-1], np.indices((2, len(own)))[1].T])
        places = 3 * ends.T[..., None, None] + np.indices((3, 3))[:, None]
        entries = np.concatenate([skew, skew, own]).ravel()
        return symmetric, sparse.coo_array((entries, tuple(places.reshape(2, -1))))
