"""The edge scheme: penalties that keep the plate from stretching between its nodes.

The stretch of all edges rules out Gauss curvature around each interior node. That leaves a row of
triangles along the seams, which are the free edges and the jumps of the material. It would cost
an order of convergence, so a second penalty keeps the seams geodesic.
"""

import numpy as np

from ...mesh import circle_around
from ..energy import SEAM, STRETCH, Kinematics, Sides, Term, Terms, on_edges
from ..problem import Problem
from .scale import typical_curvature

_STRETCH_FACTOR, _SEAM_FACTOR = 100.0, 1e4
"""Smaller factors let the plate stretch, and larger ones make it lock; see chapter 11."""
_MOST_CONDITION = 1e16
"""The largest condition number at which double precision still solves the equations."""
_MOST_DECOUPLING = 1e4
"""How far the seams may exceed it in a level plate, whose bending does not mix with stretching."""


def edge_penalties(problem: Problem) -> Terms:
    mesh, seams, curvature = problem.mesh, problem.seams, typical_curvature(problem)
    q, width = on_edges(mesh, problem.rigidity), circle_around(mesh)[1]
    # A plate of thickness t has the membrane stiffness β = 12q/t², and boundary layers of width
    # √(t/κ). This β makes them thinner than a triangle, whatever κ is.
    squared_size = on_edges(mesh, Sides(mesh, mesh.triangles).lengths.max(axis=1) ** 2)
    most = _MOST_CONDITION * mesh.areas.mean() / width**4
    beta = q * np.minimum(_STRETCH_FACTOR / (curvature * squared_size) ** 2, most)
    k, edges = beta * on_edges(mesh, mesh.areas) * 4 / 3, Sides(mesh, mesh.edges).sampling()
    terms: Terms = {"stretch": Term(Kinematics(STRETCH, edges), k[:, None, None], is_stiff=True)}
    if len(seams):
        sides, is_level = Sides(mesh, mesh.edges[seams]), not problem.constraints.turns.any()
        decoupling = np.clip((curvature * width) ** -2, 1, _MOST_DECOUPLING) if is_level else 1
        geodesic = _SEAM_FACTOR * width / (curvature**2 * sides.lengths[:, 0] ** 3)
        geodesic = q[seams] * np.minimum(geodesic, decoupling * _MOST_CONDITION / 10 / len(seams))
        stiffness = np.column_stack([geodesic, k[seams]])[..., None] * np.eye(2)
        terms["seams"] = Term(Kinematics(SEAM, sides.sampling()), stiffness, is_stiff=True)
    return terms
