"""Cheap signs that a computed shape is far from the exact one.

Each gives a rough relative error and a sentence with its cause and its cure. Their factors were
fitted to random plates, against solves on finer meshes.
"""

import numpy as np
from scipy import sparse

from .._util import Array, Default, from_mandel, rotation_in_mandel, superlu, to_mandel
from ..macro import QUADRATURE, Evaluation, Problem, gaps, least_density, with_fields
from ..mesh import circle_around, edge_lengths, facets, locate, side_edges

LikelyError = tuple[float, str]

_NO_ERROR = 0.0, ""
TOLERATED = 0.05
_TIP = 6
"""Where a line of support ends, the moments are singular, and a shift counts this many times."""
_QUARTERS = np.array([[3, 1], [2, 2], [1, 3]]) / 4  # Weights of two points, for three between them.
_OF_SLOPE = 0.6
"""The relative error of a shallow shell's stiffness, over its mean squared slope."""
_MIDDLES = np.array([[3, 3, 0], [0, 3, 3], [3, 0, 3], [2, 2, 2]]) / 6  # of sides and triangles


def likely_errors(problem: Problem, at: Evaluation) -> list[LikelyError]:
    """The likely errors above 5%, the largest first."""
    signs = _Signs(problem, at)
    found = [signs.coarse_load(), signs.taut_supports(), signs.large_strains()]
    found += [signs.contact()] if signs.can_stretch else []
    if abs(at.fields[:, 0] - problem.at_rest[:, 0]).max() > 1e-12 * signs.width:
        found += [signs.loose_ends(), signs.cut_triangles(), signs.long_period(), signs.mirrored()]
        found += [signs.steep_rest_shape(), signs.between_nodes()]
    if signs.curvature * signs.width > 1e-9:
        found += [signs.stretching(), signs.wide_rim(), signs.faceted_rim()]
        found += [signs.transverse_shear()] if problem.coefficients.thickness.all() else []
    return sorted((error for error in found if error[0] > TOLERATED), reverse=True)


class _Signs:
    """Measures of one shape, from which each public method estimates one error.

    Attributes:
        curvature: the root mean square of II. The rest are energies for each unit of area.
        bent: Q(II).
        stored: the elastic energy.
        mirrors: for each `Symmetry`, the projector onto its normal, and its nodes.
    """

    def __init__(self, problem: Problem, evaluation: Evaluation) -> None:
        self.problem, self.mesh, self.fields = problem, problem.mesh, evaluation.fields
        self.area, self.width = self.mesh.areas.sum(), circle_around(self.mesh)[1]
        self.can_stretch, scheme = problem.coefficients.can_stretch, problem.scheme
        # Whoever has asked for the paper's scheme by name is not warned of its own errors.
        self.chose_paper = bool(scheme.more_accurate) and not isinstance(scheme.name, Default)
        self.paper_by_default = bool(scheme.more_accurate) and not self.chose_paper
        self.Q, self.B, thickness, *_ = problem.coefficients
        self.thickness, self.evaluation = self._mean(thickness), evaluation
        vectors = evaluation.strained["bending"].vectors.reshape(-1, 3, 4, 4)[..., :3]
        self.hessians, normals = vectors[:, :, :3], vectors[:, :, 3]
        lengths = np.linalg.norm(normals, axis=-1, keepdims=True).clip(1e-100)
        self.II = -np.einsum("tqic,tqc->tqi", self.hessians, normals / lengths)
        if problem.rest is not None:
            self.II -= to_mandel(problem.rest.sample(QUADRATURE).curvatures)
        self.curvature = np.sqrt(self._mean((self.II**2).sum(axis=-1)))
        self.bent = self._energy(self.II)
        self.stored = evaluation.stored / self.area
        axes = [(held.directions[0, 1, :2, :2], held.nodes) for held, _ in problem.supports]
        self.mirrors = [(axis, nodes) for axis, nodes in axes if round(axis.trace()) == 1]

    def stretching(self) -> LikelyError:
        """An isometry has no Gauss curvature, no tangential Hessian (Lemma 2.8), and no less
        energy than the best cylinder."""
        if not self.paper_by_default:
            return _NO_ERROR
        k11, k22, k12 = self.II.mean(axis=1).T
        gauss = self.mesh.areas * (k11 * k22 - k12**2 / 2)
        at_nodes = np.bincount(self.mesh.triangles.ravel(), gauss.repeat(3) / 3)
        doubly_curved = np.abs(at_nodes).sum() / self.area / self.curvature**2
        # Supports along two directions leave few isometries, so that a little stretch gains much.
        gain = 3 if self._is_held_along_two_directions() else 0.35
        least = self._mean(least_density(self.Q, self.B, rounds=2))
        too_cheap = 1 - self.stored / least if least > 0.02 * self._energy(self.B) else 0.0
        whole = self._mean((self.hessians * (self.Q @ self.hessians)).sum(axis=(2, 3)))
        error = max(gain * doubly_curved, whole / self.bent - 1, too_cheap)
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

    def large_strains(self) -> LikelyError:
        """A side measures ε + ¾ε², so its tension is above Hooke's by the share 9ε/4.

        Only the elastic part of that stretch counts, and each triangle by the energy that it takes.
        """
        misfit, stretch = self._mean(((self.II - self.B) ** 2).sum(axis=-1)) ** 0.5, 0.0
        if self.can_stretch and self.stored:
            term, at = self.problem.energy.stiff_terms["membrane"], self.evaluation
            sides = abs((strains := at.strained["membrane"].strains) - term.rest)[:, ::4]
            stretch = sides.max(axis=1) @ term.energies(strains) / at.stored
        error = max(2.25 * stretch, max(self.curvature, misfit) * self.thickness / 2)
        return error, (
            f"The model is not made for such large strains, and is about {error:.0%} off. Check "
            "the units of the thickness, the prestrain, the loads and the shifts, or model a solid."
        )

    def transverse_shear(self) -> LikelyError:
        """The energy that the shear forces would store, against that of the bending.

        The moments leave a force at each node, which shear must carry. The shear forces that do so
        with the least energy solve a Poisson problem. In a beam they are exact, whatever its span.
        """
        mesh, material, at = self.mesh, self.problem.coefficients, self.evaluation
        # With no cell, take a uniform plate whose shear modulus is its least one in the plane.
        uniform = material.thickness**2 / 10 / np.linalg.eigvalsh(self.Q)[..., 0]
        uniform *= ~material.shear.any(axis=(2, 3))
        compliance = (material.shear + uniform[..., None, None] * np.eye(2)).mean(axis=1)
        sides = np.subtract(*mesh.points[mesh.triangles[:, [[1, 2, 0], [2, 0, 1]]].swapaxes(0, 1)])
        scales = 1 / (4 * mesh.areas * np.linalg.det(compliance))
        blocks = scales[:, None, None] * sides @ compliance @ sides.swapaxes(1, 2)
        places = mesh.triangles.repeat(3), np.tile(mesh.triangles, 3).ravel()
        factors = superlu(sparse.csc_array((blocks.ravel(), places))[1:, 1:])
        forces = (at.forces({"bending": at.stresses("bending")})[:, 0] * self.fields[:, 3]).sum(1)
        shear = (forces := forces[1:] - forces.mean()) @ factors.solve(forces) / 2
        # A membrane may bear most of the load. Its work is then up to four times what is stored.
        rise = self.fields[:, 0, 2] - self.problem.at_rest[:, 0, 2]
        work = min(abs(self.problem.nominal_forces[:, 2] @ rise) / 2, 2 * at.stored)
        return (error := shear / (shear + max(self.bent * self.area, at.parts["bending"], work))), (
            f"The model has no transverse shear, and so is about {error:.0%} too stiff: the plate "
            "is too thick for its span, or its core too soft. Check the units, or model a solid."
        )

    def steep_rest_shape(self) -> LikelyError:
        """Lengths are taken in the flat plate, where they are too short by half the slope²."""
        squares = self.problem.at_rest[self.mesh.triangles, 3, 2] ** -2 - 1
        return (error := _OF_SLOPE * self._mean(squares)), (
            f"The rest shape is too steep for a shallow shell, which is about {error:.0%} too "
            "stiff here. Flatten it, or model a curved shell."
        )

    def between_nodes(self) -> LikelyError:
        """Only nodes feel an obstacle, so the plate may reach into it between them."""
        if not self.problem.obstacles:
            return _NO_ERROR
        middles = with_fields(self.mesh, self.fields).sample(_MIDDLES).positions
        depth = max(-gaps(one, middles).min() for one in self.problem.obstacles)
        moves = np.linalg.norm(self.fields[:, 0] - self.problem.at_rest[:, 0], axis=1).max()
        return (error := depth / max(moves, self.thickness, 1e-6 * self.width)), (
            f"Between its nodes the plate reaches into an obstacle, by {min(error, 1):.0%} of its "
            "displacement. Refine the mesh where it touches."
        )

    def long_period(self) -> LikelyError:
        """It matters where in a cell the plate ends. That error is of first order in the period."""
        periods, axes = np.linalg.eigh(self.problem.coefficients.period.mean(axis=(0, 1)))
        copies = 1 + sum(np.diag(axes.T @ normal @ axes) for normal, _ in self.mirrors)
        ratio = (periods / copies / np.ptp(self.mesh.points @ axes, axis=0)).max()
        return (error := 0.3 * ratio), (
            f"The cell's period is {ratio:.0%} of the plate, and averaging over it may be "
            f"{error:.0%} off. Check the period, or mesh the pattern, with a material by region."
        )

    def mirrored(self) -> LikelyError:
        """The part of the material that changes its sign in a mirror, on the mirror's own line."""
        (Q, B, _, A, offset, free, *_), error = self.problem.coefficients, 0.0
        t, kappa = self.thickness, max(self.curvature, 1e-7 / self.width)
        # Each field has a least size, and an order: coupling changes the stiffness by its square.
        fields = (Q, 0, 1), (B, kappa, 1), (A, 0, 1), (offset, t, 2), (free, kappa * t + 1e-9, 1)
        for normal, nodes in self.mirrors:
            rows, weights = locate(self.mesh, self.mesh.points[nodes])
            m, w = rotation_in_mandel(np.eye(2) - 2 * normal), weights @ np.linalg.inv(QUADRATURE)
            for field, least, order in fields[: 5 if self.can_stretch else 2]:
                values = np.einsum("tq,tq...->t...", w, field[rows % len(Q)])  # extrapolated
                odd = values - (m @ values @ m if values.ndim == 3 else values @ m)
                size = max(np.linalg.norm(values), least * len(rows) ** 0.5)
                error = max(error, float(np.linalg.norm(odd) / 2 / size) ** order)
        return error, (
            "The material along a Symmetry is not its own mirror image. Unless the other half is "
            f"mirrored, as in a herringbone, the error is about {error:.0%}. Model the whole plate."
        )

    def contact(self) -> LikelyError:
        """Triangles that are near in space but not in the flat plate, and reach into each other."""
        from scipy.spatial import KDTree  # It loads slowly.

        mesh, t, corners = self.mesh, self.thickness, self.fields[self.mesh.triangles]
        centres, flat = corners.mean(axis=1), mesh.points[mesh.triangles].mean(axis=1)
        # Triangles take turns to look for neighbours from below, from within and from above.
        eyes = centres[:, 0] + 0.75 * t * (np.arange(len(flat)) % 3 - 1)[:, None] * centres[:, 3]
        near = KDTree(centres[:, 0]).query(eyes, range(1, min(len(flat), 10) + 1))[1]
        apart, close = (np.linalg.norm(x[near] - x[:, None], axis=2) for x in (flat, centres[:, 0]))
        i, j = np.nonzero(apart > 1.5 * close)[0], near[apart > 1.5 * close]
        # The corners of triangle j in the coordinates of triangle i: along two sides, and upwards.
        axes = np.hstack([corners[i, 1:, 0] - corners[i, :1, 0], centres[i, 3:]])
        axes += 1e-12 * mesh.H * np.eye(3)  # A collapsed triangle must not make them singular.
        a, b, up = ((corners[j, :, 0] - corners[i, :1, 0]) @ np.linalg.inv(axes)).T
        above = np.min([a.mean(0), b.mean(0), 1 - (a + b).mean(0)], axis=0) > -1e-6
        hits = above & (up.min(axis=0) < t) & (up.max(axis=0) > -t)
        is_hit = np.isin(np.arange(len(flat)), [i[hits], j[hits]])
        for normal, nodes in self.mirrors:  # Beyond a mirror lies the other half.
            before, after = (x - mesh.points[nodes[0]] for x in (flat, centres[:, 0, :2]))
            is_hit |= (before @ normal * after).sum(axis=1) < 0
        return max(share := mesh.areas @ is_hit / self.area, 2 * TOLERATED * is_hit.any()), (
            f"The plate passes through itself, with {share:.0%} of its area, as the model has no "
            "contact. A real one would coil or be stopped. Shorten it, or bend it less."
        )

    def loose_ends(self) -> LikelyError:
        """A support that went on to where its predicate ends would take the energy there away."""
        edges, error = self.mesh.edges, 0.0
        for (nodes, *_), reach in self.problem.supports:
            beyond = reach * ((held := np.isin(edges, nodes)).sum(axis=1) == 1)
            # A node around which the predicate ends on every side was picked with a tolerance.
            beyond *= (held & np.isin(edges, edges[beyond == 0])).any(axis=1)
            _, less, more = np.sort(beyond[side_edges(self.mesh)]).T
            error += self._importance() @ (more * np.where(less < more / 10, _TIP, 1))
        return error, (
            f"A support ends between nodes, but holds only nodes, for an error of about {error:.0%}"
            ". Put nodes where its predicate ends, or give that a smaller tolerance."
        )

    def cut_triangles(self) -> LikelyError:
        """A triangle averages a stiffness where it should average the compliance, and its three
        samples misplace a jump of the prestrain. Smooth changes give terms of second order."""
        q, squares = np.einsum("tqii->tq", self.Q), self._mean((self.B**2).sum(axis=-1))
        contrast = q.mean(axis=1) * (1 / q).mean(axis=1) - 1
        scatter = self._mean(self.B.var(axis=1, keepdims=True).sum(axis=-1))
        error = (self._importance() * contrast).sum() / 3
        error += scatter / 2 / max(squares, self.curvature**2, (1e-7 / self.width) ** 2)
        return error, (
            f"The material changes inside triangles, for an error of about {min(error, 1):.0%}. "
            "Let the mesh's edges follow its jumps, or refine the mesh there."
        )

    def faceted_rim(self) -> LikelyError:
        """Babuška's paradox. The fit is to simply supported discs, whose error tends to 26%."""
        nodes, directions, *_ = self.problem.constraints
        hinged = (directions[:, 0, 2, 2] == 0) & directions[:, 1].any(axis=(1, 2))
        turn, edges = facets(self.mesh, nodes[hinged]) or (0.0, 1.0)
        return (error := min(turn * (0.34 + 0.09 * np.log2(edges)), 0.26)), (
            "The supported rim has nodes on straight facets. If it stands for a curve, the plate "
            f"is about {error:.0%} too stiff (Babuška's paradox). Move those nodes onto the curve."
        )

    def coarse_load(self) -> LikelyError:
        """The load's total should not depend on the mesh."""
        nodal, _, finer, *_ = self.problem.load
        size = max(np.linalg.norm(forces, axis=1).sum() for forces in (nodal, finer))
        error = np.linalg.norm(nodal.sum(axis=0) - finer.sum(axis=0)) / (size or 1.0)
        return error, (
            f"The mesh is too coarse for the load, whose total changes by {error:.0%} on a finer "
            "one. Refine it where the load varies, or give a small patch as a PointForce."
        )

    def _importance(self) -> Array:
        """Each triangle's share of the bending energy, or of the area if that is more."""
        density = np.einsum("...qi,...qij,...qj->...", self.II, self.Q, self.II) / 3
        return self.mesh.areas / self.area * np.maximum(1, density / (self.bent or 1.0))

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
