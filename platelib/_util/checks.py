"""Input checks that all modules share. Each failure names the argument and what it must be."""

import math
import operator
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")


class Default(str):
    """The default of an option, as opposed to the same word when the user has chosen it."""


def finite_array(name: str, value: Any, shape: tuple[int, ...] | None = None) -> Array:
    """A float copy of `value`. In `shape`, -1 stands for any length."""
    try:
        given = np.asarray(value)
        if given.dtype.kind in "cSU" or value is None:
            raise TypeError
        array = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must consist of real numbers, not {value!r:.80}.") from None
    if shape is not None and array.shape != shape:
        pairs = zip(shape, array.shape, strict=False)
        if array.ndim != len(shape) or any(wanted not in (-1, found) for wanted, found in pairs):
            wanted = f"have shape {shape}".replace("-1", "n") if shape else "be a single number"
            raise ValueError(f"{name} must {wanted}, but has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity; give finite numbers.")
    return array


def finite_number(name: str, value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return float(finite_array(name, value, ()))


def positive_number(name: str, value: Any) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}.")
    return number


def whole_number(name: str, value: Any, least: int = 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r:.80}.") from None
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}.")
    return number


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        known = ", ".join(map(repr, choices))
        raise ValueError(f"Unknown {name} {value!r:.80}; choose one of {known}.")
    return value


def instance_of(kind: type[T], value: Any, complaint: str) -> T:
    """`value`, if it is of this kind. In `complaint`, {} stands for the name of its own type."""
    if not isinstance(value, kind):
        raise ValueError(complaint.format(type(value).__name__))
    return value


def frozen(array: Array) -> Array:
    """Make `array` read-only, so that nothing derived from it can go stale."""
    array.flags.writeable = False
    return array


def symmetric(name: str, matrices: Array) -> Array:
    """`matrices` without the round-off in their symmetry."""
    transposed = matrices.swapaxes(-1, -2)
    if np.abs(matrices - transposed).max() > 1e-8 * np.abs(matrices).max():
        raise ValueError(f"{name} is not symmetric; check its entries, or give its symmetric part.")
    return (matrices + transposed) / 2


def positive_definite(name: str, matrices: Array, remedy: str) -> Array:
    matrices = symmetric(name, matrices)
    eigenvalues = np.linalg.eigvalsh(matrices)
    if (eigenvalues[..., 0] <= 1e-14 * eigenvalues[..., -1]).any():
        raise ValueError(
            f"{name} is not positive definite: its eigenvalues range from "
            f"{eigenvalues.min():.3g} to {eigenvalues.max():.3g}. {remedy}"
        )
    return matrices


def rotation_matrix(name: str, value: Any) -> Array:
    """The rotation that `value` gives to at least six digits, made exact."""
    matrix = finite_array(name, value, (3, 3))
    if np.abs(matrix.T @ matrix - np.eye(3)).max() > 1e-5 or np.linalg.det(matrix) < 0:
        raise ValueError(f"{name} is no rotation; give an orthogonal matrix with determinant +1.")
    left, _, right = np.linalg.svd(matrix)
    return left @ right
