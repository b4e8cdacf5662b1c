"""The edge scheme: penalties that keep the plate from stretching between its nodes.

The stretch of all edges rules out Gauss curvature around each interior node. That leaves a row of
triangles along the seams, which are the free edges and the jumps of the material. It would cost
an order of convergence, so a second penalty keeps the seams geodesic.

`rigidity` is the mean of Q's eigenvalues in each triangle, and `curvature` a guess at II.
"""

import numpy as np

from ..._util import Array
from ...mesh import Mesh, circle_around
from .generated import SEAM, STRETCH
from .sampling import Sides, on_edges
from .term import Kinematics, Term

_STRETCH_FACTOR, _SEAM_FACTOR = 100.0, 1e4
"""Chapter 11 finds them: smaller factors let the plate stretch, and larger ones make it lock."""
_MOST_CONDITION = 1e16
"""The largest condition number at which double precision still solves the equations."""
_MOST_DECOUPLING = 1e4
"""How far the seams may exceed it, where bending does not mix with motion in the plane."""


def stretch_penalty(mesh: Mesh, rigidity: Array, curvature: float) -> Term:
    stiffness = _stretch_stiffness(mesh, rigidity, curvature)[:, None, None]
    return Term(Kinematics(STRETCH, Sides(mesh, mesh.edges).sampling()), stiffness, is_stiff=True)


def seam_penalty(
    mesh: Mesh, rigidity: Array, curvature: float, seams: Array, is_level: bool
) -> Term:
    """The plate `is_level` if no clamp tilts it."""
    sides, width = Sides(mesh, mesh.edges[seams]), circle_around(mesh)[1]
    decoupling = np.clip((curvature * width) ** -2, 1, _MOST_DECOUPLING) if is_level else 1
    most = decoupling * _MOST_CONDITION / 10 / len(seams)
    geodesic = np.minimum(_SEAM_FACTOR * width / (curvature**2 * sides.lengths[:, 0] ** 3), most)
    skew = _stretch_stiffness(mesh, rigidity, curvature)[seams]
    diagonal = np.column_stack([on_edges(mesh, rigidity)[seams] * geodesic, skew])
    return Term(Kinematics(SEAM, sides.sampling()), diagonal[..., None] * np.eye(2), is_stiff=True)


def _stretch_stiffness(mesh: Mesh, rigidity: Array, curvature: float) -> Array:
    """A plate of thickness t has the membrane stiffness β = 12q/t², and boundary layers of width
    √(t/κ). This β makes them thinner than a triangle, whatever κ is."""
    squared_size = on_edges(mesh, Sides(mesh, mesh.triangles).lengths.max(axis=1) ** 2)
    most = _MOST_CONDITION * mesh.areas.mean() / circle_around(mesh)[1] ** 4
    ratio = np.minimum(_STRETCH_FACTOR / (curvature * squared_size) ** 2, most)
    return on_edges(mesh, rigidity) * ratio * on_edges(mesh, mesh.areas) * 4 / 3
