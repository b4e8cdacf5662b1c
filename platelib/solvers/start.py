"""The first admissible state of a solve."""

from typing import Any

import numpy as np
from scipy import sparse

from .._util import Array, superlu
from ..macro import Deformation, Problem, fields_of, rotations, same_mesh, stepped
from ..mesh import Mesh

_LARGEST_DEFECT = 1e-5


def as_isometry(start: Any, problem: Problem) -> Deformation:
    """The user's `start`, as a nodal isometry on the problem's mesh.

    A plate that can stretch does so between its nodes, and takes any positions.
    """
    mesh, can_stretch = problem.mesh, problem.coefficients.can_stretch
    start = Deformation.from_function(mesh, start) if callable(start) else start
    if not isinstance(start, Deformation):
        raise ValueError(
            "start must be a Deformation, a Solution, or a function of s that returns a point "
            f"in space, not {type(start).__name__}."
        )
    if start.isometry_defect > _LARGEST_DEFECT and not can_stretch:
        raise ValueError(
            f"The start is no isometry: |∇vᵀ∇v − I| reaches {start.isometry_defect:.2g} at a node. "
            "Give a shape that does not stretch the plate, or turn this one into a nodal "
            "isometry with its method transferred(mesh)."
        )
    if not same_mesh(start.mesh, mesh):
        return start.transferred(mesh)
    return Deformation(mesh, start.positions, rotations.nearest_isometries(start.gradients))


def first_fields(problem: Problem, start: Deformation | None, spread: bool = True) -> Array:
    """`start`, or the plate at rest, bent into the supports: smoothly, if that is to `spread`."""
    mesh, (nodes, directions, positions, turns, _) = problem.mesh, problem.placed_constraints
    start = start or problem.rest
    fields = fields_of(Deformation.flat(mesh) if start is None else start)
    guided = ~np.isclose(directions[:, 1], np.eye(3)).all(axis=(1, 2))
    if guided.any() and (start is not None or turns.any()):
        held, turns, frames = nodes[guided], turns[guided], fields[nodes[guided], 1:]
        allowed = directions[guided, 1] @ rotations.vectors(frames.swapaxes(1, 2))[..., None]
        wanted = rotations.matrices(turns + allowed[..., 0])
        if start is not None:
            turns = rotations.vectors(wanted @ frames)
        if spread and np.abs(turns).max() > 1e-12:
            fields = stepped(fields, np.pad(_harmonic(mesh, held, turns), ((0, 0), (3, 0))))
        fields[held, 1:] = wanted.swapaxes(1, 2)
    shifts = directions[:, 0] @ (fields[nodes, 0] - positions)[..., None]
    fields[nodes, 0] = positions + shifts[..., 0]
    return fields


def _harmonic(mesh: Mesh, nodes: Array, values: Array) -> Array:
    """The extension of `values` from `nodes` that is harmonic on the graph of edges."""
    count, (first, second) = len(mesh.points), mesh.edges.T
    links = sparse.csr_array((np.ones(len(first)), (first, second)), (count, count))
    laplacian = sparse.csr_array(sparse.csgraph.laplacian(links + links.T))
    others, extension = np.setdiff1d(np.arange(count), nodes), np.zeros((count, 3))
    extension[nodes] = values
    if len(others):
        factor = superlu(laplacian[others][:, others])
        extension[others] = -factor.solve((laplacian @ extension)[others])
    return extension
