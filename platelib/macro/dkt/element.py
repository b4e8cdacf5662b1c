"""The reduced cubic w, and its discrete gradient ∇_H w, on many triangles at once.

A triangle is given by its `corners` (..., 3, 2), and a point in it by `barycentric` (..., 3).
`dofs` (..., 3, 3, C) holds w, ∂1w and ∂2w at each corner, for each of C components.
"""

import numpy as np

from ..._util import Array, to_mandel
from .generated import POWERS, QUADRATICS, REDUCED_CUBICS

QUADRATURE = np.full((3, 3), 1 / 6) + np.eye(3) / 2
"""Three barycentric points of equal weight, exact for quadratics (Assumption 4.2)."""

_NEXT = [1, 2, 0]


def reduced_cubic(corners: Array, dofs: Array, barycentric: Array) -> tuple[Array, Array]:
    """w (..., C) and its true gradient (..., 2, C), for w in the space W_H."""
    sides = corners[..., None, 1:, :] - corners[..., None, :1, :]
    local = np.concatenate([dofs[..., :1, :], sides @ dofs[..., 1:, :]], axis=-2)  # w, ∂_ξw, ∂_ηw
    weights = local.reshape(*local.shape[:-3], 9, dofs.shape[-1])
    return _combine(REDUCED_CUBICS, weights, corners, barycentric)


def discrete_gradient(corners: Array, dofs: Array, barycentric: Array) -> tuple[Array, Array]:
    """Definition 4.1: θ = ∇_H w (..., 2, C), and ∇θ (..., 2, 2, C) with ∂_j θ_i at [j, i].

    θ is the quadratic field that equals ∇w at the corners. At the midpoint of a side, its
    tangential part is that of ∇w, and its normal part is the mean of those at the side's ends.
    """
    w, at_corners = dofs[..., :1, :], dofs[..., 1:, :]
    sides = (corners[..., _NEXT, :] - corners)[..., None]
    length = np.linalg.norm(sides, axis=-2, keepdims=True)
    tangent = sides / length
    mean = (at_corners + at_corners[..., _NEXT, :, :]) / 2
    mean_slope = tangent.swapaxes(-1, -2) @ mean
    slope = 1.5 * (w[..., _NEXT, :, :] - w) / length - 0.5 * mean_slope  # of the cubic, halfway
    at_midpoints = mean + tangent * (slope - mean_slope)

    nodal = np.concatenate([np.broadcast_to(at_corners, at_midpoints.shape), at_midpoints], -3)
    C = dofs.shape[-1]
    weights = nodal.reshape(*nodal.shape[:-3], 6, 2 * C)
    values, gradients = _combine(QUADRATICS, weights, corners, barycentric)
    return values.reshape(*values.shape[:-1], 2, C), gradients.reshape(*gradients.shape[:-1], 2, C)


def hessian_operator(corners: Array) -> Array:
    """The matrices (m, 3, 3, 12) that give sym ∇∇_H w at each quadrature point, in Mandel
    coordinates. They act on four numbers at each corner: w, ∂1w, ∂2w, and n, whose column is 0."""
    unit_dofs = np.eye(12).reshape(3, 4, 12)[:, :3]
    _, hessians = discrete_gradient(corners[:, None], unit_dofs, QUADRATURE)
    return to_mandel(np.eye(4).reshape(4, 2, 2)).T @ hessians.reshape(-1, 3, 4, 12)


def _combine(
    basis: list, weights: Array, corners: Array, barycentric: Array
) -> tuple[Array, Array]:
    """Σ_k weights[..., k, :] basis[k] at the point, and its gradient in s."""
    table = np.array(basis, float).T
    i, j = np.array(POWERS[: len(table)]).T
    xi, eta = barycentric[..., 1, None], barycentric[..., 2, None]
    # abs avoids 0⁻¹ where the factor i or j is zero.
    monomials = xi**i * eta**j, i * xi ** abs(i - 1) * eta**j, j * xi**i * eta ** abs(j - 1)
    combined = (np.stack(monomials, axis=-2) @ table) @ weights
    to_plate = np.linalg.inv(corners[..., 1:, :] - corners[..., :1, :])
    return combined[..., 0, :], to_plate @ combined[..., 1:, :]
