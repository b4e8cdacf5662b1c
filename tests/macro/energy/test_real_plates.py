"""Plates of finite thickness, against solids, closed forms and a Ritz solution."""

import numpy as np
import pytest
from numpy.polynomial import Legendre, Polynomial
from scipy.optimize import minimize

import platelib as pl
from platelib.studies import fitted_order, rough_mesh

iso = pl.Material.isotropic
SIDES = ["left", "right", "bottom", "top"]


def grid(xlim, ylim, cells):
    return pl.Mesh.rectangle(xlim, ylim, cells, diagonals="alternating")


def stack(thickness, *layers):
    return pl.Section.from_cell(pl.Cell.from_layers(layers, elements_per_layer=1), thickness)


def bimetal(strain):
    return stack(0.5, (iso(140e3, 0.3), 3), (iso(100e3, 0.3, strain), 2))


def solved(*arguments, **options):
    solution = pl.minimize(pl.Plate(*arguments, **options))
    assert solution.converged and solution.is_local_minimum
    return solution


def height(solution, *point):
    return solution.deformation.at(point).positions[2]


# The solids were nonlinear, with cubic hexahedra in NGSolve.
def test_a_clamped_blade_bends_as_the_solid_does():
    for cells, tolerance in [((12, 2), 0.01), ((6, 4), 0.01), ((25, 1), 0.01), ((80, 8), 2e-3)]:
        tip = height(solved(grid((0, 100), (-5, 5), cells), bimetal(2e-3), "left"), 100, 0)
        assert tip == pytest.approx(-27.17, rel=tolerance)  # A shell has −27.19, the solid −27.15.


@pytest.mark.parametrize(
    ("length", "width", "cells", "strain", "end", "side"),
    [
        (40, 40, (16, 16), 2e-4, 0.10835, 0.10835),
        (100, 10, (100, 10), 2e-3, 6.754, 0.0674),
        (100, 20, (72, 14), 2e-3, 6.038, 0.215),
        (100, 40, (50, 20), 2e-3, 7.368, 0.125),
    ],
)
def test_a_free_plate_curves_as_the_solid_does(length, width, cells, strain, end, side):
    found = solved(grid((-length / 2, length / 2), (-width / 2, width / 2), cells), bimetal(strain))
    assert -height(found, length / 2, 0) == pytest.approx(end, rel=0.01)
    assert -height(found, 0, width / 2) == pytest.approx(side, rel=0.02 if side == 0.125 else 0.01)


def test_a_simply_supported_square_tends_to_naviers_series():
    odd = np.arange(1, 400, 2)
    m, n = np.meshgrid(odd, odd)
    navier = 16 / np.pi**6 * ((-1.0) ** ((m + n) / 2 - 1) / (m * n * (m**2 + n**2) ** 2)).sum()
    sheet, counts = stack(0.01, (iso(1, 0.3), 1)), np.array([8, 16, 32])
    load = (0, 0, 1e-4 * sheet.ABD[3, 3])
    squares = [
        solved(grid((0, 1), (0, 1), (n, n)), sheet, load=load, supports=pl.Support(SIDES))
        for n in counts
    ]
    errors = [1 - 1e4 * height(square, 0.5, 0.5) / navier for square in squares]
    assert errors[-1] < 1e-3 and fitted_order(1 / counts, errors) == pytest.approx(2, abs=0.1)


def ritz_deflection(load, nu=0.3, terms=6):
    """w/t of von Kármán's clamped square, with polynomials on (−1, 1)², for q a⁴/(E t⁴)."""
    x, weights = np.polynomial.legendre.leggauss(30)
    area, bubble = np.outer(weights, weights), Polynomial([1, 0, -1])

    def basis(power, parity):
        functions = [
            bubble**power * Legendre.basis(2 * k + parity).convert(kind=Polynomial)
            for k in range(terms)
        ]
        return [np.array([f.deriv(d)(x) for f in functions]).T for d in range(3)], functions

    (W, shapes), (odd, _), (even, _) = basis(2, 0), basis(1, 1), basis(1, 0)

    def energy(unknowns):
        w, u = unknowns.reshape(2, terms, terms)
        wx, wy, uy = W[1] @ w @ W[0].T, W[0] @ w @ W[1].T, odd[0] @ u @ even[1].T
        ux, laplacian = odd[1] @ u @ even[0].T, W[2] @ w @ W[0].T + W[0] @ w @ W[2].T
        e11, e22, shear = ux + wx**2 / 2, ux.T + wy**2 / 2, uy + uy.T + wx * wy
        stretching = e11**2 + e22**2 + 2 * nu * e11 * e22 + (1 - nu) / 2 * shear**2
        density = (stretching + laplacian**2 / 12) / (2 * (1 - nu**2))
        return (area * (density - load / 16 * W[0] @ w @ W[0].T)).sum()

    w = minimize(energy, np.zeros(2 * terms**2), tol=1e-6).x.reshape(2, terms, terms)[0]
    middle = np.array([f(0) for f in shapes])
    return middle @ w @ middle


def test_a_clamped_square_under_a_heavy_load_tends_to_von_karmans():
    """Levy's series is often quoted with 1.902; converged solutions lie 2% below it."""
    exact, sheet = ritz_deflection(402), stack(0.01, (iso(1, 0.3), 1))
    assert exact == pytest.approx(1.902, rel=0.02)
    found = solved(grid((0, 1), (0, 1), (24, 24)), sheet, SIDES, (0, 0, 402e-8))
    assert height(found, 0.5, 0.5) / 0.01 == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    "mesh", [grid((0, 1), (0, 1), (16, 16)), rough_mesh((0, 1), (0, 1), (14, 14))]
)
def test_it_tends_to_the_thin_model_and_does_not_lock(mesh):
    """The energy that the boundary layers save falls like √t."""
    savings = []
    for t in (1e-2, 1e-3, 1e-4, 1e-5):
        section = stack(t, (iso(1, 0.3, -t / 3), 1), (iso(1, 0.3, t / 3), 1))
        thin = pl.cylinder_minimizers(section.thin_limit()).energy_density
        savings.append(1 - solved(mesh, section, "left").energy / thin)
    # A layer has the width √t, and the mesh resolves only the first two.
    assert 0.1 < savings[0] < 0.15 and savings[0] / savings[1] == pytest.approx(10**0.5, rel=0.1)
    assert 0 < savings[2] < savings[0] / 10 and abs(savings[3]) < savings[0] / 1000**0.5


@pytest.mark.filterwarnings("ignore:The plate passes through itself")
def test_a_very_thin_strip_rolls_up_from_flat():
    section = stack(4e-4, (iso(1, 0.3, -4e-4 / 3), 1), (iso(1, 0.3, 4e-4 / 3), 1))
    roll = solved(grid((0, 10), (0, 4), (40, 12)), section, "left").deformation
    assert roll.at((10, 2)).positions == pytest.approx(
        pl.studies.BentStrip(1.3)((10, 2))[0], abs=0.06
    )


def test_a_free_strain_costs_nothing_on_any_mesh():
    strain = np.array([[0.04, 0.01], [0.01, -0.02]])
    section = pl.Section(stack(0.01, (iso(1, 0.3), 1)).ABD, strain)
    mesh = rough_mesh((0, 2), (0, 1), (6, 3))
    found = solved(mesh, section)
    assert found.energy < 1e-8 * found.plate.energy(pl.Deformation.flat(mesh))
    moved = found.deformation.positions - found.deformation.positions[0]
    assert moved[:, :2] == pytest.approx(mesh.points @ (np.eye(2) + strain), abs=1e-6)


def test_a_pulled_strip_stretches_and_narrows():
    sheet, mesh = stack(0.01, (iso(1, 0.3), 1)), rough_mesh((0, 4), (0, 1), (8, 3))
    supports = [pl.Support("left", "xz"), pl.Symmetry("bottom")]
    found = solved(mesh, sheet, supports=supports, forces=pl.EdgeForce("right", (1e-6, 0, 0)))
    corner = found.deformation.at((4, 1)).positions - (4, 1, 0)
    assert corner == pytest.approx([4e-4, -0.3e-4, 0], abs=2e-7)


def test_a_compressed_strip_buckles_at_eulers_load():
    sheet, mesh = stack(0.01, (iso(1, 0), 1)), grid((0, 4), (0, 1), (24, 2))
    euler = np.pi**2 * sheet.ABD[3, 3] / 8**2
    tips = [
        height(
            solved(mesh, sheet, "left", forces=pl.EdgeForce("right", (-share * euler, 0, 0))),
            4,
            0.5,
        )
        for share in (0.99, 1.01)
    ]
    assert abs(tips[0]) < 1e-9 and abs(tips[1]) == pytest.approx(
        4 * 4 * 0.02**0.5 / np.pi, rel=0.05
    )


def test_sections_by_region_and_by_function_agree():
    mesh = grid((0, 100), (-5, 5), (20, 2))
    mesh = mesh.named(regions={"root": lambda s: s[0] < 50, "tip": lambda s: s[0] > 50})
    hot, cold = bimetal(2e-3), bimetal(-1e-3)
    by_region = solved(mesh, {"root": hot, "tip": cold}, "left")
    by_function = solved(mesh, lambda s: hot if s[0] < 50 else cold, "left")
    assert by_region.energy == pytest.approx(by_function.energy, rel=1e-8)
    assert by_region.deformation.at((75, 0)).curvatures[0, 0] == pytest.approx(
        cold.free_curvature[0, 0], rel=0.02
    )


def test_what_does_not_fit_a_section_is_refused():
    mesh, section = grid((0, 4), (0, 1), (4, 2)), bimetal(1e-3)
    with pytest.raises(ValueError, match="cannot mix"):
        pl.Plate(mesh, lambda s: section if s[0] < 2 else section.thin_limit())
    with pytest.raises(ValueError, match="Leave scheme out"):
        pl.Plate(mesh, section, scheme="paper")
    with pytest.raises(ValueError, match='method="newton"'):
        pl.minimize(pl.Plate(mesh, section), "flow")


def test_a_taut_foil_sags_like_a_string():
    """Its bending stiffness is negligible, and a plate with no more than that would blow up."""
    foil, pulled = stack(1e-4, (iso(1, 0), 1)), pl.Clamp("right", (0.04, 0, 0))
    meshes = [grid((0, 4), (0, 1), (n, 2)) for n in (16, 32)]
    plates = [pl.Plate(mesh, foil, ["left", pulled], (0, 0, -1e-9)) for mesh in meshes]
    coarse, fine = map(pl.minimize, plates)  # The energy of the pull dwarfs that of the sag.
    assert coarse.is_local_minimum and fine.is_local_minimum
    tension = fine.reactions("right").force[0]
    assert tension == pytest.approx(1e-4 * 0.01, rel=0.03)  # Hooke's law, but for terms in ε²
    # The clamps flatten a whole triangle in place of a thin layer, for an error of order H.
    sag = 2 * height(fine, 2, 0.5) - height(coarse, 2, 0.5)
    assert sag == pytest.approx(-1e-9 * 4 * 4.04 / (8 * tension), rel=1e-3)
