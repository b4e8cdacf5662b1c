"""Cheap signs that a computed shape is far from the exact one.

Each gives a rough relative error and a sentence with its cause and its cure. Their factors were
fitted to random plates, against solves on finer meshes.
"""

import numpy as np

from .._util import Array, Default, from_mandel, to_mandel
from ..macro import Deformation, Evaluation, Problem, fields_of, least_density
from ..mesh import circle_around, edge_lengths, locate

LikelyError = tuple[float, str]

_NO_ERROR = 0.0, ""
TOLERATED = 0.05
_QUARTERS = np.array([[3, 1], [2, 2], [1, 3]]) / 4  # Weights of two points, for three between them.


def likely_errors(problem: Problem, shape: Deformation) -> list[LikelyError]:
    """The likely errors above 5%, the largest first."""
    signs = _Signs(problem, shape)
    found = [signs.coarse_load(), signs.taut_supports(), signs.thick_plate()]
    if signs.curvature * signs.width > 1e-9:
        found += [signs.stretching(), signs.wide_rim()]
    return sorted((error for error in found if error[0] > TOLERATED), reverse=True)


class _Signs:
    """Measures of one shape, from which each public method estimates one error.

    Attributes:
        curvature: the root mean square of II. The rest are energies for each unit of area.
        bent: Q(II).
        tangential: that of the Hessian's part in the tangent plane, which an isometry lacks
            (Lemma 2.8).
        stored: the elastic energy.
        least: the least that any isometry stores, or zero if that is next to nothing.
    """

    def __init__(self, problem: Problem, shape: Deformation) -> None:
        self.problem, self.mesh, self.fields = problem, problem.mesh, fields_of(shape)
        self.area, self.width = self.mesh.areas.sum(), circle_around(self.mesh)[1]
        self.can_stretch, scheme = problem.coefficients.can_stretch, problem.scheme
        # Whoever has asked for the paper's scheme by name is not warned of its own errors.
        self.chose_paper = bool(scheme.more_accurate) and not isinstance(scheme.name, Default)
        self.paper_by_default = bool(scheme.more_accurate) and not self.chose_paper
        self.Q, self.B, thickness, *_ = problem.coefficients
        self.thickness = self._mean(thickness)
        evaluation = Evaluation(problem.energy, self.fields)
        vectors = evaluation.strained["bending"].vectors.reshape(-1, 3, 4, 4)[..., :3]
        hessians, normals = vectors[:, :, :3], vectors[:, :, 3]
        lengths = np.linalg.norm(normals, axis=-1, keepdims=True).clip(1e-100)
        self.II = -np.einsum("tqic,tqc->tqi", hessians, normals / lengths)
        self.curvature = np.sqrt(self._mean((self.II**2).sum(axis=-1)))
        self.bent = self._energy(self.II)
        self.tangential = self._mean((hessians * (self.Q @ hessians)).sum(axis=(2, 3))) - self.bent
        self.stored = evaluation.stored / self.area
        least = self._mean(least_density(self.Q, self.B, rounds=2))
        self.least = least if least > 0.02 * self._energy(self.B) else 0.0

    def stretching(self) -> LikelyError:
        """An isometry has no Gauss curvature, no tangential Hessian, and `least` energy or more."""
        if not self.paper_by_default:
            return _NO_ERROR
        k11, k22, k12 = self.II.mean(axis=1).T
        gauss = self.mesh.areas * (k11 * k22 - k12**2 / 2)
        at_nodes = np.bincount(self.mesh.triangles.ravel(), gauss.repeat(3) / 3)
        doubly_curved = np.abs(at_nodes).sum() / self.area / self.curvature**2
        # Supports along two directions leave few isometries, so that a little stretch gains much.
        gain = 3 if self._is_held_along_two_directions() else 0.35
        too_cheap = 1 - self.stored / self.least if self.least else 0.0
        error = max(gain * doubly_curved, self.tangential / self.bent, too_cheap)
        return error, (
            "The paper's scheme lets this plate stretch between its nodes, which puts its energy "
            f'or its shape off by about {error:.0%} or more. Use Plate(..., scheme="edge").'
        )

    def taut_supports(self) -> LikelyError:
        """Between two points that are held at their full distance, an isometry is straight."""
        nodes, directions, _, turns, _ = self.problem.constraints.pinned
        if self.can_stretch or len(nodes) < 2:
            return _NO_ERROR
        some = np.unique(np.linspace(0, len(nodes) - 1, 12).astype(int))
        pairs = some[np.array(np.triu_indices(len(some), 1))]  # [end, pair]
        flat, placed = self.mesh.points[nodes[pairs]], self.fields[nodes[pairs], 0]
        is_one_chain = np.isin(self.mesh.edges, nodes).all(axis=1).sum() == len(nodes) - 1
        if is_one_chain and np.linalg.matrix_rank(flat[1] - flat[0]) < 2:
            return _NO_ERROR  # one straight edge

        distances = np.linalg.norm(placed[1] - placed[0], axis=1)
        stretch = distances / edge_lengths(self.mesh, nodes[pairs].T) - 1
        triangles, weights = locate(self.mesh, np.tensordot(_QUARTERS, flat, 1).reshape(-1, 2))
        within_plate = (weights.reshape(3, -1, 3) > -1e-9).all(axis=(0, 2))
        taut = (stretch > -1e-9) & within_plate
        both_clamped = ~directions[pairs].any(axis=(0, 2, 3, 4))
        twist = both_clamped * np.abs(turns[pairs[0]] - turns[pairs[1]]).max(axis=1)
        if (taut & (np.maximum(twist, stretch) > 1e-6)).any():
            return 1.0, (
                "No isometry meets these clamps, since they turn or shift against each other "
                "with no slack between them, so the result may be off by 100% and more. "
                "Shift them towards each other, or use a Section, which can stretch."
            )
        if self.chose_paper or not taut.any():
            return _NO_ERROR

        path = np.einsum("pk,pkc->pc", weights, self.fields[self.mesh.triangles[triangles], 0])
        sag = np.linalg.norm(path.reshape(3, -1, 3) - np.tensordot(_QUARTERS, placed, 1), axis=-1)
        moves = np.linalg.norm(self.fields[:, 0] - self.mesh.points @ np.eye(2, 3), axis=1)
        error = sag[:, taut].max() / max(moves.max(), 1e-9 * self.width)
        return error, (
            "The supports leave no slack, so the plate could not bend between them without "
            f"stretching; {min(error, 1):.0%} of this deflection is the mesh's doing. Use a "
            "Section, which can stretch."
        )

    def wide_rim(self) -> LikelyError:
        """Within about √(t/κ) of its rim, a real plate is free to curve across its rulings too."""
        if self.can_stretch or not self.thickness:
            return _NO_ERROR
        # e⊗e for the two principal directions: that of the ruling, and that of the bend.
        values, axes = np.linalg.eigh(from_mandel(self.II))
        order = np.argsort(np.abs(values), axis=-1)
        axes = np.take_along_axis(axes, order[..., None, :], -1)
        ruling, bend = to_mandel(np.einsum("tqik,tqjk->ktqij", axes, axes))
        kappa = np.take_along_axis(values, order[..., 1:], -1)
        # The moment that keeps the ruling straight, and the change of II where it is released.
        moment = np.einsum("...i,...ij,...j->...", ruling, self.Q, kappa * bend - self.B)
        moment *= np.minimum(1, np.abs(kappa[..., 0]) / self.curvature)  # Flat parts have none.
        release = moment[..., None] * (np.linalg.inv(self.Q) @ ruling[..., None])[..., 0]

        rim = edge_lengths(self.mesh, self.mesh.boundary_edges).sum()
        share = min(1.0, 0.78 * (self.thickness / self.curvature) ** 0.5 * rim / self.area)
        along = share * self._mean((release * bend).sum(-1) ** 2) ** 0.5 / self.curvature
        across = share**2 * self._mean((release * ruling).sum(-1) ** 2) ** 0.5 / self.curvature
        return along + across, (
            "The plate is too narrow, or too thick, for the thin model: the layers along its rim "
            f"cover {share:.0%} of it. A real one curves differently, by about {along:.0%} along "
            f"the bend and {across:.0%} across it. Use Section.from_cell in place of for_thickness."
        )

    def thick_plate(self) -> LikelyError:
        """Plate theory takes strains to be small, and leaves out the shear that loads cause."""
        free = np.abs(self.problem.coefficients.free_strain).max(initial=0.0)
        strain = max(free, self.curvature * self.thickness / 2)
        shear = 8 * (self.thickness / self.width) ** 2 if self.problem.forces.any() else 0.0
        error, cause = max(strain, shear), "large strains" if strain > shear else "transverse shear"
        return error, (
            f"The plate is too thick for any plate model, with an error of about {error:.0%} from "
            f"{cause}. Check the units of the thickness and the prestrain, or model a solid."
        )

    def coarse_load(self) -> LikelyError:
        """The load's total should not depend on the mesh."""
        nodal, _, finer, _ = self.problem.load
        size = max(np.linalg.norm(forces, axis=1).sum() for forces in (nodal, finer))
        error = np.linalg.norm(nodal.sum(axis=0) - finer.sum(axis=0)) / (size or 1.0)
        return error, (
            f"The mesh is too coarse for the load, whose total changes by {error:.0%} on a finer "
            "one. Refine it where the load varies, or give a small patch as a PointForce."
        )

    def _mean(self, values: Array) -> float:
        """Over the plate, of values at the quadrature points."""
        return float((self.mesh.areas * values.mean(axis=1)).sum() / self.area)

    def _energy(self, curvatures: Array) -> float:
        return self._mean(np.einsum("...i,...ij,...j->...", curvatures, self.Q, curvatures))

    def _is_held_along_two_directions(self) -> bool:
        """Whether the edges of the rim that cannot rise are not all parallel."""
        (nodes, directions, *_), rim = self.problem.constraints, self.mesh.boundary_edges
        held = rim[np.isin(rim, nodes[directions[:, 0, 2, 2] == 0]).all(axis=1)]
        sides = np.subtract(*self.mesh.points[held.T])
        return len(held) > 0 and bool(np.linalg.matrix_rank(sides, 1e-6 * self.mesh.H) > 1)
