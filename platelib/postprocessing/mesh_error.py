"""A cheap estimate of the mesh's error, from the jumps of the strains between triangles.

Exact strains do not jump, so the energy of the jumps is of the size of the energy's error. Its
derivative is a set of spurious forces. One more solve with the factorised Hessian tells how far
they move the plate, and that estimates the error of the shape, also close to buckling.

The factors were fitted on the tuning seeds of `benchmarks/plate_campaign.py`. With them the
estimate is typically 2.5 times the error, and seldom below it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._util import Array
from ..macro import (
    Energy,
    Evaluation,
    Problem,
    Sides,
    jumps,
    membrane_strains,
    neighbours,
    section_bending,
)
from ..mesh import circle_around

_OF_CURVATURE, _OF_STRAIN, _OF_PENALTY = 1.0, 0.8, 5.5
"""For the jumps of curvature and of membrane strain, and for a scheme's penalties."""
_OF_BEND = 0.125
"""For the squared angle by which a triangle bends. A uniform roll has this error and no jumps."""
_AT_REST = 1e-9
"""A plate whose displacement is below this share of its width has not moved."""


class MeshError(NamedTuple):
    shape: float
    """The likely bound for a node's error, over the largest displacement."""
    indicators: Array
    """Each triangle's share of it."""
    of_penalties: float
    of_bends: float


def mesh_error(problem: Problem, at: Evaluation, response: Callable[[Array], Array]) -> MeshError:
    """`response` gives the shifts (n, 3) that small forces on the fields (n, 4, 3) would cause."""
    mesh, material, fields = problem.mesh, problem.coefficients, at.fields
    free, flat = problem.motions.free, mesh.points @ np.eye(2, 3)

    def size(shifts: Array, positions: Array) -> float:
        """The largest shift, apart from any rigid motion that the supports leave open."""
        rigid = problem.motions.steps(positions, free)[:, :3].reshape(shifts.size, -1)
        shifts = shifts.ravel() - rigid @ np.linalg.lstsq(rigid, shifts.ravel(), None)[0]
        return float(np.linalg.norm(shifts.reshape(-1, 3), axis=1).max())

    displacement = max(size(fields[:, 0] - flat, flat), _AT_REST * circle_around(mesh)[1])

    def effect(forces: Array) -> float:
        return size(response(forces), fields[:, 0]) / displacement

    bending = section_bending(problem.points, material.Q, material.B)
    curved = Evaluation(Energy({"bending": bending}, at.energy.loads), fields)
    misfit = (curved.strained["bending"].strains - bending.rest).reshape(-1, 3, 3).mean(axis=1)
    energies, moments = _jumps(problem, misfit, 2 * material.Q.mean(axis=1))
    forces = curved.forces({"bending": moments.repeat(3, axis=0) / 3})
    parts, of_penalties = [(_OF_CURVATURE * effect(forces), energies)], 0.0
    if material.can_stretch:
        (matrices, _), rest = membrane_strains(problem, Sides(mesh, mesh.triangles))
        strains = np.einsum("tij,tj->ti", matrices, at.strained["membrane"].strains - rest)
        energies, tensions = _jumps(problem, strains, material.A.mean(axis=1))
        forces = at.forces({"membrane": np.einsum("tij,ti->tj", matrices, tensions)})
        parts.append((_OF_STRAIN * effect(forces), energies))
    elif at.energy.stiff_terms:
        forces = at.forces({name: at.stresses(name) for name in at.energy.stiff_terms})
        parts.append((of_penalties := _OF_PENALTY * effect(forces), energies))

    normals = fields[mesh.triangles, 3]
    bends = ((normals - np.roll(normals, 1, axis=1)) ** 2).sum(axis=-1).max(axis=1)
    of_bends = _OF_BEND * (mesh.areas @ bends**2) / (mesh.areas @ bends or 1.0)
    parts.append((of_bends, mesh.areas * bends**2))
    shares = np.sum([error * where / (where.sum() or 1.0) for error, where in parts], axis=0)
    return MeshError(float(sum(error for error, _ in parts)), shares, of_penalties, of_bends)


def _jumps(problem: Problem, strains: Array, stiffness: Array) -> tuple[Array, Array]:
    """The energy of the jumps of each triangle's `strains` (m, 3), and its derivative in them."""
    mesh, pairs = problem.mesh, neighbours(problem.mesh)
    left, right = pairs[:, ~jumps(mesh, problem.coefficients)]
    jump, weights = strains[left] - strains[right], (mesh.areas[left] + mesh.areas[right]) / 6
    K = stiffness if len(stiffness) == 1 else (stiffness[left] + stiffness[right]) / 2
    stresses = weights[:, None] * np.einsum("...ij,...j->...i", K, jump)
    both, count = np.append(left, right), len(strains)
    derivative = [np.bincount(both, np.append(one, -one), count) for one in stresses.T]
    return np.bincount(both, np.tile((stresses * jump).sum(axis=1), 2) / 4), np.transpose(
        derivative
    )


def advice(problem: Problem, error: MeshError) -> str:
    """What the error is due to, and where to refine."""
    mesh, order = problem.mesh, np.argsort(-error.indicators)
    worst = order[: np.searchsorted(np.cumsum(error.indicators[order]), error.shape / 2) + 1]
    x, y = mesh.points[mesh.triangles[order[0]]].mean(axis=0)
    text = (
        f"The mesh is too coarse, for an error of the shape of up to {min(error.shape, 1):.0%}. "
        f"Half of it comes from {len(worst)} of the {len(order)} triangles, and most from the one "
        f"at ({x:.3g}, {y:.3g}). Refine the mesh, there above all; error_indicators() shows where."
    )
    if error.of_bends > error.shape / 2:
        text += (
            " It is too coarse for the curvature: a triangle bends by "
            f"{(error.of_bends / _OF_BEND) ** 0.5:.2f} radians."
        )
    if error.of_penalties > error.shape / 2:
        text += (
            " If refining helps little, the plate cannot bend without stretching; use a Section."
        )
    return text
