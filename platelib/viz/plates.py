"""The picture of a deformed plate: its surface, the field that colours it, and its lines."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, is_color_like, to_rgba_array
from matplotlib.tri import Triangulation

from .._util import Array, finite_array, group_means
from ..macro import Deformation, require_deformation
from ..mesh import Mesh
from ._figures import ColorScale, axes_or_new
from ._scene.solid import Lines, Surface
from ._scene.stage import bounds, checked_view, stage
from .style import CLAMP, INK

_MOST_CUTS = 12
_PIECES = 24_000


class PlateSurface:
    """A deformation cut into small flat triangles.

    Every triangle of the mesh has its own points, so that a field may jump between them.
    """

    def __init__(self, deformation: Deformation, pieces: int) -> None:
        """Cut the triangles evenly into at most `pieces` in all, if the mesh has no more."""
        self._deformation, self._mesh = require_deformation(deformation), deformation.mesh
        count = len(self._mesh.triangles)
        self._cuts = cuts = min(_MOST_CUTS, max(1, math.isqrt(pieces // count)))
        j, i = np.tril_indices(cuts + 1)
        self._barycentric = np.column_stack([cuts - j, j - i, i]) / cuts
        small = Triangulation(j - i / 2, i).triangles
        self.triangles = (len(i) * np.arange(count)[:, None, None] + small).reshape(-1, 3)
        if cuts == 1:
            self.points = self.interpolated(deformation.positions)
        else:
            self.points = deformation.sample(self._barycentric).positions.reshape(-1, 3)

    def interpolated(self, nodal: Array) -> Array:
        """Nodal values (n,) or (n, d) at `points`."""
        corners = nodal[self._mesh.triangles].reshape(len(self._mesh.triangles), 3, -1)
        return (self._barycentric @ corners).reshape(-1, *nodal.shape[1:])

    def field(self, color: Any, smooth: bool) -> Array | None:
        """The value at each of `points`, or None for a plain colour."""
        if isinstance(color, str):
            if color == "height":
                return self.points[:, 2]
            if color == "curvature":
                return self.field(_curvature(self._deformation), smooth=True)
            if is_color_like(color):
                return None
            raise ValueError(
                f"Unknown color {color!r}; give 'curvature', 'height', the name of a colour, or "
                "an array such as plate.energy_density(deformation)."
            )
        values = mesh_values(self._mesh, color)
        if len(values) != len(self._mesh.triangles):
            return self.interpolated(values)
        if not smooth:
            return np.repeat(values, len(self._barycentric))
        nodes, areas = self._mesh.triangles.ravel(), np.repeat(self._mesh.areas, 3)
        return self.interpolated(group_means(nodes, np.repeat(values, 3), areas))

    def lines(self, edges: bool, outline: bool, clamped: Any) -> list[Lines]:
        """The mesh, its boundary and the clamps, as far as they are asked for."""
        mesh, lines = self._mesh, []
        if edges:
            lines.append(Lines(self._curves(mesh.edges), INK, 0.45, opacity=0.45))
        if outline:
            lines.append(Lines(self._curves(mesh.boundary_edges), INK, 0.8))
        if clamped is not None:
            nodes = clamped_nodes(mesh, clamped)
            pairs = np.concatenate([mesh.boundary_edges, *mesh.boundaries.values()])
            pairs = pairs[np.isin(pairs, nodes).all(axis=1)]
            dots = np.outer(np.setdiff1d(nodes, pairs), (1, 1))
            lines.append(Lines(self._curves(np.vstack([pairs, dots])), CLAMP, 3.5))
        return lines

    def _curves(self, pairs: Array) -> Array:
        """The surface along an edge is the cubic with its ends' positions and slopes."""
        start, end = self._deformation.positions[pairs.T, None]
        chords = np.diff(self._mesh.points[pairs], axis=1)[:, 0]
        first, last = np.einsum("seij,ej->sei", self._deformation.gradients[pairs.T], chords)
        t = np.linspace(0, 1, self._cuts + 1)[:, None]
        bulge = t * (1 - t) * ((1 - t) * first[:, None] - t * last[:, None])
        return start + t**2 * (3 - 2 * t) * (end - start) + bulge


def mesh_values(mesh: Mesh, color: Any) -> Array:
    values = finite_array("color", color, (-1,))
    if len(values) not in (len(mesh.triangles), len(mesh.points)):
        raise ValueError(
            f"color has {len(values)} values; give one for each of the {len(mesh.triangles)} "
            f"triangles, or for each of the {len(mesh.points)} nodes."
        )
    return values


def clamped_nodes(mesh: Mesh, clamped: Any) -> Array:
    if isinstance(clamped, str):
        if clamped not in mesh.boundaries:
            raise ValueError(f"Unknown boundary {clamped!r}; the mesh has {list(mesh.boundaries)}.")
        return np.unique(mesh.boundaries[clamped])
    nodes = np.ravel(clamped)
    if nodes.dtype == bool or not np.isin(nodes, np.arange(len(mesh.points))).all():
        raise ValueError("clamped must be a boundary's name or node indices, like plate.clamped.")
    return nodes.astype(int)


def _curvature(deformation: Deformation) -> Array:
    """|II| at the centroids."""
    curvatures = deformation.sample(np.full((1, 3), 1 / 3)).curvatures[:, 0]
    norms = np.linalg.norm(curvatures, axis=(1, 2))
    norms[norms * np.ptp(deformation.mesh.points, axis=0).max() < 1e-9] = 0  # round-off
    return norms


def plot_deformation(
    deformation: Deformation,
    *,
    ax: Axes | None = None,
    color: Any = "curvature",
    smooth: bool = False,
    label: str | None = None,
    clim: tuple[float, float] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    edges: bool = False,
    outline: bool = True,
    clamped: Any = None,
    view: tuple[float, float] = (24, -58),
    limits: Any = None,
    bare: bool = False,
) -> Axes:
    """Draw the curved surface in parallel projection, with equal scales.

    The plate's lower face is a little darker than its upper one.

    Args:
        deformation: The shape, such as `solution.deformation`.
        ax: The axes to draw in; by default those of a new figure. Ordinary axes give the tightest
            picture. Pass 3D axes to draw curves over the plate.
        color: "curvature" (the norm of II, averaged to the nodes), "height", the name of a
            colour, or an array with a value for each triangle or node.
        smooth: Whether to average the triangles' values to the nodes.
        label: The colour bar's label.
        clim: The colour bar's limits (low, high). By default they leave out isolated peaks.
        cmap: A matplotlib colour map, or its name.
        colorbar: Whether to draw the colour bar.
        edges: Whether to draw the mesh.
        outline: Whether to draw the boundary, and a line where the surface turns away.
        clamped: What to mark in red: a boundary's name, or nodes such as `plate.clamped`.
        view: (elevation, azimuth) in degrees.
        limits: Three pairs (low, high), which give several pictures one scale.
        bare: Whether to leave out the rulers, the floor and the colour bar.

    Returns:
        The axes.

    Raises:
        ValueError: If `color` or `clamped` does not fit the mesh, or an option is malformed.

    Example:
        >>> import platelib as pl
        >>> mesh = pl.Mesh.rectangle((0, 3), (0, 1), cells=(6, 2))
        >>> roll = pl.Deformation.from_function(mesh, lambda s: (np.sin(s[0]), s[1], np.cos(s[0])))
        >>> ax = plot_deformation(roll, color="height", clamped="left")
        >>> ax.figure.axes[1].get_ylabel()
        'height'
    """
    plate, angles = PlateSurface(deformation, _PIECES), checked_view(view)
    box = bounds(plate.points) if limits is None else finite_array("limits", limits, (3, 2))
    if (box[:, 0] > box[:, 1]).any() or not np.ptp(box, axis=1).any():
        raise ValueError("limits must be three pairs (low, high), with low below high.")
    values, lines = plate.field(color, smooth), plate.lines(edges, outline, clamped)
    scale = None if values is None else ColorScale(values, clim, cmap)
    colors = to_rgba_array(color) if values is None or scale is None else scale.to_rgba(values)
    # Nodal normals give a smoother sheen than those of the cubic, which jump across edges.
    normals = plate.interpolated(deformation.normals)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-12)

    ax = axes_or_new(ax)
    floor = None if bare or ax.name == "3d" else box[2, 0]
    surface = Surface(plate.points, normals, colors, plate.triangles, lines, True, outline, floor)
    stage(ax, surface, angles, None if bare and limits is None else box, None if bare else "x")
    if scale and colorbar and not bare:
        scale.add_bar(ax, color if label is None and isinstance(color, str) else label)
    return ax
