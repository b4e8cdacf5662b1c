"""Membrane forces and moments at any point of a deformed plate.

The triangles' own values scatter, so they are averaged to the nodes; but never across a line at
which the material jumps. On a rim an average would lack one side, and miss the peak that lies
there. So the membrane strain is fitted instead, as a linear function around each node.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._util import Array, components, group_means, to_mandel
from ..macro import QUADRATURE, Deformation, Problem, Sides, fields_of, membrane_strains
from ..mesh import Mesh, locate_inside, side_edges

_CORE = 0.25
"""A datum at the distance d, in side lengths, has the weight 1/(_CORE + d²) in a fit."""
_MOST_EXCESS = 2.0
"""A side's strain counts up to this multiple of the triangles' own. In a very thin plate more is
noise, which the sides' bulges cancel."""
_RIDGE = 1e-9
"""Keeps a fit solvable where too few triangles tell the slopes."""


def resultants(problem: Problem, shape: Deformation, points: Array) -> tuple[Array, Array, Array]:
    """N and M in Mandel coordinates at `points` (k, 2), as an array (k, 6). Then the triangle of
    each point, and its nearest quadrature point in there."""
    mesh, material = problem.mesh, problem.coefficients
    (left, right), is_jump = problem.joints
    # Each triangle's corner belongs to a group: its node, on its side of any jump.
    patches = components(np.column_stack([left, right])[~is_jump], len(mesh.triangles))
    keys = patches.astype(np.int64)[:, None] * len(mesh.points) + mesh.triangles
    groups = np.unique(keys, return_inverse=True)[1].reshape(-1, 3)

    def averaged(at_corners: Array) -> Array:
        values = np.broadcast_to(at_corners, (*groups.shape, *at_corners.shape[2:]))
        values = values.reshape(-1, *values.shape[2:])
        return group_means(groups.ravel(), values, mesh.areas.repeat(3))

    II = to_mandel(shape.sample(QUADRATURE).curvatures)
    if problem.rest is not None:
        II -= to_mandel(problem.rest.sample(QUADRATURE).curvatures)
    moments = 2 * (material.Q @ (II - material.B)[..., None])[..., 0]
    moments = averaged(np.linalg.solve(QUADRATURE, moments))
    forces = np.zeros_like(moments)
    if material.can_stretch:
        sides, term = Sides(mesh, mesh.triangles), problem.energy.stiff_terms["membrane"]
        (matrices, _), _ = membrane_strains(problem, sides)
        measures = term.at(fields_of(shape)).strains - term.rest
        parts = (matrices * measures[:, None]).reshape(-1, 3, 3, 4)
        strains, straight = parts.sum(axis=(2, 3)), parts[..., :2].sum(axis=(2, 3))
        A = material.A.mean(axis=1, keepdims=True)
        forces = averaged((A @ strains[:, None, :, None])[..., 0])
        on_rim = ((left == right) | is_jump)[side_edges(mesh)]
        rim, fitted = _fitted(mesh, sides, groups, on_rim, strains, straight)
        forces[rim] = (averaged(A)[rim] @ fitted[..., None])[..., 0]
        moments += (forces[:, None] @ averaged(material.offset))[:, 0]
    triangles, weights = locate_inside(mesh, points)
    nodal = np.hstack([forces, moments])[groups[triangles]]
    return np.einsum("kc,kcz->kz", weights, nodal), triangles, weights.argmax(axis=1)


def _fitted(
    mesh: Mesh, sides: Sides, groups: Array, on_rim: Array, strains: Array, straight: Array
) -> tuple[Array, Array]:
    """The groups along the sides `on_rim`, and their strains by least squares.

    The data are the `strains` of two rings of triangles, and the stretch of their sides. That
    follows from the strains that the triangles have with `straight` sides.
    """
    rim, first = np.unique(groups[on_rim | np.roll(on_rim, 1, axis=1)], return_index=True)
    corners = mesh.points[mesh.triangles]
    centres = corners[on_rim | np.roll(on_rim, 1, axis=1)][first]
    places = groups.ravel(), np.arange(groups.size) // 3
    touches: Any = sparse.csr_array((np.ones(groups.size), places))
    sizes = (touches @ sides.lengths.mean(axis=1) / touches.sum(axis=1))[rim]
    node, t = (touches[rim] @ touches.T @ touches).tocsr().nonzero()
    starts = np.flatnonzero(np.diff(node, prepend=-1))

    # Six data for each triangle: the stretch of three sides, and three entries at the centroid.
    dyads = sides.dyads(sides.tangents[t], sides.tangents[t])
    largest = np.maximum.reduceat(np.linalg.norm(strains[t], axis=1), starts)
    most = _MOST_EXCESS * largest[node, None]
    data = np.hstack([(dyads @ straight[t, :, None])[..., 0].clip(-most, most), strains[t]])
    midpoints = (corners[t] + np.roll(corners[t], -1, axis=1)) / 2
    where = np.hstack([midpoints, midpoints.mean(axis=1, keepdims=True).repeat(3, axis=1)])
    offsets = (where - centres[node, None]) / sizes[node, None, None]
    entries = np.hstack([dyads, np.broadcast_to(np.eye(3), dyads.shape)])
    linear = np.concatenate([np.ones_like(offsets[..., :1]), offsets], axis=-1)
    rows = (linear[..., :, None] * entries[..., None, :]).reshape(-1, 6, 9)
    # An inner side is met twice. A node with only one triangle is loose, and its sides mislead.
    is_loose = (np.bincount(groups.ravel()) == 1)[groups[t]]
    trust = np.where(on_rim[t], 1, 0.5) * ~(is_loose | np.roll(is_loose, -1, axis=1))
    weights = np.hstack([trust, np.ones_like(trust)]) / (_CORE + (offsets**2).sum(axis=-1)) ** 2
    weighted = rows.swapaxes(1, 2) * weights[:, None]
    normal = np.add.reduceat(weighted @ rows, starts) + _RIDGE * np.diag(np.arange(9) >= 3)
    right = np.add.reduceat(weighted @ data[..., None], starts)
    return rim, np.linalg.solve(normal, right)[:, :3, 0]
