"""Loads that end or hide between nodes keep their totals and moments. Smooth ones are lumped."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import platelib as pl
from platelib.macro import problem_of
from platelib.studies import rough_mesh

pytestmark = pytest.mark.filterwarnings("error::platelib.AccuracyWarning")

SHEET = pl.Section(np.diag([2e5, 2e5, 1e5, 2e5 / 12, 2e5 / 12, 1e5 / 12]))
SQUARE = pl.Mesh.rectangle((0, 100), (0, 100), (16, 16), diagonals="alternating")
ROUGH = rough_mesh((0, 100), (0, 100), (7, 9))
RIM, UP = ["left", "right", "bottom", "top"], (0, 0, 1e-3)


def nodal(mesh, **loads):
    return problem_of(pl.Plate(mesh, SHEET, "left", **loads)).forces[:, 2]


def resultant(mesh, **loads):
    """The total force, and the point at which it acts."""
    forces = nodal(mesh, **loads)
    return forces.sum(), *(forces @ mesh.points / forces.sum())


@pytest.mark.parametrize("mesh", [SQUARE, ROUGH], ids=["even", "rough"])
@pytest.mark.parametrize(("low", "high"), [(40, 60), (0, 33), (50, 50.3), (41, 41.5), (12.5, 100)])
def test_a_force_on_part_of_an_edge(mesh, low, high):
    force = pl.EdgeForce(lambda s: s[0] > 99.99 and low <= s[1] <= high, UP)
    expected = 1e-3 * (high - low), 100, (low + high) / 2
    assert resultant(mesh, forces=force) == pytest.approx(expected, rel=1e-6)


def test_the_clamp_bears_a_force_on_part_of_an_edge():
    force = pl.EdgeForce(lambda s: s[0] > 99.99 and 40 <= s[1] <= 60, UP)
    borne = pl.minimize(pl.Plate(SQUARE, SHEET, "left", forces=force)).reactions()
    assert borne.force[2] == pytest.approx(-0.02, rel=1e-6)
    assert borne.moment[:2] == pytest.approx([-1, 2], rel=1e-5)


def test_a_varying_force_with_a_gap_and_one_that_jumps():
    gap = pl.EdgeForce(lambda s: s[0] > 99.99 and abs(s[1] - 47) > 1, lambda s: (0, 0, s[1]))
    assert nodal(SQUARE, forces=gap).sum() == pytest.approx(5000 - 94, rel=1e-7)
    step = pl.EdgeForce("top", lambda s: (0, 0, 1 + (s[0] < 20)))
    assert resultant(SQUARE, forces=step) == pytest.approx((120, 5200 / 120, 100), rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-9, 0.01, 0.5])
def test_a_tolerance_does_not_go_round_the_corner(tolerance):
    def force(s):
        return 0, 0, np.cos(s[1] / 50)

    by_predicate = nodal(SQUARE, forces=pl.EdgeForce(lambda s: s[0] > 100 - tolerance, force))
    assert_array_equal(by_predicate, nodal(SQUARE, forces=pl.EdgeForce("right", force)))


@pytest.mark.parametrize(
    "where",
    [
        lambda s: s[0] > 2,
        lambda s: np.hypot(s[0] - 1, s[1]) < 1e-9,
        lambda s: np.hypot(*s) > 1 - 1e-9,
        lambda s: np.hypot(*s) > 0.995,
    ],
    ids=["nowhere", "a point", "only nodes", "only the ends of chords"],
)
def test_a_place_without_edges_is_refused(where):
    with pytest.raises(ValueError, match="holds no boundary edge"):
        pl.Plate(pl.Mesh.disc(size=0.3), SHEET, forces=pl.EdgeForce(where, UP))


@pytest.mark.parametrize(
    ("mesh", "x", "y", "radius"),
    [(SQUARE, 48.4, 48.4, 1.5), (ROUGH, 31, 77, 0.5), (ROUGH, 52, 40, 21)],
)
def test_square_and_round_patches(mesh, x, y, radius):
    square = resultant(mesh, load=lambda s: (0, 0, max(abs(s[0] - x), abs(s[1] - y)) < radius))
    assert square == pytest.approx((4 * radius**2, x, y), rel=3e-3)
    disc = pl.vectorized(lambda s: (0, 0, np.hypot(s[0] - x, s[1] - y) < radius))
    assert resultant(mesh, load=disc) == pytest.approx((np.pi * radius**2, x, y), rel=3e-3)


def test_a_peak_on_a_background_and_a_jump_along_edges():
    peak = pl.vectorized(
        lambda s: (0, 0, 1e-3 + np.exp(-((s[0] - 47) ** 2 + (s[1] - 41) ** 2) / 4))
    )
    assert nodal(SQUARE, load=peak).sum() == pytest.approx(10 + 4 * np.pi, rel=1e-3)
    assert resultant(SQUARE, load=lambda s: (0, 0, s[0] <= 50)) == pytest.approx((5000, 25, 50))


def test_a_large_load_in_the_plane_does_not_hide_a_patch_across_it():
    def load(s):
        return 1e3 * s[0], 0, max(abs(s[0] - 47), abs(s[1] - 41)) < 2

    assert resultant(SQUARE, load=load) == pytest.approx((16, 47, 41), rel=3e-3)


def test_a_patch_between_nodes_bends_a_square_as_naviers_series_says():
    def patch(s):
        return 0, 0, 1e-2 * (abs(s[0] - 48.4) < 1.5 and abs(s[1] - 48.4) < 1.5)

    found = pl.minimize(pl.Plate(SQUARE, SHEET, supports=pl.Support(RIM, "z"), load=patch))
    k = np.arange(1, 200) * np.pi / 100
    factors = np.sin(48.4 * k) * np.sin(1.5 * k) * np.sin(50 * k) / (25 * k)
    navier = 1e-2 * 12 / 2e5 * factors @ (k[:, None] ** 2 + k**2) ** -2.0 @ factors
    assert found.reactions().force[2] == pytest.approx(-0.09, rel=2e-3)
    assert found.deformation.at((50, 50)).positions[2] == pytest.approx(navier, rel=0.01)


def test_a_patch_that_a_point_force_balances_leaves_a_free_plate_in_equilibrium():
    def plate(share):
        force = pl.PointForce((48, 51), (0, 0, -share * np.pi * 0.04))
        patch = pl.vectorized(lambda s: (0, 0, 1e-4 * (np.hypot(s[0] - 48, s[1] - 51) < 20)))
        return pl.Plate(SQUARE, SHEET, load=patch, forces=force)

    assert abs(problem_of(plate(1)).forces.sum()) < 1e-14
    with pytest.raises(ValueError, match="net force"):
        pl.minimize(plate(1.05))


@pytest.mark.parametrize("mesh", [SQUARE, ROUGH, pl.Mesh.rectangle((0, 100), (0, 100), (2, 2))])
def test_a_smooth_load_puts_a_third_of_each_triangle_on_each_corner(mesh):
    def load(s):
        return 0, 0, np.sin(np.pi * s[0] / 100) * np.sin(np.pi * s[1] / 100)

    thirds = np.bincount(mesh.triangles.ravel(), mesh.areas.repeat(3) / 3)
    assert_allclose(nodal(mesh, load=load), thirds * load(mesh.points.T)[2], rtol=1e-14)


def test_on_a_large_mesh_a_smooth_load_is_called_at_nodes_and_midpoints_only():
    mesh, calls = pl.Mesh.rectangle((0, 100), (0, 100), (40, 40)), []
    nodal(mesh, load=lambda s: calls.append(s) or (0, 0, np.cos(s[0] / 30)))
    assert len(calls) == len(mesh.points) + len(mesh.edges)


def test_the_finer_disc_bears_the_load_on_its_slivers():
    finer = problem_of(pl.Plate(pl.Mesh.disc(size=0.3), SHEET, "outline", (0, 0, 1))).refined()
    assert finer.forces.sum() == pytest.approx(finer.mesh.areas.sum(), rel=2e-4)
