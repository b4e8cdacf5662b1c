"""Small vibrations about an equilibrium, with its prestress."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs, eigsh

from .._util import Array, finite_number, frozen, instance_of, warn, whole_number
from ..macro import Deformation, Problem, fields_of, on_triangles, problem_of, stepped, with_fields
from ..mesh import circle_around
from ..solvers import LEAST_SHIFT, Objective, Solution, Unknowns, full_inverse, skew_part
from ..table import Summarized, Table

_SETTLED = 1e-4
"""The stresses may be off by this share. If they are by more, they are computed anew."""
_TOLERANCE = 1e-7
"""For the eigenvalues."""
_SHOWN = 0.08
"""Pictures show a mode with this amplitude, as a share of the plate's width."""
_MOST_STRETCH = 0.02
"""The mean strain of an edge in a mode of bending, over its amplitude per width."""
_OF_WAVES = 0.06
"""A frequency's relative error, over the square of the mode's wave number times the mesh size."""


@dataclass(frozen=True, repr=False, eq=False)
class Modes(Summarized):
    """The lowest vibrations of a plate, from `modes`.

    Attributes:
        solution: the equilibrium.
        frequencies: in cycles per unit of time, ascending. A negative one, −f, belongs to an
            unstable mode, which grows like exp(2πft).
        shapes: the displacement of each node in each mode, (k, n, 3). The largest has length 1.
    """

    solution: Solution
    frequencies: Array
    shapes: Array
    _rotations: Array

    def deformation(self, index: int = 0, amplitude: float | None = None) -> Deformation:
        """The equilibrium, displaced by a mode.

        Args:
            index: which of `frequencies` is meant.
            amplitude: the largest displacement; by default 8% of the plate's width.

        Returns:
            The displaced shape.

        Raises:
            ValueError: if there is no such mode.
        """
        if whole_number("index", index, least=0) >= len(self.frequencies):
            raise ValueError(f"index must be below {len(self.frequencies)}, the number of modes.")
        shape = self.solution.deformation
        step = np.hstack([self.shapes[index], self._rotations[index]])
        size = _SHOWN * circle_around(shape.mesh)[1] if amplitude is None else amplitude
        step *= finite_number("amplitude", size)
        return with_fields(shape.mesh, stepped(fields_of(shape), step))

    def plot(self, index: int = 0, amplitude: float | None = None, **options: Any) -> Any:
        """Draw a mode, coloured by its displacement along the normal.

        Args:
            index, amplitude: as for `deformation`.
            **options: as for `Deformation.plot`.

        Returns:
            The axes.
        """
        ax = self.deformation(index, amplitude).plot(**self._look(index) | options)
        ax.set_title(f"mode {index}: frequency {self.frequencies[index]:.4g}")
        return ax

    def animate(self, index: int = 0, amplitude: float | None = None, **options: Any) -> Any:
        """Play one period of a mode in a notebook.

        Args:
            index, amplitude: as for `deformation`.
            **options: as for `platelib.viz.animate_history`.

        Returns:
            The film.
        """
        from ..viz import animate_history

        self.deformation(index, amplitude)
        width = circle_around(self.solution.plate.mesh)[1]
        size = _SHOWN * width if amplitude is None else amplitude
        shapes = [self.deformation(index, size * np.cos(k * np.pi / 8)) for k in range(1, 17)]
        return animate_history(shapes, **self._look(index) | options)

    def _look(self, index: int) -> dict[str, Any]:
        across = (self.shapes[index] * self.solution.deformation.normals).sum(axis=1)
        supported = problem_of(self.solution.plate).constraints.nodes
        return {"color": across, "clim": (-1, 1), "label": "along the normal", "clamped": supported}

    def _summary(self) -> Table:
        return Table({"mode": range(len(self.shapes)), "frequency": self.frequencies}, "Vibrations")


def modes(solution: Solution, count: int = 4, mass_per_area: Any = None) -> Modes:
    """The lowest frequencies of small vibrations about an equilibrium, and their shapes.

    Rigid motions that cost nothing are left out. Nodes that touch an obstacle slide along it.

    Args:
        solution: the equilibrium, from `minimize` or `follow`. It may be unstable.
        count: how many modes to find.
        mass_per_area: a number, a function of s, or a dict of these by region. With millimetres
            and newtons, its unit is the tonne per square millimetre.

    Returns:
        The frequencies and the shapes.

    Raises:
        ValueError: if the solution has not converged, the mass is not positive, or the mesh has
            too few nodes for so many modes.

    Warns:
        AccuracyWarning: if the mesh or the scheme spoils a mode, or if the plate flutters.

    Example:
        >>> import platelib as pl
        >>> beam = pl.Effective(np.eye(3) / 2, np.zeros((2, 2)))
        >>> mesh = pl.Mesh.rectangle((0, 1), (0, 0.1), cells=(40, 2), diagonals="alternating")
        >>> flat = pl.minimize(pl.Plate(mesh, beam, clamp="left", scheme="edge"))
        >>> print((2 * np.pi * modes(flat, 2, mass_per_area=1.0).frequencies).round(1))
        [ 3.5 22. ]
    """
    instance_of(Solution, solution, "modes needs the Solution of minimize or follow, not {}.")
    if not solution.converged:
        raise ValueError("This solution is no equilibrium. Pass it to minimize as the start first.")
    problem, fields = problem_of(solution.plate), fields_of(solution.deformation)
    mesh, count = problem.mesh, whole_number("count", count)
    density = on_triangles("mass_per_area", mesh, 0 if mass_per_area is None else mass_per_area)
    if density.min() <= 0:
        raise ValueError("Give a mass_per_area that is positive everywhere: density × thickness.")
    roots = np.sqrt(np.bincount(mesh.triangles.ravel(), (mesh.areas * density).repeat(3) / 3))
    unknowns = Unknowns(problem, fields)
    moving = unknowns.extended(np.ones(unknowns.size))[:, :3].any(axis=1)
    if count > (most := max(int(moving.sum()) - 1, 0)):
        raise ValueError(f"This mesh has at most {most} modes. Refine it, or ask for fewer.")

    objective = Objective(problem.energy, unknowns)
    state = objective.state(fields)
    state = replace(state, stresses={name: state.at.stresses(name) for name in state.stresses})
    solve, unstable = full_inverse(unknowns, hessian := objective.hessian(state), LEAST_SHIFT)
    state, error = objective.with_updated_stresses(state, -solve(state.slope))
    if error > _SETTLED:
        solve, unstable = full_inverse(unknowns, hessian := objective.hessian(state), LEAST_SHIFT)

    # In the coordinates y = √mass · δv, the eigenvalues of the compliance are 1/ω². The solver
    # holds a free plate at one node, whereas a vibrating one has no momentum.
    rigid = unknowns.gauge_motions(fields).reshape(len(fields), 6, -1)
    basis, scales = np.linalg.qr((roots[:, None, None] * rigid[:, :3]).reshape(3 * len(roots), -1))

    def response(y: Array) -> Array:
        forces = roots[:, None] * (y - basis @ (basis.T @ y)).reshape(-1, 3)
        step = unknowns.extended(solve(unknowns.restricted(np.hstack([forces, 0 * forces]))))
        return step - rigid @ np.linalg.solve(scales, basis.T @ weighted(step))

    def weighted(step: Array) -> Array:
        return (roots[:, None] * step[:, :3]).ravel()

    compliance = LinearOperator((len(basis),) * 2, lambda y: weighted(response(y)), dtype=float)
    find, part = (eigsh, "A") if skew_part(unknowns, hessian) is None else (eigs, "R")
    options = {"v0": np.random.default_rng(0).normal(size=len(basis)), "tol": _TOLERANCE}
    wanted = {"S": (negatives := unstable()), "L": count - negatives}
    found = [find(compliance, k, which=end + part, **options) for end, k in wanted.items() if k > 0]
    squares, vectors = 1 / np.hstack([f[0] for f in found]), np.hstack([f[1] for f in found])
    order = np.argsort(squares.real)[:count]
    if (np.abs(squares.imag) > 1e-3 * np.abs(squares))[order].any():
        warn("The pressure makes the plate flutter: two modes merge, and grow as they vibrate.")
    steps = np.array([response((y / y[np.abs(y).argmax()]).real) for y in vectors.T[order]])
    scales = np.sign(squares.real[order]) / np.linalg.norm(steps[..., :3], axis=2).max(axis=1)
    steps *= scales[:, None, None]
    _warn_of_short_waves(mesh, steps)
    if problem.scheme.more_accurate:
        _warn_of_stretching(problem, fields, steps)
    frequencies = np.sign(squares.real) * np.sqrt(np.abs(squares.real)) / (2 * np.pi)
    return Modes(solution, frozen(frequencies[order]), frozen(steps[..., :3]), steps[..., 3:])


def _warn_of_short_waves(mesh: Any, steps: Array) -> None:
    """A wave's second difference along an edge is about (wave number × length)² its height."""
    first, second = mesh.edges.T
    lengths = np.linalg.norm(mesh.points[first] - mesh.points[second], axis=1)
    bends = lengths * np.linalg.norm(steps[:, first, 3:] - steps[:, second, 3:], axis=2)
    errors = _OF_WAVES * np.sqrt((bends**2).mean(axis=1) / (steps[..., :3] ** 2).sum(2).mean(1))
    if errors.max() > 0.05:
        warn(
            f"The mesh is too coarse for mode {np.argmax(errors > 0.05)} and above, whose "
            f"frequencies are about {min(errors.max(), 1):.0%} off. Refine it, or ask for fewer."
        )


def _warn_of_stretching(problem: Problem, fields: Array, steps: Array) -> None:
    """The paper's scheme lets the plate stretch, and so has modes that no thin plate has."""
    mesh, unit = problem.mesh, circle_around(problem.mesh)[1]
    chords = np.subtract(*fields[mesh.edges.T, 0])
    shifts = steps[:, mesh.edges[:, 0], :3] - steps[:, mesh.edges[:, 1], :3]
    strains = np.einsum("kec,ec->ke", shifts, chords) / (chords**2).sum(axis=1)
    if (stretches := np.sqrt((strains**2).mean(axis=1)) * unit > _MOST_STRETCH).any():
        warn(
            f"Mode {stretches.argmax()} stretches the plate, which only the paper's scheme allows. "
            'Use Plate(..., scheme="edge"), or a Section.'
        )
