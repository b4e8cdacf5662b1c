"""Dead loads, lumped at the nodes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array, evaluate, finite_array
from ..mesh import Mesh, edge_lengths, locate, locate_inside, side_edges
from .supports import Where, as_list, named_boundary

Load = ArrayLike | Callable[[Array], Any]


class SampledLoad(NamedTuple):
    """The `nodal` forces, and the `forces` at `points` that a mesh twice as fine would get."""

    nodal: Array
    points: Array
    forces: Array
    lines: Array = np.zeros((0, 2))
    """Those of the points at which an edge force acts."""


class EdgeForce:
    """A force per unit length, which keeps its direction as the plate bends.

    Args:
        where: a boundary name, or a predicate that holds at both ends and the midpoint of the
            boundary edges that are meant.
        force: a vector (fx, fy, fz), or a function of the point s that returns one.

    Raises:
        ValueError: if `where` is no place, or `force` no vector.
    """

    def __init__(self, where: Where, force: Load) -> None:
        if not (isinstance(where, str) or callable(where)):
            raise ValueError(f"where must be a boundary name or a predicate, not {where!r:.80}.")
        self._where = where
        self._force = force if callable(force) else finite_array("force", force, (3,))

    def __repr__(self) -> str:
        return f"EdgeForce({self._where!r}, {self._force!r})"

    def _sampled(self, mesh: Mesh) -> SampledLoad:
        if isinstance(self._where, str):
            edges = named_boundary(mesh, self._where)
        else:
            name = "of the EdgeForce"
            edges = mesh.named(boundaries={name: self._where}).boundaries[name]
        lengths = edge_lengths(mesh, edges)
        shares = np.bincount(edges.ravel(), lengths.repeat(2) / 2, len(mesh.points))
        sampled = _distributed("force", self._force, mesh, shares, edges, lengths / 2)
        return sampled._replace(lines=sampled.points)


class PointForce:
    """A single force, which keeps its direction as the plate bends.

    Args:
        point: the point s of the flat plate. Between nodes, the force is shared among the
            corners of the point's triangle.
        force: a vector (fx, fy, fz).

    Raises:
        ValueError: if either has the wrong length, or is not finite.
    """

    def __init__(self, point: ArrayLike, force: ArrayLike) -> None:
        self._point = finite_array("point", point, (2,))
        self._force = finite_array("force", force, (3,))

    def __repr__(self) -> str:
        return f"PointForce({self._point.tolist()}, {self._force.tolist()})"

    def _sampled(self, mesh: Mesh) -> SampledLoad:
        points, forces = self._point[None], self._force[None]
        locate_inside(mesh, points)
        return SampledLoad(lumped(mesh, points, forces), points, forces)


def sample_load(mesh: Mesh, load: Any) -> list[SampledLoad]:
    """A force per area."""
    if load is None or not (callable(load) or finite_array("load", load, (3,)).any()):
        return []
    shares = np.bincount(mesh.triangles.ravel(), mesh.areas.repeat(3) / 3)
    between = np.bincount(side_edges(mesh).ravel(), mesh.areas.repeat(3) / 4)
    return [_distributed("load", load, mesh, shares, mesh.edges, between)]


def sample_forces(mesh: Mesh, forces: Any) -> list[SampledLoad]:
    for force in as_list(forces):
        if not isinstance(force, EdgeForce | PointForce):
            raise ValueError(
                f"forces must be a list of EdgeForce and PointForce, but holds {force!r:.80}. "
                "A force per area goes in load."
            )
    return [force._sampled(mesh) for force in as_list(forces)]


def total(mesh: Mesh, loads: list[SampledLoad]) -> SampledLoad:
    nothing = SampledLoad(np.zeros((len(mesh.points), 3)), np.zeros((0, 2)), np.zeros((0, 3)))
    nodal, *samples = zip(nothing, *loads, strict=True)
    return SampledLoad(np.sum(nodal, axis=0), *map(np.concatenate, samples))


def lumped(mesh: Mesh, points: Array, forces: Array) -> Array:
    """`forces` at `points`, shared among the corners of their triangles."""
    nodal, acting = np.zeros((len(mesh.points), 3)), forces.any(axis=1)
    if acting.any():
        triangles, weights = locate(mesh, points[acting])
        np.add.at(nodal, mesh.triangles[triangles], weights[..., None] * forces[acting, None])
    return nodal


def _distributed(
    name: str, load: Any, mesh: Mesh, shares: Array, edges: Array, between: Array
) -> SampledLoad:
    """Each node has its `shares` of the load. On a finer mesh, the midpoints of `edges` take
    `between` of them."""
    nodes = np.flatnonzero(shares)
    points = np.concatenate([mesh.points[nodes], mesh.points[edges].mean(axis=1)])
    values = (
        evaluate(name, load, points, (3,)) if callable(load) else np.tile(load, (len(points), 1))
    )
    nodal = np.zeros((len(shares), 3))
    nodal[nodes] = shares[nodes, None] * values[: len(nodes)]
    finer = np.append(shares[nodes] * (1 - between.sum() / shares.sum()), between)
    return SampledLoad(nodal, points, finer[:, None] * values)
