"""Rigid, smooth obstacles. A stiff spring pushes back each node that is inside one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util import Array, finite_array, positive_number
from ..mesh import circle_around
from .energy import DISTANCE, HEIGHT, Kinematics, OneSidedTerm, Terms, at_nodes
from .problem import Problem
from .supports import span

_OF_BENDING, _OF_STRETCHING = 10.0, 100.0
"""A spring is this many times as stiff as its node, which so sinks in by next to nothing."""
_TOUCHING = 1e-9
"""A gap or a force below this share of the plate's width or loads is round-off."""


@dataclass(frozen=True)
class Obstacle:
    """A point keeps the distance `_radius` from a centre, an axis or a plane."""

    _point: tuple[float, ...]
    _direction: tuple[float, ...]
    _radius: float

    def __repr__(self) -> str:
        return f"{type(self).__name__} at {self._point}"


class Plane(Obstacle):
    """A table, a wall or a ceiling, without friction.

    Args:
        point: any point of it, in space.
        normal: points to the side on which the plate's mid-surface stays.

    Raises:
        ValueError: if either is no vector in space, or the normal is zero.
    """

    def __init__(self, point: ArrayLike = (0, 0, 0), normal: ArrayLike = (0, 0, 1)) -> None:
        super().__init__(_point("point", point), _unit("normal", normal), 0.0)


class Ball(Obstacle):
    """A ball that the plate's mid-surface stays out of, without friction.

    Args:
        center: its middle, in space.
        radius: which should be larger than the triangles, since only nodes feel it.

    Raises:
        ValueError: if the centre is no point in space, or the radius is not positive.
    """

    def __init__(self, center: ArrayLike, radius: float) -> None:
        super().__init__(_point("center", center), (0, 0, 0), positive_number("radius", radius))


class Cylinder(Obstacle):
    """An endless roller that the plate's mid-surface stays out of, without friction.

    Args:
        point: any point of its axis, in space.
        axis: the direction of that axis.
        radius: which should be larger than the triangles, since only nodes feel it.

    Raises:
        ValueError: if a vector is malformed, the axis is zero, or the radius is not positive.
    """

    def __init__(self, point: ArrayLike, axis: ArrayLike, radius: float) -> None:
        size = positive_number("radius", radius)
        super().__init__(_point("point", point), _unit("axis", axis), size)


def _point(name: str, given: ArrayLike) -> tuple[float, ...]:
    return tuple(finite_array(name, given, (3,)).tolist())


def _unit(name: str, given: ArrayLike) -> tuple[float, ...]:
    if not (vector := finite_array(name, given, (3,))).any():
        raise ValueError(f"{name} must not be zero. Give a direction, such as (0, 0, 1).")
    return _point(name, vector / np.linalg.norm(vector))


def sample_obstacles(_: Any, given: Any) -> tuple[Obstacle, ...]:
    listed = () if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(one, Obstacle) for one in listed):
        raise ValueError(f"obstacles takes a list of Plane, Ball and Cylinder, not {given!r:.80}.")
    return tuple(dict.fromkeys(listed))


def gaps(obstacle: Obstacle, points: Array) -> Array:
    """How far `points` (..., 3) are from the obstacle. Inside it that is negative."""
    along = (arms := points - obstacle._point) @ obstacle._direction
    if isinstance(obstacle, Plane):
        return along
    across = arms - along[..., None] * obstacle._direction
    return np.linalg.norm(across, axis=-1) - obstacle._radius


def require_clear(problem: Problem) -> None:
    """Refuse obstacles that cannot bear the load, cut a clamp, or have the plate on no one side."""
    if not problem.obstacles:
        return
    nodes, _, positions, *_ = problem.placed_constraints.pinned
    least = _TOUCHING * circle_around(problem.mesh)[1]
    held = (np.eye(3) - problem.constraints.directions[:, 0]).sum(axis=0)
    slide = (np.eye(3) - span(held)) @ problem.nominal_forces.sum(axis=0)
    is_driven = np.abs(slide).max() > _TOUCHING * np.abs(problem.nominal_forces).sum()
    is_left = all(isinstance(o, Plane) and slide @ o._direction > 0 for o in problem.obstacles)
    if is_driven and is_left:
        raise ValueError("The load lifts the plate off its obstacles. Reverse it or add a support.")
    for obstacle in problem.obstacles:
        if (depths := -gaps(obstacle, positions)).max(initial=0) > least:
            raise ValueError(
                f"The {obstacle} cuts the support at {problem.mesh.points[nodes[depths.argmax()]]}"
                f", by {depths.max():.3g}. Move one of them, or check the side of its normal."
            )
        nearest = gaps(obstacle, problem.at_rest[:, 0]).min()
        if obstacle._radius and nearest < least - obstacle._radius:
            raise ValueError(
                f"The plate runs through the middle of the {obstacle}, and could leave it on "
                "either side. Move it above the plate or below."
            )


def contact_terms(problem: Problem) -> Terms:
    terms: Terms = {}
    mesh, material = problem.mesh, problem.coefficients
    own = problem.quadratic_bending.blocks[: len(mesh.points), :1, :1]
    # A plate that stretches can also be pushed in its plane, where it is far stiffer.
    membrane = np.einsum("tqii->tq", material.A).mean() / 3 if material.can_stretch else 0.0
    springs = np.minimum(_OF_BENDING * own + _OF_STRETCHING * membrane, problem.firmness * own)
    for k, one in enumerate(problem.obstacles):
        sampling = at_nodes(mesh, point=one._point, direction=one._direction)
        kinematics = Kinematics(HEIGHT if isinstance(one, Plane) else DISTANCE, sampling)
        terms[f"obstacle {k}"] = OneSidedTerm(kinematics, springs, one._radius)
    return terms
