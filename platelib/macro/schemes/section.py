"""The stretching of a plate of finite thickness.

Its energy density ½(z − z₀)ᵀK(z − z₀), with z = (ε, II), is Q(II − B) + ½ eᵀAe. Here
e = ε − ε₀ + offset·(II − B) is the strain of the neutral surface. It is constant in a triangle,
and follows from the three sides, whose stretch vanishes to high order on any isometry. So the
element does not lock.
"""

import numpy as np

from ..._util import Array, from_mandel, to_mandel
from ...mesh import Mesh
from ..coefficients import Coefficients
from ..energy import CURVATURE, Kinematics, Sampling, Sides, Term, Terms, at_each_point, on_edges
from ..energy.generated import DRILLING, MEMBRANE, SEAM
from ..problem import Problem


def section_terms(problem: Problem) -> Terms:
    mesh, material = problem.mesh, problem.coefficients
    rest = np.broadcast_to(material.B, (len(mesh.triangles), 3, 3)).reshape(-1, 3)
    bending = Term(Kinematics(CURVATURE, problem.points), at_each_point(mesh, 2 * material.Q), rest)
    terms: Terms = {"bending": bending, "membrane": membrane(mesh, material)}
    terms["drilling"] = drilling(mesh, problem.rigidity)
    if len(problem.seams):
        terms["layers"] = boundary_layers(mesh, material, problem.seams)
    return terms


def neutral_strain(sides: Sides, material: Coefficients) -> Array:
    from_sides = np.linalg.inv(sides.dyads(sides.tangents, sides.tangents))
    of_curvature = material.offset.mean(axis=1) @ from_sides / sides.lengths[:, None]
    return np.stack([from_sides, of_curvature], axis=-1).reshape(-1, 3, 6)


def membrane(mesh: Mesh, material: Coefficients) -> Term:
    sides = Sides(mesh, mesh.triangles)
    C = neutral_strain(sides, material)
    # Where the plate is stretched by I + ε, the sides' (|m|² − 1)/3 measure ε + ¾ε².
    free = from_mandel(material.free_strain)
    rest = to_mandel(free + 0.75 * free @ free)
    rest += np.einsum("tqij,tqj->tqi", material.offset, material.B)
    rest = sides.dyads(sides.tangents, sides.tangents) @ rest.mean(axis=1)[..., None] * [1, 0]
    stiffness = C.swapaxes(1, 2) @ (mesh.areas[:, None, None] * material.A.mean(axis=1)) @ C
    return Term(Kinematics(MEMBRANE, sides.sampling()), stiffness, rest.reshape(-1, 6), True)


def drilling(mesh: Mesh, rigidity: Array) -> Term:
    corners, unit = mesh.points[mesh.triangles], np.eye(12).reshape(3, 4, 12)
    slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1]) @ (unit[1:, 0] - unit[0, 0])
    table = np.concatenate(np.broadcast_arrays(unit[:, 1:3], slopes[:, None]), axis=2)
    sampling = Sampling(mesh, mesh.triangles, ("d1", "d2", "slope1", "slope2"), table)
    return Term(Kinematics(DRILLING, sampling), 2 * rigidity[:, None, None] * np.eye(3))


def boundary_layers(mesh: Mesh, material: Coefficients, seams: Array) -> Term:
    """The energy of layers along the `seams` that are thinner than a triangle.

    A seam that turns by d has the strain gradient d/l across it. A cubic strain with that slope,
    which dies out within the width h, stores ½ (A h³/105) d²/l.
    """
    sides, areas = Sides(mesh, mesh.edges[seams]), on_edges(mesh, mesh.areas)[seams]
    lengths, t, b = sides.lengths[:, 0], sides.tangents[:, 0], sides.normals[:, 0]
    compliance = np.linalg.inv(on_edges(mesh, material.A.mean(axis=1))[seams])
    A = 1 / np.einsum("ei,eij,ej->e", sides.dyads(t, t), compliance, sides.dyads(t, t))
    shear = (sides.dyads(b, t) * on_edges(mesh, material.free_strain.mean(axis=1))[seams]).sum(1)
    diagonal = np.column_stack([A * (2 * areas / lengths) ** 3 / (105 * lengths), A * areas / 10])
    stiffness, rest = diagonal[..., None] * np.eye(2), np.outer(shear, [0, 1])
    return Term(Kinematics(SEAM, sides.sampling()), stiffness, rest, is_stiff=True)
