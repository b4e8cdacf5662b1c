"""The strains of a plate's energies, in SymPy. This is the only place where they are written.

An argument is a vector in space, which `sampling` takes from an element's nodes under that name.
A strain is any function of scalar products of these vectors. After a change here, run
`python -m platelib.macro.energy.derivation`, which writes the derivatives to `generated.py`.

At a quadrature point, h11, h22 and h12 are the Mandel coordinates of the discrete Hessian ∇∇_H v,
and n is the interpolated normal n_H.

A side runs from node i to node j, and has the length l. In the flat plate its unit tangent is t,
and its unit normal b. Its chord is (v_j − v_i)/l, and t_i and b_i stand for ∇v_i t and ∇v_i b.
"""

from itertools import combinations_with_replacement

from sympy import Expr, Matrix, sqrt

from .symbolic import Declaration, dot


def bending(h11: Matrix, h22: Matrix, h12: Matrix, n: Matrix) -> list[Expr]:
    """The ten scalar products that the paper's energy adds up, with `paper_bending`'s weights."""
    return [dot(a, b) for a, b in combinations_with_replacement((h11, h22, h12, n), 2)]


def curvature(h11: Matrix, h22: Matrix, h12: Matrix, n: Matrix) -> list[Expr]:
    """II = −n·∇∇_H v, with n scaled to unit length. It holds even if the plate stretches."""
    return [-dot(h, n) / sqrt(dot(n, n)) for h in (h11, h22, h12)]


def stretch(chord: Matrix, t_i: Matrix, t_j: Matrix) -> list[Expr]:
    """The Green strain of a side's cubic at its midpoint. On an isometry it is O(l⁴)."""
    tangent = 3 * chord / 2 - (t_i + t_j) / 4
    return [(dot(tangent, tangent) - 1) / 2]


def seam(chord: Matrix, t_i: Matrix, t_j: Matrix, b_i: Matrix, b_j: Matrix) -> list[Expr]:
    """How a side leaves a geodesic. On an isometry both measures are O(l³).

    The first is its geodesic curvature, integrated along it. The second is the angle between the
    chord and the frames, within their plane. Chapter 11 calls them turn and skew, and uses them on
    the seams: the free edges, and the jumps of the material.
    """
    return [dot(b_i - b_j, chord), dot((b_i + b_j) / 2, chord - (t_i + t_j) / 3)]


def membrane(
    chord: Matrix, t_i: Matrix, t_j: Matrix, b_i: Matrix, b_j: Matrix, n_i: Matrix, n_j: Matrix
) -> list[Expr]:
    """Along a side: the strain ε(t, t), l times the curvature II(t, t), and the seam's measures."""
    # Frames have unit length, so a chord that grows by ε makes the cubic's tangent grow by 3ε/2.
    along = 2 * stretch(chord, t_i, t_j)[0] / 3
    return [along, dot(n_j - n_i, chord), *seam(chord, t_i, t_j, b_i, b_j)]


def height(v: Matrix, point: Matrix, direction: Matrix) -> list[Expr]:
    """Of a node above a plane, which has this point and this unit normal."""
    return [dot(v - point, direction)]


def distance(v: Matrix, point: Matrix, direction: Matrix) -> list[Expr]:
    """Of a node from an axis, or from the point alone if the direction is zero."""
    return [sqrt(dot(v - point, v - point) - dot(v - point, direction) ** 2)]


DECLARED: list[Declaration] = [bending, curvature, stretch, seam, membrane, height, distance]
