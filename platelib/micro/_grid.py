"""Tensor grids on the cell (0, 1)² × (−½, ½)."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._util import Array, finite_array, frozen, positive_number, whole_number

Edges: TypeAlias = tuple[Array, ...]

MAX_ELEMENTS = 256**3
_LOWER = (0.0, 0.0, -0.5)
_ELEMENTS_AT_ONCE = 2048


class Places(NamedTuple):
    """Points of a grid. The two arrays (3, ...) broadcast against each other."""

    elements: Array  # the indices of each point's element
    fractions: Array  # where it lies in that element, from 0 to 1


def checked_shape(shape: Any, limit: int = MAX_ELEMENTS) -> tuple[int, ...]:
    if not isinstance(shape, tuple | list | np.ndarray) or len(shape) != 3:
        raise ValueError(f"A cell needs element counts (n1, n2, n3), not {shape!r:.80}.")
    counts = tuple(whole_number("The number of elements in each direction", n) for n in shape)
    if math.prod(counts) > limit:
        size = f"{math.prod(counts):,} elements, above the size limit of {limit:,}"
        remedy = "Coarsen it; a direction in which nothing varies needs only one element."
        raise ValueError(f"A grid of {counts} has {size}. {remedy}")
    return counts


def extremes(array: Array) -> tuple[Any, Any]:
    """The least and the largest entry. A plate of many small cells would feel `min` and `max`."""
    return array.item(array.argmin()), array.item(array.argmax())


def per_period(name: str, value: Any) -> Any:
    """A positive number, or a tuple of one for y1 and one for y2."""
    if isinstance(value, float) or finite_array(name, value).ndim == 0:
        return positive_number(name, value)
    return tuple(positive_number(name, entry) for entry in finite_array(name, value, (2,)))


@lru_cache(maxsize=32)
def even_edges(shape: tuple[int, ...]) -> Edges:
    return tuple(frozen(np.linspace(y, y + 1, shape[axis] + 1)) for axis, y in enumerate(_LOWER))


def checked_edges(edges: Any, shape: tuple[int, ...] | None = None) -> Edges:
    if not hasattr(edges, "__len__") or len(edges) != 3:
        raise ValueError("edges must be three arrays of grid lines, for y1, y2 and y3.")
    checked = []
    for axis, low in enumerate(_LOWER):
        name = f"edges[{axis}]"
        lines = finite_array(name, edges[axis], (-1,))
        if shape is not None and len(lines) != shape[axis] + 1:
            needed = f"{shape[axis]} elements along y{axis + 1} need {shape[axis] + 1}"
            raise ValueError(f"{name} has {len(lines)} grid lines, but {needed}.")
        if len(lines) < 2 or max(abs(lines[0] - low), abs(lines[-1] - low - 1)) > 1e-6:
            raise ValueError(f"{name} must span the cell, from {low:g} to {low + 1:g}.")
        lines[[0, -1]] = low, low + 1
        if (np.diff(lines) <= 0).any():
            raise ValueError(f"{name} must be strictly increasing; sort it and remove repeats.")
        checked.append(frozen(lines))
    return tuple(checked)


def shape_of(edges: Edges) -> tuple[int, ...]:
    return tuple(len(lines) - 1 for lines in edges)


def subdivided(lines: Array, factor: int) -> Array:
    inner = lines[:-1, None] + np.diff(lines)[:, None] * np.arange(factor) / factor
    return frozen(np.append(inner, lines[-1]))


def volumes(edges: Edges) -> Array:
    return np.einsum("i,j,k->ijk", *map(np.diff, edges))


def batches(edges: Edges, reference_points: Array) -> Iterator[Places]:
    """The images (elements, q) of points in [0, 1]³, for a few thousand elements at a time."""
    count = math.prod(shape_of(edges))
    for start in range(0, count, _ELEMENTS_AT_ONCE):
        numbers = np.arange(start, min(start + _ELEMENTS_AT_ONCE, count))[:, None]
        yield Places(np.array(np.unravel_index(numbers, shape_of(edges))), reference_points.T)


def coordinates(edges: Edges, places: Places) -> Array:
    """y at these places, (3, ...)."""
    return np.array([y[k] + np.diff(y)[k] * t for y, k, t in zip(edges, *places, strict=True)])


def locate(edges: Edges, y: Any) -> Places:
    """The places of a user's points y (3, ...), which may lie in any period."""
    points = finite_array("y", y)
    if points.shape[:1] != (3,):
        raise ValueError(f"y must have shape (3, ...), coordinates first, not {points.shape}.")
    if (np.abs(points[2]) > 0.5 + 1e-9).any():
        raise ValueError("y3 must lie in the cell, between -0.5 and 0.5.")
    points[:2] %= 1.0
    elements = np.zeros(points.shape, int)
    for axis, lines in enumerate(edges):
        k = elements[axis] = np.searchsorted(lines[1:-1], points[axis], side="right")
        points[axis] = (points[axis] - lines[k]) / np.diff(lines)[k]
    return Places(elements, points)
