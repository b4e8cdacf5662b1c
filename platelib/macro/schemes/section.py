"""A plate of finite thickness, which stretches as well as bends.

Its energy density ½(z − z₀)ᵀK(z − z₀), with z = (ε, II), is Q(II − B) + ½ eᵀAe. Here
e = ε − ε₀ + offset·(II − B) is the strain of the neutral surface.

That strain is constant in a triangle, and follows from measures along the three sides. Each
vanishes to high order on any isometry, so the element does not lock. The sides' stretch alone gives
the constant-strain triangle. But a side also bulges in the plane, as the frames at its ends rotate
against each other, and Allman's triangle counts the area that this adds.
"""

from dataclasses import replace

import numpy as np

from ..._util import Array
from ...mesh import side_edges
from ..energy import MEMBRANE, Kinematics, Sides, Term, Terms, section_bending
from ..loads import lumped
from ..obstacles import gaps
from ..problem import Problem

_BULGE = 1.1
"""The weight of the bulge. Any passes the patch test. With Allman's 1 a narrow strip is slightly
too stiff, and with 1.2 it is too soft."""
_DRILLING = 3e-4
"""The share of the membrane's stiffness that ties the frames to the sides. With less the nodes
begin to zigzag, and with more the element grows stiff in shear."""
_MOST_DRILLING = 1000.0
"""A bound on that stiffness, as a multiple of the rigidity. Without it very thin sheets lock."""
_PROBE = 1e-3
"""A short way beyond the rim, as a share of the mesh size."""


def section_terms(problem: Problem) -> Terms:
    mesh, material = problem.mesh, problem.coefficients
    sides, A = Sides(mesh, mesh.triangles), mesh.areas[:, None, None] * material.A.mean(axis=1)
    (strain, skew), rest = membrane_strains(problem, sides)
    # A rotation by θ bulges a side into a strain of about θ l²/area, and the drilling follows that.
    slenderness = sides.lengths.max(axis=1) ** 2 / mesh.areas
    drilling = _DRILLING * np.einsum("tii->t", A) / 3 * slenderness**2
    softness = 1 / drilling + 1 / (_MOST_DRILLING * problem.rigidity)
    stiffness = strain.swapaxes(1, 2) @ A @ strain
    stiffness += skew.swapaxes(1, 2) @ (skew / softness[:, None, None])
    membrane = Term(Kinematics(MEMBRANE, sides.sampling()), stiffness, rest, is_stiff=True)
    bending = section_bending(problem.points, material.Q, material.B)
    terms = {"bending": bending, "membrane": membrane}
    if problem.rest is not None:  # Its strains cost nothing, and the prestrain adds to them.
        for name, term in terms.items():
            terms[name] = replace(term, rest=term.rest + term.at(problem.at_rest).strains)
    return {**terms}


def membrane_strains(problem: Problem, sides: Sides) -> tuple[Array, Array]:
    """Two matrices (m, 3, 12) that act on the sides' measures less their values at rest, which
    come last. The first gives e, and the second the angle between each side and its frames."""
    material, t, b, lengths = problem.coefficients, sides.tangents, sides.normals, sides.lengths
    along, across = sides.dyads(t, t), sides.dyads(b, t)
    free, B = (field.mean(axis=1)[..., None] for field in (material.free_strain, material.B))
    stretch, shear, curvature = (along @ free)[..., 0], (across @ free)[..., 0], (along @ B)[..., 0]
    # A side measures ε + ¾ε² where the plate is stretched by I + ε, so its slope is 1 + 3ε/2.
    at_rest = stretch + 0.75 * (stretch**2 + shear**2), lengths * curvature, 0 * shear, shear
    from_sides = np.linalg.inv(along)
    from_stretch = from_sides / (1 + 1.5 * stretch[:, None])
    bulges = _BULGE * _may_bulge(problem, sides) * lengths**2 / 12 / problem.mesh.areas[:, None]

    strain, skew = matrices = np.zeros((2, len(t), 3, 3, 4))  # [triangle, entry, side, measure]
    strain[..., 0] = from_stretch
    strain[..., 1] = material.offset.mean(axis=1) @ from_sides / lengths[:, None]
    strain[..., 2] = -bulges[:, None] * sides.dyads(b, b).swapaxes(1, 2)
    skew[..., 0], skew[..., 3] = -across @ from_stretch, np.eye(3)
    return matrices.reshape(2, -1, 3, 12), np.stack(at_rest, axis=-1).reshape(-1, 12)


def _may_bulge(problem: Problem, sides: Sides) -> Array:
    """Forces act at the nodes alone, and would do no work on a bulge. So a side stays straight if
    an edge force acts on it, if a support holds both of its ends across it, or if it lies on the
    rim and faces an obstacle."""
    mesh, (nodes, directions, *_), lines = problem.mesh, problem.constraints, problem.load.lines
    ends = np.stack([mesh.triangles, np.roll(mesh.triangles, -1, axis=1)])
    held = np.zeros((len(mesh.points), 2, 2))
    held[nodes] = np.eye(2) - directions[:, 0, :2, :2]
    is_held = np.einsum("tsi,etsij,tsj->ets", sides.normals, held[ends], sides.normals) > 1e-9
    is_loaded = lumped(mesh, lines, np.ones((len(lines), 3)))[ends, 0] > 0.5
    for obstacle in problem.obstacles:
        at, outward = problem.at_rest[ends, 0], _PROBE * mesh.H * sides.normals @ np.eye(2, 3)
        faces = gaps(obstacle, at + outward) < gaps(obstacle, at) - _PROBE * mesh.H / 2
        is_loaded |= faces & np.equal(*problem.joints[0])[side_edges(mesh)]
    return ~(is_held | is_loaded).all(axis=0)
