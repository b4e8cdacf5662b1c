"""The vectors that strains are written in, each a linear combination of an element's fields."""

from typing import NamedTuple

import numpy as np

from ..._util import Array, group_means, in_batches, to_mandel
from ...mesh import Mesh, side_edges
from ..dkt import QUADRATURE, hessian_operator


class Sampling(NamedTuple):
    """Where a strain is measured, and how its arguments follow from the fields.

    Attributes:
        nodes: the k nodes of each element. A triangle's three quadrature points share one row.
        names: those of the vectors.
        table: the weights of the element's 4k fields, indexed [element, side, vector, field].
        fixed: more vectors by name, which do not move with the plate.
    """

    mesh: Mesh
    nodes: Array
    names: tuple[str, ...]
    table: Array
    fixed: dict[str, tuple[float, ...]] = {}


def at_quadrature_points(mesh: Mesh) -> Sampling:
    """The discrete Hessian and the interpolated normal. Each point counts as an element."""
    table = np.zeros((len(mesh.triangles), 3, 4, 12))
    table[:, :, :3] = in_batches(hessian_operator, mesh.points[mesh.triangles])
    table[:, :, 3, 3::4] = QUADRATURE
    return Sampling(mesh, mesh.triangles, ("h11", "h22", "h12", "n"), table.reshape(-1, 1, 4, 12))


def at_nodes(mesh: Mesh, **fixed: tuple[float, ...]) -> Sampling:
    """The position v. Each node counts as an element."""
    nodes = np.arange(len(mesh.points))[:, None]
    return Sampling(mesh, nodes, ("v",), np.tile(np.eye(1, 4), (len(nodes), 1, 1, 1)), fixed)


def times_quadrature_weights(mesh: Mesh, densities: Array) -> Array:
    """A row for each quadrature point, with its weight: a third of its triangle's area."""
    weights = mesh.areas.reshape(-1, *[1] * (densities.ndim - 1)) / 3
    return np.ascontiguousarray(weights * densities).reshape(-1, *densities.shape[2:])


class Sides:
    """The sides of some elements: one each if `nodes` lists edges, and three if triangles."""

    def __init__(self, mesh: Mesh, nodes: Array) -> None:
        self._mesh, self._nodes = mesh, nodes
        self._ends = [(0, 1)] if nodes.shape[1] == 2 else [(0, 1), (1, 2), (2, 0)]
        first, second = mesh.points[nodes[:, self._ends].transpose(2, 0, 1)]
        self.lengths = np.linalg.norm(second - first, axis=-1)
        self.tangents = t = (second - first) / self.lengths[..., None]
        self.normals = t[..., ::-1] * [1, -1]  # They point out of a triangle.

    def dyads(self, first: Array, second: Array) -> Array:
        """The Mandel coordinates that give first·ε second, for a symmetric matrix ε."""
        return to_mandel(first[..., :, None] * second[..., None, :])

    def sampling(self) -> Sampling:
        names = "chord", "t_i", "t_j", "b_i", "b_j", "n_i", "n_j"
        table = np.zeros((*self.lengths.shape, len(names), self._nodes.shape[1], 4))
        for side, ends in enumerate(self._ends):
            for end, node in enumerate(ends):
                weights = table[:, side, :, node]
                weights[:, 0, 0] = (2 * end - 1) / self.lengths[:, side]
                weights[:, 1 + end, 1:3] = self.tangents[:, side]
                weights[:, 3 + end, 1:3] = self.normals[:, side]
                weights[:, 5 + end, 3] = 1
        return Sampling(self._mesh, self._nodes, names, table.reshape(*table.shape[:3], -1))


def on_edges(mesh: Mesh, values: Array) -> Array:
    """The mean over each edge's triangles, of `values` for every triangle or of one for all."""
    if len(values) == 1:
        return np.broadcast_to(values, (len(mesh.edges), *values.shape[1:]))
    return group_means(side_edges(mesh).ravel(), values.repeat(3, axis=0))
