"""A plate that is led through a list of parameters, and stays in a local minimum throughout."""

import warnings
from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from .._util import AccuracyWarning, progress_bar
from ..macro import Plate
from ..solvers import Solution, Start, minimize

_HALVINGS, _SMOOTH = 8, 0.15
"""A step is halved this often. If the change of shape stays above this share, it is a jump."""
_AT_REST = 1e-3
"""A step that changes the shape by less than this share of the largest step holds no jump."""


class Continuation(list[Solution]):
    """The list of solutions from `continuation`, which can also tell where the plate jumped."""

    _run: Any = None

    def jumps(self) -> list[float]:
        """Where the plate snapped to another shape. It takes some more solves for each step.

        Returns:
            The parameter of each jump, to 1/500 of the step in which it lies.

        Raises:
            ValueError: if the values are no numbers, or this list is a pickled copy.
        """
        if self._run is None or not all(isinstance(value, Real) for value in self._run[0]):
            raise ValueError("Only a continuation through numbers, run in this process, has jumps.")
        (values, solve), found = self._run, []
        least = _AT_REST * max((_distance(*pair) for pair in pairwise(self)), default=0.0)
        for (a, first), (b, last) in pairwise(zip(values, self, strict=True)):
            enough = max(_SMOOTH * _distance(first, last), least)
            for _ in range(_HALVINGS):
                if _distance(first, last) <= enough:
                    break
                with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
                    middle = solve((a + b) / 2, first)
                if _distance(first, middle) > _distance(middle, last):
                    b, last = (a + b) / 2, middle
                else:
                    a, first = (a + b) / 2, middle
            found += [float(a + b) / 2] * (_distance(first, last) > enough)
        return found

    def __getstate__(self) -> None:
        """The user's function may not be picklable, and stays behind."""


def _distance(one: Solution, other: Solution) -> float:
    shape = one.deformation
    if len(shape.positions) != len(other.deformation.positions):
        shape = shape.transferred(other.plate.mesh)
    return float(np.abs(shape.positions - other.deformation.positions).max())


def continuation(
    plate_at: Callable[[Any], Plate], values: Iterable[Any], start: Start = None, **options: Any
) -> Continuation:
    """Minimise `plate_at(value)` for each of `values`, starting each from the one before.

    This follows one branch of local minima until it ends, and then jumps to another. `follow`
    finds the unstable states between them.

    Args:
        plate_at: returns the `Plate` for a value of the parameter.
        values: the parameter's values, in order.
        start: the start for the first of them, as for `minimize`.
        **options: go to `minimize`.

    Returns:
        A list with one `Solution` for each value. Its method `jumps()` says where they jumped.

    Raises:
        ValueError: if `plate_at` is no function or `values` no list, and as for `minimize`.
    """
    if not callable(plate_at) or not isinstance(values, Iterable):
        raise ValueError("continuation needs a function that gives a Plate, and a list of values.")

    def solve(value: Any, start: Start) -> Solution:
        return minimize(plate_at(value), start=start, **options)

    solutions, seen = Continuation(), []
    with progress_bar("continuation", " plates", show=options.get("progress", True)) as bar:
        for value in values:
            solutions.append(solve(value, solutions[-1] if solutions else start))
            seen.append(value)
            bar.update()
    solutions._run = seen, solve
    return solutions
