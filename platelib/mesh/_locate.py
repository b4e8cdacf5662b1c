"""Find the triangle that holds a point."""

import numpy as np

from .._util import Array
from . import _geometry as geometry
from ._geometry import cross, length
from ._rim import sides

_INSIDE = -1e-12  # the least barycentric coordinate of a point that counts as inside
_STRAIGHT = 1e-4  # the turn that rounded coordinates may give a straight side
_MARGIN = 1.25  # for curves whose curvature varies
_ROUNDED = 0.005  # 2% of the sagitta, for corners that a file gives to few digits


class Locator:
    """Tries the triangles with the nearest centroids, and ever more of them."""

    def __init__(self, points: Array, triangles: Array, rim: Array, rim_owner: Array) -> None:
        self._points, self._triangles, self._rim, self._owner = points, triangles, rim, rim_owner
        self._tree = geometry.search_tree(points[triangles].mean(axis=1))

    def __call__(self, points: Array) -> tuple[Array, Array]:
        found, depth = np.zeros(len(points), np.int64), np.zeros(len(points))
        left, tried = np.arange(len(points)), 0
        while len(left) and tried < len(self._triangles):
            ranks = np.arange(tried, min(4 * tried or 1, len(self._triangles))) + 1
            for batch in geometry.batches(np.full(len(left), len(ranks))):
                rows = left[batch]
                nearest = self._tree.query(points[rows], k=ranks)[1]
                depths = self._barycentric(nearest, points[rows, None]).min(axis=-1)
                found[rows] = nearest[np.arange(len(rows)), depths.argmax(axis=1)]
                depth[rows] = depths.max(axis=1)
            left, tried = left[depth[left] < _INSIDE], ranks[-1]
            if len(left) and tried in (4, len(self._triangles)):
                found[left] = self._owner[self._nearest_on_rim(points[left])]
                left = left[geometry.winding_numbers(points[left], *self._points[self._rim.T]) > 0]
        return found, self._barycentric(found, points)

    def under_the_arc(self, points: Array) -> Array:
        """Whether points outside the mesh lie within the curve that the rim's chords imply."""
        side, end, chord, turn, before, after, gentle = sides(self._points, self._rim, _STRAIGHT)
        curvature = np.where(gentle, 2 * np.sin(turn) / abs(chord + chord[after]), 0)
        bulge = np.maximum(curvature, curvature[before]).clip(0) * abs(chord) / 2
        k = side[self._nearest_on_rim(points)]
        z = 1 + (points @ [1, 1j] - end[k]) / chord[k]  # the chord runs from 0 to 1
        return abs(z.imag) < bulge[k] * (_MARGIN * z.real * (1 - z.real) + _ROUNDED)

    def _barycentric(self, triangle: Array, points: Array) -> Array:
        a, b, c = (self._points[self._triangles[triangle, k]] for k in range(3))
        doubled_area = cross(b - a, c - a)
        second = cross(points - a, c - a) / doubled_area
        third = cross(b - a, points - a) / doubled_area
        return np.stack([1 - second - third, second, third], axis=-1)

    def _nearest_on_rim(self, points: Array) -> Array:
        start, end = self._points[self._rim.T]
        tree = geometry.search_tree((start + end) / 2)
        radii = (1 + 1e-9) * tree.query(points)[0] + length(end - start).max() / 2
        found = np.empty(len(points), np.int64)
        for i, j in geometry.pairs_within(tree, points, radii):
            order = np.lexsort((geometry.segment_distance(points[i], start[j], end[j]), i))
            best = order[np.diff(i[order], prepend=-1) != 0]
            found[i[best]] = j[best]
        return found
