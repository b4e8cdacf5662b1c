"""Plates that the model does not describe are reported with their error, and no others are."""

import numpy as np
import pytest

import platelib as pl

pytestmark = pytest.mark.filterwarnings("error::platelib.AccuracyWarning")

E, RIM, LOAD = 200e3, ["left", "right", "bottom", "top"], (0, 0, 1e-5)
iso = pl.Material.isotropic
PLY = pl.Material.orthotropic(E=(140e3, 10e3, 10e3), G=(3.5e3, 5e3, 5e3), nu=(0.4, 0.3, 0.3))
SANDWICH = pl.Cell.from_layers([(iso(70e3, 0.3), 1), (iso(50, 0.3), 18), (iso(70e3, 0.3), 1)])
QUARTER = [pl.Support(["right", "top"], "z"), pl.Symmetry(["left", "bottom"])]


def layered(t, *materials):
    return pl.Section.from_cell(pl.Cell.from_layers([(one, 1) for one in materials]), t)


def sheet(t=1.0, strain=0.0, curvature=0.0):
    """With no cell, and with ν = 0."""
    ABD = E * np.kron(np.diag([t, t**3 / 12]), np.diag([1, 1, 0.5]))
    return pl.Section(ABD, strain * np.eye(2), np.diag([curvature, 0]))


def grid(a, b, n, m):
    return pl.Mesh.rectangle((0, a), (0, b), (n, m), diagonals="alternating")


def solved(*arguments, **options):
    return pl.minimize(pl.Plate(*arguments, **options))


def sag(solution):
    return abs(solution.deformation.positions[:, 2]).max()


@pytest.mark.parametrize("degrees", [[45], [10], [45, -45], [0, 45, -45, 90, 90, -45, 45, 0]])
def test_a_laminate_that_is_not_its_own_mirror_image(degrees, warned):
    section = layered(1.0, *(PLY.rotated(np.radians(angle)) for angle in degrees))
    whole = solved(grid(100, 100, 16, 16), section, load=LOAD, supports=pl.Support(RIM, "z"))
    with warned("mirror image.*whole plate") as size:
        quarter = solved(grid(50, 50, 8, 8), section, load=LOAD, supports=QUARTER)
    assert 0.6 < size() / abs(sag(quarter) / sag(whole) - 1) < 1.6


TWIST, CURL = np.array([[0, 1e-3], [1e-3, 0]]), pl.Effective(np.eye(3), np.diag([0.01, 0]))


@pytest.mark.parametrize(
    "material",
    [
        pl.Section(sheet().ABD, free_strain=TWIST),
        pl.Section(sheet().ABD, free_curvature=TWIST / 10),
        CURL.rotated(0.3),
        lambda s: CURL.rotated(s[0] / 100),
        lambda s: CURL.rotated(s[0] / 100 - 0.25),
    ],
)
def test_a_prestrain_that_is_not_its_own_mirror_image(material):
    with pytest.warns(pl.AccuracyWarning, match="mirror image"):
        solved(grid(50, 20, 10, 4), material, supports=pl.Symmetry("bottom"))


def test_mirror_images_are_not_reported():
    mesh, mirror = grid(50, 20, 16, 8), pl.Symmetry("bottom")
    cross, ply = layered(0.5, PLY, PLY.rotated(np.pi / 2)), layered(0.5, PLY)
    for material in (cross, lambda s: ply.rotated(s[1] / 20), layered(0.5, iso(E, 0.3, 1e-4))):
        assert solved(mesh, material, "left", LOAD, supports=mirror).converged
    assert solved(mesh, layered(1, iso(1, 0.3, 0.1)), supports=mirror).converged
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    oblique = pl.Mesh(mesh.points @ turn, mesh.triangles, boundaries=mesh.boundaries)
    assert solved(oblique, cross.rotated(np.arctan(0.75)), "left", LOAD, supports=mirror).converged


def test_a_foam_sandwich_shears(warned):
    section = pl.Section.from_cell(SANDWICH, 20.0)
    with warned("transverse shear.*solid") as size:
        found = solved(grid(500, 500, 16, 16), section, load=LOAD, supports=pl.Support(RIM, "z"))
    bending = 0.00406235e-5 * 500**4 / section.ABD[3, 3]
    shear = 0.07367e-5 * 500**2 / (50 / 2.6 * 19**2 / 18)
    # That formula holds the rim's normals upright along it. Rollers do not, and shear more.
    assert 0 < size() - (1 - sag(found) / (bending + shear)) < 0.15
    assert solved(grid(9e3, 9e3, 8, 8), section, load=LOAD, supports=pl.Support(RIM, "z")).converged


@pytest.mark.parametrize(
    "thin",
    [
        lambda: pl.Section.from_cell(SANDWICH, 20.0).shifted(3).thin_limit(),
        lambda: pl.homogenize(SANDWICH, element="enhanced").rotated(1.0).for_thickness(20.0),
    ],
)
def test_the_thin_model_knows_the_core_too(thin, warned):
    """A cantilever with a force at its end: L³/3D from bending, and L/S from shear."""
    material, force = thin(), pl.EdgeForce("right", (0, 0, 1e-3))
    with warned("transverse shear") as size:
        solved(grid(600, 6000, 8, 20), material, "left", forces=force, scheme="edge")
    ratio = 3 * 2 * material.Q[0, 0] / 600**2 / (50 / 2.6 * 19**2 / 18)
    assert size() == pytest.approx(ratio / (1 + ratio), abs=0.02)


@pytest.mark.parametrize("section", [sheet(8), layered(8, iso(E, 0))], ids=["ABD", "cell"])
def test_shear_is_judged_by_the_span(section, warned):
    """Timoshenko's beam, clamped at both ends, stores 12 (t/L)² as much in shear as in bending."""
    with warned("transverse shear") as size:
        solved(grid(200, 40, 20, 16), section, ["top", "bottom"], LOAD)
    assert size() == pytest.approx(0.48 / 1.48, abs=0.02)
    assert solved(grid(200, 40, 20, 4), section, ["left", "right"], LOAD).converged
    with warned("transverse shear"):
        solved(grid(200, 40, 20, 16), section, pl.Clamp(["top", "bottom"], (0, 0, 1)), LOAD)
    with warned("transverse shear"):
        solved(grid(200, 40, 20, 16), section, ["top", pl.Clamp("bottom", (0, 0, 0.01))])


def test_shear_follows_the_direction_of_the_span():
    wood = pl.Material.orthotropic(E=(1e4, 1e4, 1e4), G=(50, 4e3, 4e3), nu=(0, 0, 0))
    section, mesh = layered(5, wood), grid(100, 20, 16, 4)
    assert solved(mesh, section, "left", LOAD).converged
    with pytest.warns(pl.AccuracyWarning, match="transverse shear"):
        solved(mesh, section.rotated(np.pi / 2), "left", LOAD)


@pytest.mark.parametrize("strain", [0.024, 0.1])
def test_a_stretch_is_reported_once_the_tension_is_five_percent_above_hookes(strain, warned):
    def excess(strain):
        found = solved(
            grid(100, 10, 20, 2), sheet(), ["left", pl.Clamp("right", (100 * strain, 0, 0))]
        )
        return found.reactions("right").force[0] / (10 * E * strain) - 1

    with warned("large strains") as size:
        found = excess(strain)
    assert size() == pytest.approx(found, abs=0.01)
    assert excess(0.02) == pytest.approx(0.045, abs=0.001)


def test_only_the_elastic_strain_counts():
    gel, mesh = layered(1e-3, iso(1, 0.3, 0.3)), grid(1, 1, 4, 4)
    assert np.ptp(solved(mesh, gel).deformation.positions[:, 0]) == pytest.approx(1.3)
    with pytest.warns(pl.AccuracyWarning, match="large strains"):
        solved(mesh, sheet(1e-3, -0.3), RIM)
    with pytest.warns(pl.AccuracyWarning, match="large strains"):
        solved(
            mesh,
            sheet(1e-3),
            forces=[pl.EdgeForce(a, (b, 0, 0)) for a, b in [("left", -20), ("right", 20)]],
        )


def test_a_period_counts_in_the_directions_in_which_the_cell_varies():
    labels = np.zeros((4, 1, 2), int)
    labels[:2] = 1
    bands, mesh = pl.Cell.from_voxels(labels, [iso(E, 0), iso(E / 2, 0)]), grid(100, 10, 20, 2)
    short = pl.Section.from_cell(bands, 2.0, period=5.0)
    assert solved(mesh, short, "left", LOAD).converged
    long = pl.homogenize(bands, 0.04, element="enhanced").for_thickness(2.0)
    for material in (long, short.rotated(np.pi / 2), lambda s: short.rotated(np.pi / 2)):
        with pytest.warns(pl.AccuracyWarning, match="period is 50% of the plate"):
            solved(mesh, material, "left", LOAD)
    half = grid(100, 20, 20, 4)
    assert solved(
        half, short.rotated(np.pi / 2), "left", LOAD, supports=pl.Symmetry("top")
    ).converged


@pytest.mark.parametrize(("t", "cells"), [(1e-3, (61, 3)), (0.05, (80, 4)), (0.05, (240, 2))])
def test_a_roll_passes_through_itself_after_one_turn(t, cells, warned):
    def roll(turns, **held):
        return solved(grid(10, 1, *cells), sheet(t, curvature=turns * np.pi / 5), **held)

    assert roll(0.98, clamp="left").converged
    with warned("passes through itself") as size:
        roll(1.25, clamp="left")
    assert size() == pytest.approx(0.4, abs=0.06)
    assert roll(0.48, supports=pl.Symmetry("left")).converged
    with warned("passes through itself"):
        roll(0.6, supports=pl.Symmetry("left"))


def test_a_loop_crosses_itself_and_a_helix_does_not():
    def looped(s):
        return sheet(0.01, curvature=1.6 * np.pi / 3 * (3.5 < s[0] < 6.5))

    with pytest.warns(pl.AccuracyWarning, match="passes through itself"):
        solved(grid(10, 0.5, 80, 2), looped, "left")
    assert solved(grid(10, 0.5, 80, 4), sheet(0.01, curvature=1.2).rotated(0.4), "left").converged


def test_a_plate_that_stays_where_it_is_has_no_error():
    held = [pl.Clamp(lambda s: s[0] < 22), pl.Symmetry("top")]
    assert solved(grid(100, 20, 8, 2), layered(1, PLY.rotated(0.5)), held).energy < 1e-20


def test_a_material_that_jumps_inside_triangles(warned):
    """A cantilever with a stiff band, whose ends lie on the edges of one mesh only."""

    def error(cells):
        band, force = (sheet(1), sheet(10 ** (1 / 3))), pl.EdgeForce("right", LOAD)
        found = solved(
            grid(100, 20, cells, 4), lambda s: band[bool(20 < s[0] < 72)], "left", forces=force
        )
        return sag(found) / (4e-5 / E * (100**3 - 0.9 * (80**3 - 28**3))) - 1

    with warned("inside triangles.*follow its jumps") as size:
        found = error(8)
    assert size() == pytest.approx(-found, rel=0.3)
    assert abs(error(25)) < 2e-3
    with warned("inside triangles"):
        solved(grid(100, 20, 16, 4), lambda s: sheet(curvature=1e-4 * (41 < s[0] < 49)), "left")
