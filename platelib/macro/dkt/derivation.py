"""The shape functions of section 4.1, derived from their spaces and degrees of freedom.

They live on the triangle with corners (0, 0), (1, 0) and (0, 1), whose coordinates are ξ and η.
`python -m platelib.macro.dkt.derivation` writes them to `generated.py`.
"""

from pathlib import Path

import sympy as sp

xi, eta = sp.symbols("xi eta")
CORNERS = [sp.Matrix(corner) for corner in ((0, 0), (1, 0), (0, 1))]
MIDPOINTS = [(CORNERS[k] + CORNERS[(k + 1) % 3]) / 2 for k in range(3)]
CENTROID = sum(CORNERS, sp.zeros(2, 1)) / 3
POWERS = [(degree - j, j) for degree in range(4) for j in range(degree + 1)]
TARGET = Path(__file__).with_name("generated.py")


def at(expression: sp.Expr, point: sp.Matrix) -> sp.Expr:
    return expression.subs({xi: point[0], eta: point[1]})


def gradient(p: sp.Expr) -> sp.Matrix:
    return sp.Matrix([p.diff(xi), p.diff(eta)])


def cubic_functionals(p: sp.Expr) -> list[sp.Expr]:
    """The space W_H: p and ∇p at each corner. The tenth functional is zero on reduced cubics."""
    nodal = [value for z in CORNERS for value in (at(p, z), *at(gradient(p), z))]
    reduction = sum(2 * at(p, z) - at(gradient(p), z).dot(z - CENTROID) for z in CORNERS)
    return [*nodal, reduction - 6 * at(p, CENTROID)]


def quadratic_functionals(p: sp.Expr) -> list[sp.Expr]:
    """The space Θ_H: p at the corners, and at the midpoints of the sides."""
    return [at(p, z) for z in CORNERS + MIDPOINTS]


def dual_basis(functionals: list[list[sp.Expr]]) -> str:
    """Row k has the coefficients of the polynomial on which functional k is 1, and the rest 0."""
    rows = sp.Matrix(functionals).inv().tolist()  # The cubics' tenth row is no reduced cubic.
    return "[\n" + "".join(f"    {row},\n" for row in rows[:9]) + "]"


def source() -> str:
    monomials = [xi**i * eta**j for i, j in POWERS]
    return (
        '"""Coefficients of ξⁱηʲ in each shape function. Written by `derivation`; do not edit."""'
        f"\n\n# fmt: off\nPOWERS = {POWERS}\n"
        f"REDUCED_CUBICS = {dual_basis([cubic_functionals(p) for p in monomials])}\n"
        f"QUADRATICS = {dual_basis([quadratic_functionals(p) for p in monomials[:6]])}\n"
    )


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
