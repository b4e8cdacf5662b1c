"""Rotation matrices in space."""

from typing import Any

import numpy as np

from .arrays import Array, finite_array


def about_y3(angle: Array | float) -> Array:
    """The rotations (..., 3, 3) by one angle or by many."""
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    rows = np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]])
    return np.moveaxis(rows, (0, 1), (-2, -1))


def rotation_matrix(name: str, value: Any) -> Array:
    """The rotation that `value` gives to at least six digits, made exact."""
    matrix = finite_array(name, value, (3, 3))
    if np.abs(matrix.T @ matrix - np.eye(3)).max() > 1e-5 or np.linalg.det(matrix) < 0:
        raise ValueError(f"{name} is no rotation; give an orthogonal matrix with determinant +1.")
    left, _, right = np.linalg.svd(matrix)
    return left @ right
