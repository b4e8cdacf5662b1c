"""The stresses inside a cell, at one point of a plate."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array, about_y3, from_mandel, frozen, rotation_in_mandel
from ..table import Summarized, Table, tidy
from ._grid import batches, locate, volumes
from ._solution import CellSolution
from .correctors import Corrector, interpolate, strain_and_stress
from .quadrature import GAUSS, GAUSS_TERMS


class Stresses(Summarized):
    """The stresses in a section's cell, from `Section.stresses`.

    They are in the plate's axes, also if the section is turned, and include the residual stresses
    of the prestrain. A layer is a run of the grid's levels in which no voxel changes its material;
    in a cell made from a function, each level is a layer.

    Attributes:
        heights: (k,), the real heights above the mid-plane, rising from the bottom face to the top.
            Each interface between layers occurs twice. A section's offset is added.
        profile: (k, 3, 3), the stress at these heights, as a mean over the cell's plane.
        layers: a `Table` of the profile's in-plane stresses at the bottom and top of each layer.
        von_mises: (n1, n2, n3), the equivalent stress at the centre of each element.

    Example:
        >>> from platelib import Cell, Material, Section
        >>> sheet = Cell.from_layers([(Material.isotropic(E=100.0, nu=0.0), 1)])
        >>> bent = Section.from_cell(sheet, 2.0).stresses(np.zeros((2, 2)), np.diag([0.01, 0.0]))
        >>> np.round(bent.layers["stress 11"], 9).tolist()
        [-1.0, 1.0]
    """

    def __init__(self, solution: CellSolution, t: float, angle: float, state: Array, offset: float):
        problem, self._turn = solution.problem, rotation_in_mandel(about_y3(angle))
        strain, curvature = state.reshape(2, 3) @ rotation_in_mandel(about_y3(angle)[:2, :2])
        field = solution.fields @ [*strain + offset * curvature, *t * curvature, -1]
        self._state = Corrector(solution.cell, problem, from_mandel(t * curvature), field)

        # Of each element's stress, the mean and the term in y3.
        everywhere = batches(problem.edges, GAUSS.points)
        terms = [GAUSS_TERMS.T[:2] @ self._in(places.elements) / 8 for places in everywhere]
        mean, slope = np.concatenate(terms).swapaxes(0, 1).reshape(2, *problem.rows.shape, 6)
        deviator = mean - mean[..., :3].mean(axis=-1, keepdims=True) * [1, 1, 1, 0, 0, 0]
        self.von_mises = frozen(1.5**0.5 * np.linalg.norm(deviator, axis=-1))

        # Both faces of each level, as integrals over it. Within a layer, neighbours are averaged.
        faces = np.stack([mean - 3**0.5 * slope, mean + 3**0.5 * slope], axis=-2)
        integrals = np.einsum("ijk,ijkfa->kfa", volumes(problem.edges), faces).reshape(-1, 6)
        is_apart = np.ones(len(integrals), bool)  # from the face before
        is_apart[2::2] = np.diff(problem.rows, axis=2).any(axis=(0, 1))
        starts, lines = np.flatnonzero(is_apart), problem.edges[2]
        widths = np.add.reduceat(np.repeat(np.diff(lines), 2), starts)
        self.profile = frozen(from_mandel(np.add.reduceat(integrals, starts) / widths[:, None]))
        self.heights = frozen(offset + t * np.repeat(lines, 2)[1:-1][starts])

        below = np.flatnonzero(np.diff(self.heights) == 0)
        ends = np.sort([0, *below, *below + 1, len(starts) - 1])
        at_ends = tidy(self.profile)[ends]
        columns: dict[str, Any] = {"layer": np.arange(len(ends)) // 2 + 1}
        columns |= {"face": ["bottom", "top"] * (len(below) + 1), "height": self.heights[ends]}
        columns |= {f"stress {i}{j}": at_ends[:, i - 1, j - 1] for i, j in [(1, 1), (2, 2), (1, 2)]}
        self.layers = Table(columns, "Stresses in each layer, from the bottom to the top")

    def at(self, y: ArrayLike) -> Array:
        """The stress tensor at points of the cell.

        Args:
            y: points (3, ...) in the cell's own coordinates, so y3 runs from −½ to ½.

        Returns:
            An array (..., 3, 3), in the plate's axes.

        Raises:
            ValueError: if y has another shape, or y3 lies outside the cell.
        """
        return from_mandel(interpolate(self._in, locate(self._state.cell.edges, y)))

    def plot(self, **options: Any) -> Any:
        """Draw the profile through the thickness.

        Args:
            **options: those of `platelib.viz.plot_stresses`.

        Returns:
            The axes.
        """
        from ..viz import plot_stresses

        return plot_stresses(self, **options)

    def _in(self, elements: Array) -> Array:
        return strain_and_stress(self._state, elements, swelling=1.0)[1] @ self._turn.T

    def _summary(self) -> Table:
        return self.layers
