"""Orders of convergence, extrapolation, and tables of both."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array, finite_array, positive_number
from ..table import Table


def observed_orders(sizes: ArrayLike, errors: ArrayLike) -> Array:
    """The exponent p of error = C·sizeᵖ between each mesh and the next.

    Args:
        sizes: two or more mesh sizes.
        errors: the error on each mesh.

    Returns:
        The orders, one fewer than `sizes`.

    Raises:
        ValueError: if the lengths differ, two sizes are equal, or a number is not positive.

    Example:
        >>> observed_orders([1 / 2, 1 / 4, 1 / 8], [0.4, 0.1, 0.05]).round(6).tolist()
        [2.0, 1.0]
    """
    log_sizes, log_errors = _logarithms(sizes, errors)
    return np.diff(log_errors) / np.diff(log_sizes)


def fitted_order(sizes: ArrayLike, errors: ArrayLike) -> float:
    """One order of convergence for all the meshes.

    Args:
        sizes: two or more mesh sizes.
        errors: the error on each mesh.

    Returns:
        The slope of the least-squares line through the errors on log-log axes.

    Raises:
        ValueError: if the lengths differ, two sizes are equal, or a number is not positive.
    """
    return float(np.polyfit(*_logarithms(sizes, errors), deg=1)[0])


def extrapolate(sizes: ArrayLike, values: ArrayLike, order: float) -> float:
    """Richardson's extrapolation from the last two meshes.

    Args:
        sizes: two or more mesh sizes.
        values: the result on each mesh.
        order: the order of its error.

    Returns:
        The limit in value = limit + C·size^order.

    Raises:
        ValueError: if the lengths differ, two sizes are equal, or the order is not positive.
    """
    steps = _checked_sizes(sizes)
    given = finite_array("values", values, steps.shape)
    exponent = positive_number("order", order) * np.log(steps[-2] / steps[-1])
    return float(given[-1] + (given[-1] - given[-2]) / np.expm1(exponent))


def convergence_table(
    sizes: ArrayLike, errors: Mapping[str, ArrayLike], size: str = "h", caption: str = ""
) -> Table:
    """Tabulate errors with their observed orders.

    Args:
        sizes: two or more mesh sizes.
        errors: the errors on these meshes, by name.
        size: the heading of the first column.
        caption: the table's title.

    Returns:
        A table with a column "order (name)" beside each error. Next to an error of exactly zero,
        the order is left blank.

    Raises:
        ValueError: if the lengths differ, two sizes are equal, or an error is negative.
    """
    steps = _checked_sizes(sizes)
    if not isinstance(errors, Mapping) or not errors:
        raise ValueError("errors must be a dict from names to values, as in {'Q': [0.4, 0.1]}.")
    headings = [size, *errors, *(f"order ({name})" for name in errors)]
    if len(set(headings)) < len(headings):
        raise ValueError(f"Two of the columns {headings} have the same heading; rename one.")
    columns: dict[str, Any] = {size: steps}
    for name, given in errors.items():
        values = finite_array(f"errors[{name!r}]", given, steps.shape)
        if values.min() < 0:
            raise ValueError(f"errors[{name!r}] has a negative entry; take absolute values.")
        pairs = [slice(k, k + 2) for k in range(len(steps) - 1)]
        orders = [fitted_order(steps[p], values[p]) if values[p].all() else None for p in pairs]
        columns[name], columns[f"order ({name})"] = values, [None, *orders]
    return Table(columns, caption, digits=3)


def _checked_sizes(sizes: ArrayLike) -> Array:
    steps = finite_array("sizes", sizes, (-1,))
    if len(steps) < 2 or steps.min() <= 0:
        raise ValueError(f"sizes must be two or more positive mesh sizes, not {steps.tolist()}.")
    if not np.diff(np.log(np.sort(steps))).all():
        raise ValueError(f"sizes must all differ, not {steps.tolist()}; drop the repeated mesh.")
    return steps


def _logarithms(sizes: ArrayLike, errors: ArrayLike) -> tuple[Array, Array]:
    steps = _checked_sizes(sizes)
    values = finite_array("errors", errors, steps.shape)
    if values.min() <= 0:
        cause = f"errors must be positive, but one is {values.min():g}"
        raise ValueError(f"{cause}. Take absolute values; an error of zero has no order.")
    return np.log(steps), np.log(values)
