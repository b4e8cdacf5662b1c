"""The bending energy: the paper's form for isometries, and the form for plates that stretch.

`Q` (·, 3, 3, 3) and `B` (·, 3, 3) hold Mandel coordinates at the three quadrature points, of
every triangle or of one for all.
"""

import numpy as np

from ..._util import Array
from .generated import BENDING, CURVATURE
from .sampling import Sampling, times_quadrature_weights
from .term import Kinematics, QuadraticTerm, Term


def paper_bending(
    points: Sampling, Q: Array, B: Array, density: Array | None = None
) -> QuadraticTerm:
    """The paper's functional of section 4.2, plus the constant ∫Q(B) that it drops.

    With the discrete Hessian's coordinates h_i, each a vector in space, its density is

        ⟨L∇∇_H v, ∇∇_H v + 2 n_H⊗B⟩ + Q(B) = Σ Q_ij h_i·h_j + 2 Σ (QB)_i h_i·n_H + Q(B).

    That equals Q(∇∇_H v + n_H⊗B) + (1 − n_H·n_H) Q(B). The last part makes up for n_H being
    shorter than 1, and would do so exactly with Q(II − B) in the place of Q(B). `density` is
    a guess at Q(II − B), and replaces Q(B) in that part. Without it, this is the paper's energy.
    """
    QB = np.einsum("tqij,tqj->tqi", Q, B)
    of_flat_plate = np.einsum("tqi,tqi->tq", B, QB)
    density = of_flat_plate if density is None else density
    form = np.zeros((*QB.shape[:2], 4, 4))  # in h11, h22, h12 and n_H
    form[..., :3, :3] = Q
    form[..., :3, 3] = QB
    form[..., 3, 3] = of_flat_plate - density
    i, j = np.triu_indices(4)
    weights = np.where(i == j, 1, 2) * form[..., i, j]
    integrated = (times_quadrature_weights(points.mesh, values) for values in (weights, density))
    return QuadraticTerm(Kinematics(BENDING, points), *integrated)


def section_bending(points: Sampling, Q: Array, B: Array) -> Term:
    """∫Q(II − B). The paper's form counts all of ∇∇_H v, which is right for isometries alone."""
    rest = np.broadcast_to(B, (len(points.nodes), 3, 3)).reshape(-1, 3)
    return Term(Kinematics(CURVATURE, points), times_quadrature_weights(points.mesh, 2 * Q), rest)
