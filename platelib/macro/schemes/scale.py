"""How much a plate will curve, roughly, judged from its data alone."""

import numpy as np

from ..._util import Array, block_diagonal, superlu
from ...mesh import circle_around
from .. import rotations
from ..energy import block_matrix, node_pairs
from ..problem import Problem
from ..supports import Constraints

_TO_SLOPE = np.array([[0, -1, 0], [1, 0, 0]])  # A small rotation ω gives ∇w = (−ω2, ω1).
_FLAT = 0.1
"""Loads that would bend the linear plate by less than this angle act mostly on its supports."""
_SUPPORT, _BED, _ROUND_OFF = 1e4, 1e-2, 1e-14
"""Springs that stand for a support, against its node's own stiffness; and those of a bed that
takes up rigid motions, against the whole plate's stiffness and again the node's."""


def typical_curvature(problem: Problem) -> float:
    """A guess at the root mean square of II. A factor of ten either way does little harm."""
    mesh, forces = problem.mesh, problem.nominal_forces
    center, width = circle_around(mesh)
    stiffness = float((mesh.areas * problem.rigidity).sum())  # An energy is about this times |II|².
    energy = _linear_energy(problem, stiffness / width**4) if forces.any() else 0.0
    linear = np.sqrt(energy / stiffness)
    # A large load bends the plate into the load's own direction, where it has less leverage.
    of_loads = linear / np.sqrt(1 + linear * width)
    of_prestrain = np.sqrt(problem.prestrain_energy / stiffness)
    # A thrust N buckles a plate of rigidity D into waves whose curvature is about √(N/D).
    thrust = -np.linalg.eigvalsh(forces[:, :2].T @ (mesh.points - center) / stiffness)[0]
    of_thrust = thrust**0.5 if thrust * width**2 > np.pi**2 and of_loads * width < _FLAT else 0.0
    of_clamps = _of_clamps(mesh.points, problem.constraints)
    return float(max(of_loads, of_prestrain, of_thrust, of_clamps)) or 1 / width


def _linear_energy(problem: Problem, unit: float) -> float:
    """That of the linear plate, if each component of the loads acted across it.

    Its unknowns are w, ∂1w and ∂2w. `unit` is about the whole plate's stiffness against a force.
    """
    mesh, forces = problem.mesh, problem.nominal_forces
    nodes, directions, *_ = problem.constraints
    count, blocks = len(forces), problem.quadratic_bending.blocks[:, :3, :3]
    held_shifts, held_rotations = (np.eye(3) - directions).swapaxes(0, 1)
    held_slopes = _TO_SLOPE @ held_rotations @ _TO_SLOPE.T
    springs = np.zeros((count, 3, 3))
    springs[nodes, 0, 0] = _SUPPORT * blocks[nodes, 0, 0] * held_shifts[:, 2, 2]
    springs[nodes, 1:, 1:] = _SUPPORT * blocks[nodes, 1, 1, None, None] * held_slopes
    springs[:, 0, 0] += _BED * unit / count + _ROUND_OFF * blocks[:count, 0, 0]
    matrix, on_w = block_matrix(node_pairs(mesh), blocks), np.kron(forces, [[1], [0], [0]])
    deflections = superlu(matrix + block_diagonal(springs)).solve(on_w)
    return abs(float(np.vdot(deflections, matrix @ deflections))) / 2


def _of_clamps(points: Array, constraints: Constraints) -> float:
    """What it takes to lead the plate from the first support to the others."""
    nodes, _, positions, turns, owners = constraints
    if len(set(owners)) < 2:
        return 0.0
    first, others = owners == owners.min(), owners != owners.min()
    origin, turn = positions[first].mean(axis=0), turns[first][0]
    frame = rotations.matrices(turn) if turn.any() else np.eye(3)
    # Seen from the first support: where the others lay, and how far they have moved for each unit
    # of distance. Close neighbours count as farther, or they alone would decide.
    flat = (points[nodes[others]] - points[nodes[first]].mean(axis=0)) @ np.eye(2, 3)
    distances = np.linalg.norm(flat, axis=1)
    distances = distances.clip(distances.max() / 4 or 1.0)
    offsets = ((positions[others] - origin) @ frame - flat) / distances[:, None]
    offsets[np.abs(offsets) < 1e-12] = 0
    # The angles by which the plate must bend. Buckling takes up slack only to second order.
    to_turn = np.linalg.norm(turns[others] - turn, axis=1)
    to_rise = 3 * np.abs(offsets[:, 2])
    to_buckle = 6 * np.linalg.norm(offsets[:, :2], axis=1) ** 0.5
    return float(((to_turn + to_rise + to_buckle) / distances).max())
