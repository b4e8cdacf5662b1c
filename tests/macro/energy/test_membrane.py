"""A section's membrane: patch tests, bending in the plane, narrow strips and stresses on rims."""

import numpy as np
import pytest
from numpy.polynomial import Legendre
from scipy.optimize import minimize_scalar

import platelib as pl
from platelib.studies import fitted_order, rough_mesh

E = 200e3


def sheet(t, nu=0.3, curvature=((0, 0), (0, 0))):
    C = E / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    return pl.Section(np.kron(np.diag([t, t**3 / 12]), C), None, curvature)


def grid(across, diagonals="alternating"):
    return pl.Mesh.rectangle((0, 100), (0, 10), (10 * across, across), diagonals=diagonals)


def solved(*arguments, **options):
    solution = pl.minimize(pl.Plate(*arguments, **options))
    assert solution.is_local_minimum
    return solution


NORMALS = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}


@pytest.mark.parametrize(
    ("tension", "supports"),
    [
        ([[2, 0.7], [0.7, 1]], {}),
        ([[-2, 0], [0, 1]], {"left": pl.Support("left", "x"), "top": pl.Support("top", "y")}),
        ([[2, 0], [0, -1]], {"left": pl.Symmetry("left"), "bottom": pl.Symmetry("bottom")}),
        ([[2, 0], [0, 0.6]], {"left": pl.Clamp("left")}),
        ([[2, 0], [0, 0.6]], {"left": pl.Support("left")}),
    ],
    ids=["forces", "rollers", "mirrors", "clamp", "hinge"],
)
@pytest.mark.parametrize("cells", [(1, 1), (5, 3)])
def test_a_uniform_tension_is_exact_on_any_mesh(tension, supports, cells):
    mesh, N = rough_mesh((0, 3), (0, 2), cells), 1e-3 * np.array(tension)
    loaded = [side for side in NORMALS if side not in supports]
    forces = [pl.EdgeForce(side, (*N @ NORMALS[side], 0)) for side in loaded]
    found = solved(mesh, sheet(0.1), supports=list(supports.values()), forces=forces)
    assert np.abs(found.membrane_forces() - N).max() < 1e-5 * np.abs(N).max()
    assert found.error_estimate().stresses < 1e-4


def bar(mesh, t):
    return solved(mesh, sheet(t, 0), "left", forces=pl.EdgeForce("right", (0, 1e-3 * t, 0)))


def tip_error(mesh, t):
    """Against Timoshenko's beam, whose shear adds 0.6%."""
    return (bar(mesh, t).deformation.at((100, 5)).positions[1] - 5) / (1e-2 * 4024 / E) - 1


@pytest.mark.parametrize("t", [0.02, 0.2, 5])
def test_a_bar_bent_in_its_plane_tends_to_the_beam_at_any_thickness(t):
    errors = [tip_error(grid(n), t) for n in (4, 8, 16)]
    assert abs(errors[0]) < 0.02 and abs(errors[2]) < 2e-3
    assert fitted_order([4, 2, 1], np.abs(errors)) == pytest.approx(2, abs=0.35)
    assert abs(tip_error(rough_mesh((0, 100), (0, 10), (40, 4)), t)) < 0.03


def endless_strip(kappa, width, t, nu=0.3):
    """The curvature of a long strip, by Ritz's method for the height of its cross-section."""
    y, weights = np.polynomial.legendre.leggauss(60)
    shapes = [Legendre.basis(2 * k) for k in range(14)]
    height = np.array([shape(y) for shape in shapes])
    bend = np.array([shape.deriv(2)(y) for shape in shapes]) * (2 / width) ** 2
    D = t**2 / 12 / (1 - nu**2)

    def energy(k):
        stiffness = D * (bend * weights) @ bend.T + k**2 * (height * weights) @ height.T
        pull = D * (bend @ weights) * (kappa - nu * (k - kappa))
        total = D * 2 * ((k - kappa) ** 2 + kappa**2 - 2 * nu * kappa * (k - kappa))
        return total - pull @ np.linalg.solve(stiffness, pull)

    return minimize_scalar(energy, (0.9 * kappa, 1.2 * kappa)).x


@pytest.mark.parametrize("diagonals", ["alternating", "parallel"])
@pytest.mark.parametrize(("across", "tolerance"), [(2, 0.015), (4, 0.007), (8, 0.004)])
def test_a_narrow_bimetal_has_the_curvature_of_the_endless_strip(across, tolerance, diagonals):
    strip = solved(grid(across, diagonals), sheet(0.1, curvature=0.01 * np.eye(2)), "left")
    first, second = strip.deformation.at([(30, 5), (70, 5)]).normals
    exact = endless_strip(0.01, 10, 0.1)
    assert np.arccos(first @ second) / 40 == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("t", [1e-3, 1e-4, 1e-5])
def test_a_roll_on_a_rough_mesh_does_not_lock(t):
    roll = solved(rough_mesh((0, 1), (0, 0.4), (16, 6)), sheet(t, 0.3, np.diag([5.0, 0])), "left")
    tip = roll.deformation.at((1, 0.2)).positions
    assert np.linalg.norm(tip - (np.sin(5) / 5, 0.2, (np.cos(5) - 1) / 5)) < 4e-3


@pytest.mark.parametrize("diagonals", ["alternating", "parallel"])
def test_the_stress_on_the_rim_of_a_bent_bar(diagonals):
    x = np.array([25, 50, 52.5, 75])
    found = bar(grid(4, diagonals), 1.0).membrane_forces(np.c_[x, 0 * x])[:, 0, 0]
    assert found == pytest.approx(6e-4 * (100 - x), rel=0.02)


def elliptic_ring(kind):
    if isinstance(kind, str):
        square = pl.Mesh.rectangle((0, 1), (0, np.pi / 2), (20, 20), diagonals=kind)
        r, angle = square.points.T
        points = np.c_[(2000 + 1250 * r) * np.cos(angle), (1000 + 1750 * r) * np.sin(angle)]
        return pl.Mesh(points, square.triangles)
    outer, inner = np.linspace(0, np.pi / 2, 4720 // kind), np.linspace(np.pi / 2, 0, 2420 // kind)
    rims = [(3250, 2750, outer), (2000, 1000, inner)]
    outline = np.vstack([np.c_[a * np.cos(angle), b * np.sin(angle)] for a, b, angle in rims])
    return pl.Mesh.polygon(outline, size=kind)


@pytest.mark.parametrize("kind", ["alternating", "parallel", 135, 140])
def test_nafems_elliptic_membrane(kind):
    """Their benchmark LE1: a pull of 10 on the outer rim gives 92.7 at the inner one."""

    def pull(s):
        normal = np.array([s[0] / 3250**2, s[1] / 2750**2, 0])
        return 1000 * normal / np.linalg.norm(normal)

    mirrors = pl.Symmetry([lambda s: s[0] < 1e-6, lambda s: s[1] < 1e-6])
    outside = pl.EdgeForce(lambda s: np.hypot(s[0] / 3250, s[1] / 2750) > 0.995, pull)
    mesh = elliptic_ring(kind)
    found = solved(mesh, sheet(100), supports=mirrors, forces=outside)
    assert len(mesh.triangles) <= 800
    assert found.membrane_forces((2000, 0))[1, 1] / 100 == pytest.approx(92.7, rel=0.05)


def test_the_stress_at_a_hole_and_the_estimate_of_its_error():
    """Howland's factor is 3.03 for a hole of a tenth of the width."""
    angles, outline = np.arange(24) * np.pi / 12, [(-100, -50), (100, -50), (100, 50), (-100, 50)]
    mesh = pl.Mesh.polygon(outline, holes=[5 * np.c_[np.cos(angles), np.sin(angles)]], size=8)
    pulls = [pl.EdgeForce("side 1", (10, 0, 0)), pl.EdgeForce("side 3", (-10, 0, 0))]
    found = solved(mesh, sheet(1), forces=pulls)
    error = np.abs(found.membrane_forces([(0, 5), (0, -5)])[:, 0, 0] / 30.3 - 1).max()
    assert error < 0.06 and error < found.error_estimate().stresses < 0.5


def test_the_estimate_of_the_stresses_bounds_the_error_of_naviers_moment():
    for n in (6, 12):
        mesh = pl.Mesh.rectangle((0, 100), (0, 100), (n, n), diagonals="alternating")
        found = solved(mesh, sheet(1), load=(0, 0, -1e-6), supports=pl.Support(list(NORMALS), "z"))
        error = abs(found.moments((50, 50))[0, 0] / -0.047886e-2 - 1)
        assert error < found.error_estimate().stresses < 4 / n
