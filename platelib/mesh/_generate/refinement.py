"""Well-shaped triangles inside a polygon, by Delaunay refinement (Ruppert's method)."""

import numpy as np

from ..._util import Array
from .. import _geometry as geometry
from .._checks import check_size
from .._geometry import cross, dot, length
from .delaunay import TOO_FINE, triangulate

_LEAST_ANGLE = np.radians(25)
_LONGEST_EDGE = 1.5  # relative to the size asked for
_MAX_ROUNDS = 200


def fill(corners: Array, sides: Array, size: float) -> tuple[Array, Array, Array, Array]:
    """Mesh the plate that lies to the left of `sides` (k, 2), which index `corners`.

    Returns the points, the triangles, the boundary edges and the side that each of these is on.
    """
    plate = _Plate(corners, sides, size)
    for _ in range(_MAX_ROUNDS):
        check_size(len(plate.points), "widen the narrow parts of the polygon")
        triangles, apex = triangulate(plate.points, plate.segments)
        if not plate.refine(triangles, apex):
            return plate.smoothed(triangles), triangles, plate.segments, plate.segment_side
    raise ValueError(TOO_FINE)


def _shapes(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The smallest angle of each triangle, negative if it is inverted, and its side lengths."""
    along = points[np.roll(triangles, -1, axis=1)] - points[triangles]
    lengths = length(along)
    sine = cross(along[:, 0], along[:, 1]) * lengths.min(axis=1) / lengths.prod(axis=1)
    return np.arcsin(sine), lengths


def _circumcircles(corners: Array) -> tuple[Array, Array]:
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    w = (dot(u, u)[:, None] * v - dot(v, v)[:, None] * u) / (2 * cross(u, v)[:, None])
    return corners[:, 0] + w[:, ::-1] * [1, -1], length(w)


def _well_spaced(centers: Array, radii: Array) -> Array:
    """The centers that remain if each, largest first, ousts the others in its circle."""
    tree = geometry.search_tree(centers)
    ousted, kept = np.zeros(len(centers), bool), []
    for index in np.argsort(-radii, kind="stable"):
        if not ousted[index]:
            kept.append(index)
            ousted[tree.query_ball_point(centers[index], radii[index])] = True
    return centers[kept]


def _lattice(start: Array, end: Array, size: float) -> Array:
    """The points of an equilateral lattice within the closed loops of segments."""
    pitch = size * np.sqrt(3) / 2
    bottom, top = np.sort(np.ceil(np.stack([start[:, 1], end[:, 1]]) / pitch).astype(int), axis=0)
    segment, row = geometry.ranges(bottom, top - bottom)
    along = (end - start)[segment]
    x = start[segment, 0] + (row * pitch - start[segment, 1]) * along[:, 0] / along[:, 1]
    # Along each row, the crossings enter and leave the plate by turns.
    order = np.lexsort((x, row))
    enter, leave = np.ceil(x / size - row % 2 / 2).astype(int)[order].reshape(-1, 2).T
    stretch, column = geometry.ranges(enter, leave - enter)
    row = row[order][::2][stretch]
    return np.stack([(column + row % 2 / 2) * size, row * pitch], axis=1)


class _Plate:
    """The points so far, and the segments into which they cut the polygon's sides."""

    def __init__(self, corners: Array, sides: Array, size: float) -> None:
        self.size, self.corner_count = size, len(corners)
        start, end = corners[sides.T]
        self.next_side = np.argsort(sides[:, 0])[sides[:, 1]]
        ahead, back = (end - start)[self.next_side], start - end
        self.angle_at_end = np.arctan2(cross(ahead, back), dot(ahead, back)) % (2 * np.pi)

        pieces = np.ceil(length(end - start) / size * (1 - 1e-9)).astype(int)
        side, step = geometry.ranges(0, pieces)
        on_rim = start[side] + (step / pieces[side])[:, None] * (end - start)[side]
        first = np.where(step == 0, sides[side, 0], len(corners) + np.cumsum(step > 0) - 1)
        second = np.where(step == pieces[side] - 1, sides[side, 1], np.roll(first, -1))
        self.segments, self.segment_side = np.stack([first, second], axis=1), side
        self.points = np.concatenate([corners, on_rim[step > 0]])

        start, end = self.points[self.segments.T]
        inner = _lattice(start, end, size)
        clear = np.ones(len(inner), bool)
        for i, j in geometry.pairs_within(geometry.search_tree(inner), start, 1.6 * size):
            clear[j[geometry.segment_distance(inner[j], start[i], end[i]) < 0.55 * size]] = False
        self.points = np.concatenate([self.points, inner[clear]])

    def refine(self, triangles: Array, apex: Array) -> bool:
        """Add points where triangles are thin or large, and say whether any were."""
        start, end = self.points[self.segments.T]
        span = length(end - start)
        # A segment is split once a point comes into the half disc over it.
        split = dot(start - self.points[apex], end - self.points[apex]) < -1e-9 * span**2
        centers, radii = _circumcircles(self.points[triangles[self._poor(triangles)]])
        usable = geometry.winding_numbers(centers, start, end) == 1
        if split.any():  # a center may then have jumped a slot, and landed beside a point
            usable &= geometry.search_tree(self.points).query(centers)[0] > radii / 2
        tree = geometry.search_tree(centers)
        for i, j in geometry.pairs_within(tree, (start + end) / 2, span / 2):
            inward = cross(end[i] - start[i], centers[j] - start[i]) > -1e-9 * span[i] ** 2
            split[i[inward]], usable[j[inward]] = True, False
        self._split(np.flatnonzero(split))
        self.points = np.concatenate([self.points, _well_spaced(centers[usable], radii[usable])])
        return bool(split.any() or usable.any())

    def _poor(self, triangles: Array) -> Array:
        angle, lengths = _shapes(self.points, triangles)
        # No point mends a triangle whose short side spans a sharp corner, so less is asked of it.
        side_of = np.full((2, len(self.points)), -1)
        side_of[0, self.segments[:, 0]] = side_of[1, self.segments[:, 1]] = self.segment_side
        rows, shortest = np.arange(len(triangles)), lengths.argmin(axis=1)
        p, q = triangles[rows, shortest], triangles[rows, (shortest + 1) % 3]
        wanted = np.full(len(triangles), _LEAST_ANGLE)
        for before, after in ((side_of[0, p], side_of[1, q]), (side_of[0, q], side_of[1, p])):
            spans = (before >= 0) & (self.next_side[before] == after)
            wanted[spans] = np.minimum(wanted[spans], 0.4 * self.angle_at_end[before[spans]])
        return (angle < wanted) | (lengths.max(axis=1) > _LONGEST_EDGE * self.size)

    def _split(self, chosen: Array) -> None:
        first, second = self.segments[chosen].T
        start, end = self.points[first], self.points[second]
        # Cuts at powers of two from a corner match on its two sides, which ends their rivalry.
        span = length(end - start)
        shell = self.size * 2 ** np.round(np.log2(span / self.size / 2)) / span
        from_corner, to_corner = first < self.corner_count, second < self.corner_count
        fraction = np.select([from_corner == to_corner, from_corner], [0.5, shell], 1 - shell)
        new = len(self.points) + np.arange(len(chosen))
        self.points = np.concatenate([self.points, start + fraction[:, None] * (end - start)])
        self.segments[chosen, 1] = new
        self.segments = np.concatenate([self.segments, np.stack([new, second], axis=1)])
        self.segment_side = np.concatenate([self.segment_side, self.segment_side[chosen]])

    def smoothed(self, triangles: Array) -> Array:
        """The points, each moved to the middle of its neighbours unless that spoils a triangle."""
        points = self.points
        source, target = geometry.sides(triangles).T
        for _ in range(4):
            least = np.minimum(_shapes(points, triangles)[0], np.radians(33))
            sums = [np.bincount(source, coordinate[target]) for coordinate in points.T]
            moved = np.stack(sums, axis=1) / np.bincount(source)[:, None]
            pinned = self.segments[:, 0]
            while (moved[pinned] != points[pinned]).any():
                moved[pinned] = points[pinned]
                angle, lengths = _shapes(moved, triangles)
                spoilt = (angle < least) | (lengths.max(axis=1) > _LONGEST_EDGE * self.size)
                pinned = triangles[spoilt].ravel()
            points = moved
        return points
