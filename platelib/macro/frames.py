"""Calculus on the nodal isometries, the admissible set of section 4.2.

A node has a position and an orthonormal frame ∂1v, ∂2v, n. The array `fields` (n, 4, 3) holds
these four vectors. A step (δv, ω) shifts the position and rotates the frame about ω by the angle
|ω|. So it has six unknowns, and keeps the constraint.
"""

import numpy as np

from .._util import Array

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
    spin = (step[:, 3:] @ _CROSS).reshape(-1, 3, 3)
    return np.concatenate([step[:, None, :3], fields[:, 1:] @ spin], axis=1)


def stepped(fields: Array, step: Array) -> Array:
    """`fields` after the step (n, 6). The frames rotate by Rodrigues' formula."""
    spin = (step[:, 3:] @ _CROSS).reshape(-1, 3, 3)
    angle = np.linalg.norm(step[:, 3:], axis=1).clip(1e-100)[:, None, None]
    half = np.sin(angle / 2) / angle
    frames = fields[:, 1:] @ spin
    frames = fields[:, 1:] + 2 * half * (np.cos(angle / 2) * frames + half * (frames @ spin))
    # One Newton step towards the nearest rotation keeps round-off from piling up.
    frames += (np.eye(3) - frames @ frames.swapaxes(1, 2).copy()) @ frames / 2
    return np.concatenate([fields[:, :1] + step[:, None, :3], frames], axis=1)


def tangent_gradient(fields: Array, gradient: Array) -> Array:
    """The force, and the moment Σ r × force_r, at each node (n, 6), from a derivative in `fields`."""
    products = fields[:, 1:].swapaxes(1, 2) @ gradient[:, 1:]
    return np.concatenate([gradient[:, 0], products.reshape(-1, 9) @ _CROSS.T], axis=1)
