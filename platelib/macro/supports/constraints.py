"""What supports come down to: the directions in which each supported node may still move."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._util import Array
from ...mesh import Mesh, edge_lengths, locate
from .. import rotations


class Constraints(NamedTuple):
    """One row for each supported node."""

    nodes: Array
    directions: Array
    """(k, 2, 3, 3): the projectors onto the shifts δv and the turns ω that remain allowed."""
    positions: Array
    """(k, 3): where the node is held, in the other directions."""
    turns: Array
    """(k, 3): the rotation vector of its frame, likewise."""
    owners: Array
    """The number of its support."""

    @property
    def clamped(self) -> Array:
        return self.nodes[~self.directions.any(axis=(1, 2, 3))]

    @property
    def pinned(self) -> "Constraints":
        """The rows of the nodes that cannot shift at all."""
        rows = ~self.directions[:, 0].any(axis=(1, 2))
        return Constraints(*(column[rows] for column in self))


class SampledSupport(NamedTuple):
    """One support, before it is combined with the others."""

    constraints: Constraints
    reach: Array
    """For each edge of the mesh, how much of it the support's place covers, from a held end on.
    Between two held ends, it only tells whether the midpoint is covered: ½ or more if so."""


def span(matrices: Array) -> Array:
    """The projectors onto the ranges of positive semidefinite matrices of size about 1."""
    values, vectors = np.linalg.eigh(matrices)
    return ((vectors * (values > 1e-9)[..., None, :]) @ vectors.swapaxes(-1, -2)).round(15)


def combined(mesh: Mesh, given: list[Any], can_stretch: bool) -> tuple[Constraints, Any]:
    """All supports together. A node that several of them hold may move as all of them allow.

    Then each as a `SampledSupport`; release 1a84206 has pickled its bare constraints.
    """
    supports = tuple(one if len(one) == 2 else _with_reach(mesh, one) for one in given)
    count, parts = len(mesh.points), [one.constraints for one in supports]
    held, owners = np.zeros((count, 2, 3, 3)), np.full(count, -1)
    positions, turns = np.zeros((2, count, 3))
    # Clamps come first. A later support moves a node only as far as the earlier ones allow.
    for index, part in enumerate(sorted(parts, key=lambda part: part.directions.any())):
        shared = owners[part.nodes] >= 0
        both, new = part.nodes[shared], part.nodes[~shared]
        if len(both):
            wish = (np.eye(3) - part.directions[shared, 0]) @ (np.eye(3) - span(held[both, 0]))
            positions[both] += ((part.positions[shared] - positions[both])[:, None] @ wish)[:, 0]
            turned = rotations.matrices(turns[both]) @ rotations.matrices(-part.turns[shared])
            apart = (positions[both] - part.positions[shared]) / mesh.H
            gaps = np.stack([apart, rotations.vectors(turned)], axis=1)[..., None]
            if np.abs(gaps - part.directions[shared] @ gaps).max() > 1e-9:
                raise ValueError(
                    f"Two supports share the node at {mesh.points[both[0]].tolist()} but "
                    "move it differently. Leave a gap between them, or move them together."
                )
        held[part.nodes] += np.eye(3) - part.directions
        positions[new], turns[new] = part.positions[~shared], part.turns[~shared]
        owners[new] = index
    nodes = np.flatnonzero(owners >= 0)
    directions = np.eye(3) - span(held[nodes])
    constraints = Constraints(nodes, directions, positions[nodes], turns[nodes], owners[nodes])
    if not can_stretch:
        _require_reachable(mesh, constraints)
    return constraints, supports


def _with_reach(mesh: Mesh, held: Constraints) -> SampledSupport:
    return SampledSupport(held, np.isin(mesh.edges, held.nodes).min(axis=1))


def transferred(constraints: Constraints, old: Mesh, new: Mesh, loose: Any = ()) -> Constraints:
    """On another mesh of the plate, a node may move as any old node that it lies between.

    The new nodes in `loose` stay free all the same.
    """
    rows = np.full(len(old.points), -1)
    rows[constraints.nodes] = np.arange(len(constraints.nodes))
    triangles, weights = locate(old, new.points)
    corners, counts = old.triangles[triangles], weights > 1e-9
    between = ((rows[corners] >= 0) | ~counts).all(axis=1)
    # An edge that cuts across the plate, say at a corner between two supports, is not held.
    on_rim = (np.isin(corners, old.boundary_edges) | ~counts).all(axis=1)
    on_new_rim = np.isin(np.arange(len(new.points)), new.boundary_edges)
    nodes = np.setdiff1d(np.flatnonzero(between & (on_new_rim | ~on_rim)), loose)
    corners, counts = corners[nodes], counts[nodes, :, None, None, None]
    directions = span((constraints.directions[rows[corners]] * counts).sum(axis=1))
    nearest = corners[np.arange(len(nodes)), weights[nodes].argmax(axis=1)]
    _, _, positions, turns, owners = (column[rows[nearest]] for column in constraints)
    offsets: Array = (new.points[nodes] - old.points[nearest]) @ np.eye(2, 3)
    if turns.any():
        offsets = (rotations.matrices(turns) @ offsets[..., None])[..., 0]
    return Constraints(nodes, directions, positions + offsets, turns, owners)


def _require_reachable(mesh: Mesh, constraints: Constraints) -> None:
    """No isometry takes two points further apart than a path between them in the plate."""
    nodes, _, positions, _, owners = constraints.pinned
    if len(set(owners)) < 2:
        return
    ends = tuple(mesh.edges.T.astype(np.int32))
    graph = sparse.csr_array((edge_lengths(mesh, mesh.edges), ends), (len(mesh.points),) * 2)
    for owner in np.unique(owners):
        for k in np.flatnonzero(owners == owner)[[0, -1]]:
            paths = sparse.csgraph.dijkstra(graph, directed=False, indices=nodes[k])[nodes]
            excess = np.linalg.norm(positions - positions[k], axis=1) - paths
            if excess.max() > 1e-6 * mesh.H:
                raise ValueError(
                    f"The clamps pull the plate apart by {excess.max():.3g} or more, but it can "
                    "only bend, not stretch. Shift them towards each other, or give a Section."
                )
