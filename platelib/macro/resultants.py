"""Membrane forces and moments at any point of a deformed plate."""

import numpy as np

from .._util import Array, components, group_means, to_mandel
from ..mesh import locate_inside
from .coefficients import jumps, neighbours
from .deformation import Deformation, fields_of
from .dkt import QUADRATURE
from .energy import Evaluation, Sides
from .problem import Problem


def resultants(problem: Problem, shape: Deformation, points: Array) -> tuple[Array, Array, Array]:
    """N and M in Mandel coordinates at `points` (k, 2), as an array (k, 6). Then the triangle of
    each point, and its nearest quadrature point in there.

    The triangles' own values scatter, and are averaged to the nodes first; but never across a
    line at which the material jumps.
    """
    mesh, material = problem.mesh, problem.coefficients
    II = to_mandel(shape.sample(QUADRATURE).curvatures)
    moments = 2 * (material.Q @ (II - material.B)[..., None])[..., 0]
    forces = np.zeros_like(moments)
    if material.can_stretch:
        sides = Sides(mesh, mesh.triangles)
        along = Evaluation(problem.energy, fields_of(shape)).stresses("membrane")[:, None, ::2]
        forces += along @ sides.dyads(sides.tangents, sides.tangents) / mesh.areas[:, None, None]
        moments += (forces[..., None, :] @ material.offset)[..., 0, :]
    at_corners = np.linalg.solve(QUADRATURE, np.concatenate([forces, moments], axis=-1))

    joined = neighbours(mesh)[:, ~jumps(mesh, material)]
    patches = components(joined.T, len(mesh.triangles)).astype(np.int64)
    keys = patches[:, None] * len(mesh.points) + mesh.triangles
    groups = np.unique(keys, return_inverse=True)[1].reshape(-1, 3)
    nodal = group_means(groups.ravel(), at_corners.reshape(-1, 6), mesh.areas.repeat(3))
    triangles, weights = locate_inside(mesh, points)
    return np.einsum("kc,kcz->kz", weights, nodal[groups[triangles]]), triangles, weights.argmax(1)
