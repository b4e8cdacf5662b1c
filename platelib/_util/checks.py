"""Checks of numbers and options. Each failure names the argument and what it must be."""

import math
import operator
from typing import Any, TypeVar

from .arrays import finite_array

T = TypeVar("T")


class Default(str):
    """The default of an option, as opposed to the same word when the user has chosen it."""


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
