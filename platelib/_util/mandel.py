"""Orthonormal (Mandel) coordinates of symmetric matrices: 11, 22, 12 and 11, 22, 33, 23, 13, 12."""

import numpy as np

from .arrays import Array, frozen


def _basis(size: int, pairs: list[tuple[int, int]]) -> Array:
    basis = np.zeros((len(pairs), size, size))
    for matrix, (i, j) in zip(basis, pairs, strict=True):
        matrix[i, j] = matrix[j, i] = 1.0 if i == j else np.sqrt(0.5)
    return frozen(basis)


BASIS_2D = _basis(2, [(0, 0), (1, 1), (0, 1)])
BASIS_3D = _basis(3, [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)])
IN_PLANE = [0, 1, 5]

_FLAT = {2: BASIS_2D.reshape(3, 4), 3: BASIS_3D.reshape(6, 9)}


def to_mandel(matrices: Array) -> Array:
    """The coordinates of the symmetric parts of (..., 2, 2) or (..., 3, 3) matrices."""
    size = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], size * size) @ _FLAT[size].T


def from_mandel(coordinates: Array) -> Array:
    size = 2 if coordinates.shape[-1] == 3 else 3
    return (coordinates @ _FLAT[size]).reshape(*coordinates.shape[:-1], size, size)


def rotation_in_mandel(rotation: Array) -> Array:
    """The orthogonal matrix by which A -> R A Rᵀ acts on Mandel coordinates."""
    basis = BASIS_2D if rotation.shape[-1] == 2 else BASIS_3D
    turn = rotation[..., None, :, :]
    return to_mandel(turn @ basis @ turn.swapaxes(-1, -2)).swapaxes(-1, -2)
