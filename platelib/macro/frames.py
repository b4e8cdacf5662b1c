"""Calculus on the nodal isometries, the admissible set of section 4.2.

A node has a position and an orthonormal frame ∂1v, ∂2v, n. The array `fields` (n, 4, 3) holds
these four vectors. A step (δv, ω) shifts the position and rotates the frame about ω by the angle
|ω|. So it has six unknowns, and keeps the constraint.
"""

import numpy as np

from .._util import Array

_TINY = 1e-100
"""Avoids 0/0 at a node that does not rotate."""
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).reshape(3, 9)
"""Takes ω to the matrix W with r W = ω × r, for a row vector r."""


def as_fields(positions: Array, gradients: Array) -> Array:
    """The rows v, ∂1v, ∂2v and n for each node, of shape (n, 4, 3)."""
    first, second = gradients[..., 0], gradients[..., 1]
    return np.stack([positions, first, second, np.cross(first, second)], axis=-2)


def isometry_defect(gradients: Array) -> float:
    """The largest norm of ∇vᵀ∇v − I."""
    first, second = gradients[..., 0], gradients[..., 1]
    g11, g22 = np.einsum("ni,ni->n", first, first), np.einsum("ni,ni->n", second, second)
    g12 = np.einsum("ni,ni->n", first, second)
    return float(np.sqrt(((g11 - 1) ** 2 + (g22 - 1) ** 2 + 2 * g12**2).max()))


def variation(fields: Array, step: Array) -> Array:
    """The change of `fields` under the step (n, 6), to first order: δv, and ω × r for a frame."""
    return _fields(step[:, :3], _times(_frames(fields), _spin(step)))


def stepped(fields: Array, step: Array) -> Array:
    """`fields` after the step (n, 6). The frames rotate by Rodrigues' formula."""
    frames, spin = _frames(fields), _spin(step)
    angle = np.sqrt(np.einsum("nc,nc->n", step[:, 3:], step[:, 3:])) + _TINY
    half, velocity = np.sin(angle / 2) / angle, _times(frames, spin)
    frames += 2 * half * (np.cos(angle / 2) * velocity + half * _times(velocity, spin))
    # One Newton step towards the nearest rotation keeps round-off from piling up.
    frames += _times(np.eye(3)[..., None] - _times(frames, frames.swapaxes(0, 1)), frames) / 2
    return _fields(fields[:, 0] + step[:, :3], frames)


def transported(step: Array, old: Array, new: Array) -> Array:
    """A step for the `old` fields, rotated with each node's frame to the `new` ones."""
    rotations = _times(_frames(old).swapaxes(0, 1), _frames(new))
    return _times(step.T.reshape(2, 3, -1), rotations).reshape(6, -1).T


def tangent_gradient(fields: Array, forces: Array) -> Array:
    """The force and the moment Σ r × force_r at each node, (n, 6), from `forces` on the fields."""
    products = _times(_frames(fields).swapaxes(0, 1), _frames(forces))
    return np.concatenate([forces[:, 0], products.reshape(9, -1).T @ _CROSS.T], axis=1)


# Small matrices multiply quickest with the node as their last index, so these have it there.


def _frames(fields: Array) -> Array:
    return fields[:, 1:].transpose(1, 2, 0).copy()


def _fields(positions: Array, frames: Array) -> Array:
    fields = np.empty((len(positions), 4, 3))
    fields[:, 0], fields[:, 1:] = positions, frames.transpose(2, 0, 1)
    return fields


def _spin(step: Array) -> Array:
    return (_CROSS.T @ step[:, 3:].T).reshape(3, 3, -1)


def _times(left: Array, right: Array) -> Array:
    return np.einsum("ijn,jkn->ikn", left, right)
